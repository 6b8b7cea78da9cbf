// The entry of each worker thread. Any thread can do any work; the main thread decides which gets what.
import { parentPort, workerData } from 'node:worker_threads';
import { createConnectors, PostgresPools, previewTable, WriteGate } from '#connectors';
import { Catalog, type CatalogStore, type PhysicalPlan, planDescription, required, StatementError } from '#table-core';
import { functionLoader } from '../function-loader';
import { defaultStateMemory, serviceStateDisk } from '../state-memory';
import { outlineOf, type QueryOutline, readOutline, releaseEndpoints } from '../store/query-outline';
import { readDescription } from '../store/query-store';
import { readStoredQuery } from '../store/revisions';
import { Channel } from '../workers/channel';
import type { HostCalls, WorkerCalls, WorkerData } from '../workers/protocol';
import { createTable, dropTable, findTable, tablesIn } from './catalog-tables';
import { changeQuery } from './change-query';
import { checkScript } from './check-script';
import { type JobEvents, Jobs } from './jobs';
import { MaterializedTables } from './materialized-tables';
import { listPostgresTables, outlineCatalog } from './outline-catalog';
import { changeDefinitions, planPipeline } from './pipeline';
import { ParallelJobs } from './parallel-jobs';
import { prepareQuery } from './prepare-query';
import { runScript } from './scripts';
import { ServedLookups } from './served-lookups';
import { snapshotQuery } from './snapshot';
import { StoredPlans } from './stored-plans';
import { StreamedSelect } from './streamed-select';
import { specOf } from './table-ddl';
import { writeRows } from './write-rows';

const { environment, functionsDir, stateDir, limits, gateMemory } = workerData as WorkerData;
const disk = serviceStateDisk(stateDir, new WriteGate(gateMemory));

const calls: WorkerCalls = {
  runScript: async (script) =>
    runScript(await freshCatalog(), script, limits, (query) => host.call('startQuery', query), materialized, disk),
  checkScript: async (script) => checkScript(await freshCatalog(), script),
  prepareQuery: async (submission) => prepareQuery(await freshCatalog(), submission),
  explainQuery,
  releaseQuery,
  changeQuery: async (queryId, request) => changeQuery(plans, await freshCatalog(), queryId, request),
  planPipeline: async (request) => planPipeline(plans, await freshCatalog(), request),
  changeDefinitions: async (changes) => changeDefinitions(await freshCatalog(), changes),
  sweepLeftovers: (queryId) => plans.sweep(queryId),
  snapshotQuery: (queryId, revision, withRows) =>
    snapshotQuery(plans, queryId, revision, withRows ? limits.statementRows : 0),
  streamSelect: async (script) => select.run(await freshCatalog(), script),
  stopSelect: () => select.stop(),
  createTable: async (role, table) => specOf(await createTable(await freshCatalog(), role, table)),
  listTables: async (role) => tablesIn(await freshCatalog(), role).map(specOf),
  getTable: async (role, name) => specOf(findTable(await freshCatalog(), name, role)),
  dropTable: async (role, name) => dropTable(await freshCatalog(), role, name),
  outlineCatalog: async () => outlineCatalog(await freshCatalog()),
  listPostgresTables: () => listPostgresTables(database),
  lookup: (request) => lookups.lookup(request),
  writeRows: async (table, body) => writeRows(await freshCatalog(), database, table, body),
  preview: (request) => previewTable(code.connectors, request),
  runJob: (request) => jobs.run(request),
  stopJob: (queryId) => jobs.stop(queryId),
  syncJob: (queryId, timeoutMs) => jobs.sync(queryId, timeoutMs),
};

const host = new Channel<HostCalls>(required(parentPort, 'the main thread'), calls);
const database = new PostgresPools(environment.databaseUrl).own();
const code = { connectors: createConnectors(environment), loadFunction: functionLoader(functionsDir) };
const catalog = new Catalog(code, storeOnMainThread());
const lookups = new ServedLookups(catalog);
const plans = new StoredPlans(database, code);
const events: JobEvents = {
  jobRunning: (queryId) => host.tell('jobRunning', queryId),
  jobNotice: (queryId, message) => host.tell('jobNotice', queryId, message),
  pulse: (gauges) => host.tell('pulse', gauges),
};
const materialized = new MaterializedTables(database, (name) => host.call('deleteQuery', name));
const select = new StreamedSelect((event) => host.call('streamEvent', event), disk);
const memory = {
  disk,
  defaultStateMemoryBytes: defaultStateMemory(limits.workerMemoryMb * 2 ** 20),
};
const parallel = new ParallelJobs(plans, environment, memory, () => host.tell('tasksAssigned'));
const jobs = new Jobs(events, database, limits, plans, memory, parallel);

function storeOnMainThread(): CatalogStore {
  let version: number | undefined;
  return {
    async load() {
      const snapshot = await host.call('loadCatalog', version);
      version = snapshot?.version ?? version;
      return snapshot?.entries;
    },
    apply: (changes) => host.call('changeCatalog', changes),
  };
}

async function freshCatalog(): Promise<Catalog> {
  await catalog.refresh();
  return catalog;
}

/** Nothing if the query has been deleted. */
async function planOf(queryId: string): Promise<PhysicalPlan | undefined> {
  const description = await readDescription(database, queryId);
  return description && planDescription(description, code).plan;
}

/** A program's query cannot be planned here, since its code is not here. */
async function findOutline(queryId: string): Promise<QueryOutline | undefined> {
  const stored = await readOutline(database, queryId);
  const plan = stored ? undefined : await planOf(queryId);
  return plan ? outlineOf(plan) : stored;
}

async function explainQuery(queryId: string): ReturnType<WorkerCalls['explainQuery']> {
  const outline = await findOutline(queryId);
  if (!outline) throw new StatementError('the query has just been deleted', { code: 'not-found' });
  return outline.plan;
}

async function releaseQuery(queryId: string): Promise<void> {
  await plans.sweep(queryId);
  if ((await readStoredQuery(database, queryId))?.isSplit) await parallel.release(queryId);
  await releaseEndpoints(queryId, await findOutline(queryId), catalog.connectors);
}
