// One process of the benchmark. It runs the query as the service does: on a worker thread, with the service's store.
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { PostgresPools } from '#connectors';
import { DEFAULT_LIMITS, serviceStateDisk } from '#query-host';
import { Catalog, type RunningJob, Session, startJob } from '#table-core';
import { Feed } from './feed';
import { WatchedStore } from './watched-store';
import { KEYS_PER_PROBE, QUERIES, type QueryName, Workload } from './workload';

export interface Attempt {
  readonly databaseUrl: string;
  /** Also the id of its owner. */
  readonly queryId: string;
  readonly folder: string;
  readonly query: QueryName;
  readonly keys: number;
  readonly skewedRows: number;
  readonly budgetMb: number | undefined;
  readonly heapMb: number;
  readonly recovers: boolean;
  /** Whether a compaction follows the recovery. */
  readonly compacts: boolean;
}

/** Sent when a phase ends. The process is killed after `skewed` or `check`. */
export interface Report {
  readonly phase: 'filling' | 'skewed' | 'recovery' | 'compaction' | 'check';
  readonly seconds: number;
  readonly stateBytes: number;
  readonly diskBytes: number;
  readonly longestWaitMs?: number;
}

/** Skewed rows that are on their way when the process is killed, as a share of those that are timed. */
const INTERRUPTED_SHARE = 1 / 20;

async function run(attempt: Attempt): Promise<void> {
  const { queryId, keys, skewedRows, budgetMb } = attempt;
  const allSkewed = Math.ceil(skewedRows * (1 + INTERRUPTED_SHARE));
  const workload = new Workload(QUERIES[attempt.query], keys, allSkewed);
  const [documents, events] = [new Feed('documents', workload.documentAt), new Feed('events', workload.eventAt)];
  const settings: Record<string, string> = budgetMb ? { 'state.memory': String(Math.round(budgetMb * 2 ** 20)) } : {};
  const session = new Session(new Catalog({ connectors: [documents, events] }), { mode: 'streaming', settings });
  for (const name of ['documents', 'events'])
    await session.execute(`CREATE TABLE ${name} (k INT, body STRING) WITH ('connector' = '${name}')`);

  const database = new PostgresPools(attempt.databaseUrl).own();
  const store = new WatchedStore(database, queryId, queryId, DEFAULT_LIMITS);
  const { plan } = session.prepare(QUERIES[attempt.query].sql);
  const job: RunningJob = startJob(plan, {
    queryId,
    store,
    disk: serviceStateDisk(attempt.folder),
    onResult: workload.apply,
    compactsAtOnce: attempt.recovers && attempt.compacts,
  });
  const timed = async (phase: Report['phase'], work: () => Promise<unknown>): Promise<Report> => {
    const began = performance.now();
    await work();
    const { stateBytes, stateDiskBytes: diskBytes = 0 } = job.metrics();
    return { phase, seconds: (performance.now() - began) / 1000, stateBytes, diskBytes };
  };
  const send = (feed: Feed, end: number): Promise<void> => (feed.extendTo(end), job.sync());
  const tell = (report: Report): void => parentPort?.postMessage(report);

  const recovery = await timed('recovery', () => job.sync());
  if (!attempt.recovers) {
    tell(await timed('filling', () => send(documents, keys)));
    const skewed = await timed('skewed', () => send(events, skewedRows));
    workload.check(keys, skewedRows);
    events.extendTo(allSkewed);
    return tell(skewed);
  }
  tell(recovery);
  workload.resumeAt(documents.start, events.start);
  events.extendTo(allSkewed);
  if (attempt.compacts) {
    const compaction = await timed('compaction', () => store.untilCompacted(database, queryId));
    tell({ ...compaction, longestWaitMs: store.longestWaitInCompaction() });
  }

  store.discardsState = true;
  const probes = Math.ceil(keys / KEYS_PER_PROBE);
  const check = async (): Promise<void> => {
    await send(events, allSkewed + probes);
    await send(documents, keys + probes);
    workload.check(keys + probes, allSkewed + probes);
  };
  tell(await timed('check', check));
}

if (isMainThread) {
  const attempt = JSON.parse(process.argv[2]) as Attempt;
  const worker = new Worker(__filename, {
    workerData: attempt,
    resourceLimits: { maxOldGenerationSizeMb: attempt.heapMb },
  });
  worker.on('message', (report: Report) => process.send?.(report));
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
} else void run(workerData as Attempt);
