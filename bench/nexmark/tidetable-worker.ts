import { join } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { createConnectors, PostgresPools } from '#connectors';
import { Catalog, createCaster, type PreparedQuery, runToTable, Session, startJob, Types } from '#table-core';
import { functionLoader } from '../../libs/query-host/src/function-loader';
import { DEFAULT_LIMITS } from '../../libs/query-host/src/options';
import { defaultStateMemory, serviceStateDisk } from '../../libs/query-host/src/state-memory';
import { PostgresEpochStore } from '../../libs/query-host/src/store/epoch-store';
import { Leases } from '../../libs/query-host/src/store/leases';
import { QueryStore } from '../../libs/query-host/src/store/query-store';
import type { Figures, FinalTable, Job } from './engine';
import { postgresCpuSeconds } from './postgres-cpu';
import { preloadedConnector } from './preloaded-connector';
import { eventTables, SIDE_TABLE, sinkStatements, withOptions } from './tables';
import type { Request } from './tidetable-process';

const COUNT_CHAR = "CREATE FUNCTION count_char AS 'count-char#countChar' LANGUAGE JAVASCRIPT";
const SIDE_OPTIONS = {
  connector: 'postgres',
  'table-name': 'side',
  'lookup.cache': 'FULL',
  'lookup.full-cache.periodic-reload.interval': '1 h',
};

const { databaseUrl, folder, ...request } = workerData as Request;
const database = new PostgresPools(databaseUrl).own();
const connectors = createConnectors({ databaseUrl, files: 'unrestricted' });

/** The last statement is the query. */
async function prepare(job: Job, statements: readonly string[]): Promise<PreparedQuery> {
  const code = { connectors: [...connectors, preloadedConnector(connectors)], loadFunction: functionLoader(__dirname) };
  const session = new Session(new Catalog(code));
  const side = `${SIDE_TABLE} ${withOptions(SIDE_OPTIONS)}`;
  for (const statement of [...eventTables(job), side, COUNT_CHAR, ...statements]) {
    const result = await session.execute(statement);
    if (result.kind === 'query') return result.query;
  }
  throw new Error('there is no query to run');
}

async function finalTable(job: Job): Promise<FinalTable> {
  const { schema, rows } = await runToTable(await prepare(job, [job.query.select]), { maxRows: Infinity });
  const casters = schema.map(({ type }) => createCaster(type, Types.STRING, 'UTC'));
  const copies = new Map<string, number>();
  for (const row of rows) {
    const text = row.map((value, at) => (value === null ? '<NULL>' : casters[at](value))).join(' | ');
    copies.set(text, (copies.get(text) ?? 0) + 1);
  }
  return [...copies];
}

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** The clock runs from when the source is open until the last epoch is committed. */
async function measure(job: Job, name: string, limitSeconds: number): Promise<Figures> {
  const { plan, description } = await prepare(job, sinkStatements(job, join(folder, name)));
  const leases = new Leases(database, undefined);
  const queries = new QueryStore(database, DEFAULT_LIMITS.queries, () => undefined);
  // With what a process that ran out of memory has left.
  await database.query('TRUNCATE tidetable.queries CASCADE');
  await queries.insert({ name, sql: description.sql, settings: {}, description, dependencies: [] });
  const [{ id: queryId }] = await leases.claim();
  const postgresBefore = await postgresCpuSeconds(database);

  let [began, cpuBefore] = [0, 0];
  let limit: NodeJS.Timeout | undefined;
  const running = startJob(plan, {
    queryId,
    disk: serviceStateDisk(folder),
    defaultStateMemoryBytes: defaultStateMemory(),
    store: new PostgresEpochStore(database, queryId, leases.replicaId, DEFAULT_LIMITS),
    onRunning: () => {
      limit = setTimeout(() => running.stop(), limitSeconds * 1000);
      [began, cpuBefore] = [performance.now(), cpuSeconds()];
    },
  });
  const outcome = await running.done.finally(() => clearTimeout(limit));
  const spent = { seconds: (performance.now() - began) / 1000, cpuSeconds: cpuSeconds() - cpuBefore };
  const { rowsIn, deadLetters, lateRows } = running.metrics().counters;
  if (deadLetters + lateRows > 0) throw new Error(`${deadLetters} rows failed and ${lateRows} were late`);
  return {
    eventsRead: rowsIn / plan.nodes.filter(({ spec }) => spec.kind === 'scan').length,
    ...spent,
    postgresCpuSeconds: (await postgresCpuSeconds(database)) - postgresBefore,
    megabytes: process.resourceUsage().maxRSS / 1024,
    cutShort: outcome === 'stopped',
  };
}

async function answer(): Promise<Figures | FinalTable> {
  const { job, timing } = request;
  try {
    if (!timing) return await finalTable(job);
    await measure({ ...job, file: timing.warmUpFile }, 'warm-up', timing.limitSeconds);
    return await measure(job, 'timed', timing.limitSeconds);
  } finally {
    await Promise.all([database.close(), ...connectors.map((connector) => connector.close?.())]);
  }
}

void answer().then((result) => parentPort?.postMessage(result));
