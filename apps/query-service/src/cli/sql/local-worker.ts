// The entry of the thread that runs local queries, so that the terminal stays alive and any query can be stopped.
import { randomUUID } from 'node:crypto';
import { parentPort } from 'node:worker_threads';
import { Channel, stateDisk } from '#query-host';
import {
  CHANGE_SYMBOLS,
  type Changes,
  kindAt,
  planDescription,
  type PreparedQuery,
  type Progress,
  type QueryDescription,
  required,
  type Row,
  runToTable,
  startJob,
  valueToJson,
} from '#table-core';
import type { RowBatch } from '../../display/cells';
import type { ResultListener } from './backend';
import { localEnvironment } from './local-environment';

export interface LocalWorkerCalls {
  run(description: QueryDescription): Promise<void>;
  stop(): void;
}

export type LocalHostCalls = Pick<ResultListener, 'rows' | 'notice' | 'progress'>;

const ROWS_PER_BATCH = 2000;

const environment = localEnvironment();
let stopping = new AbortController();
const calls: LocalWorkerCalls = { run, stop: () => stopping.abort() };
const host = new Channel<LocalHostCalls>(required(parentPort, 'the main thread'), calls);

async function run(description: QueryDescription): Promise<void> {
  const { signal } = (stopping = new AbortController());
  const query = planDescription(description, environment);
  const options = {
    queryId: randomUUID(),
    disk: stateDisk(),
    onNotice: (message: string) => host.tell('notice', message),
    onCommit: ({ counters }: Progress) => host.tell('progress', counters.rowsIn),
  };
  const isBatch = query.plan.settings.mode === 'batch';
  if (isBatch && query.plan.nodes.some(({ spec }) => spec.kind === 'result' && spec.orderBy.length > 0)) {
    return send(query, (await runToTable(query, { ...options, signal })).rows, undefined, signal);
  }
  // In batch mode each row is final, so none has to be held.
  const onResult = (changes: Changes): Promise<void> =>
    send(query, changes.rows, isBatch ? undefined : changes, signal);
  const job = startJob(query.plan, { ...options, stopAtPresentEnd: isBatch, onResult });
  signal.addEventListener('abort', () => job.stop());
  await job.done;
}

async function send(
  { schema, plan }: PreparedQuery,
  rows: readonly Row[],
  changes: Changes | undefined,
  signal: AbortSignal,
): Promise<void> {
  const converters = schema.map(({ type }) => valueToJson(type, plan.settings.timeZone));
  for (let from = 0; from < rows.length && !signal.aborted; from += ROWS_PER_BATCH) {
    const part = rows.slice(from, from + ROWS_PER_BATCH);
    const batch: RowBatch = {
      rows: part.map((row) => converters.map((convert, at) => convert(row[at]))),
      ops: changes && part.map((_row, at) => CHANGE_SYMBOLS[kindAt(changes, from + at)]),
      more: from + part.length < rows.length,
    };
    await host.call('rows', batch);
  }
}
