import { randomUUID } from 'node:crypto';
import type { Changes } from '../changelog';
import { StatementError } from '../errors';
import { compileComparator } from '../expr';
import { type JobOptions, startJob } from '../runtime';
import { FoldedTable } from './folded-table';
import type { PreparedQuery, ResultTable } from './session-types';

const DEFAULT_MAX_RESULT_ROWS = 1_000_000;

export interface RunOptions extends Partial<Pick<JobOptions, 'queryId' | 'clock' | 'disk' | 'onNotice' | 'onCommit'>> {
  /** Stops the query, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** The query fails once its table holds more. */
  readonly maxRows?: number;
}

/** Runs a query over what its sources hold now, and gives its final table. An INSERT gives an empty one. */
export async function runToTable(query: PreparedQuery, options: RunOptions = {}): Promise<ResultTable> {
  const { signal, maxRows = DEFAULT_MAX_RESULT_ROWS, queryId = randomUUID(), ...jobOptions } = options;
  const result = query.plan.nodes.find(({ spec }) => spec.kind === 'result');
  const emitted = result?.inputs[0].schema ?? [];
  const table = new FoldedTable(emitted);
  const onResult = (changes: Changes): void => {
    table.apply(changes);
    if (table.size <= maxRows) return;
    throw new StatementError(`the result has more than ${maxRows} rows`, {
      code: 'too-many-rows',
      hint: 'add a LIMIT, or INSERT the rows into a table',
    });
  };

  signal?.throwIfAborted();
  const job = startJob(query.plan, { ...jobOptions, queryId, stopAtPresentEnd: true, onResult });
  const stop = (): void => job.stop();
  signal?.addEventListener('abort', stop);
  const outcome = await job.done.finally(() => signal?.removeEventListener('abort', stop));
  if (outcome === 'stopped') signal?.throwIfAborted();

  const { schema } = query;
  const rows = table.rows();
  if (result?.spec.kind === 'result' && result.spec.orderBy.length > 0)
    rows.sort(compileComparator(result.spec.orderBy, emitted));
  return { schema, rows: emitted.length > schema.length ? rows.map((row) => row.slice(0, schema.length)) : rows };
}
