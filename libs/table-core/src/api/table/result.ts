import { randomUUID } from 'node:crypto';
import { CHANGE_SYMBOLS, type Changes, kindAt } from '../../changelog';
import { startJob } from '../../runtime';
import type { Schema } from '../../types';
import { runToTable } from '../run-to-table';
import type { PreparedQuery, ResultTable, StatementResult } from '../session-types';
import type { Context } from './context';
import { checkKeys } from './errors';
import { rowToObject } from './js-values';
import { Tableau } from './tableau';
import type { AnyRow } from './value-types';

export interface Change<Row> {
  /** An insert, the row before an update, the row after it, or a delete. */
  readonly kind: '+I' | '-U' | '+U' | '-D';
  readonly row: Row;
}

export interface ExecuteOptions {
  /** Does what `cancel` does. */
  readonly signal?: AbortSignal;
  /** `toArray` fails on a larger table. 1,000,000 unless it is given. */
  readonly maxRows?: number;
}

/** An INSERT is running once this exists. A SELECT runs each time that its rows are asked for. */
export interface TableResult<Row = AnyRow> {
  /** The changes as they come. The query waits for the loop, and stops when the loop is left. */
  collect(): AsyncGenerator<Change<Row>, void>;
  /** The final table, over what the sources hold now. */
  toArray(): Promise<Row[]>;
  /** Writes the final table to standard output in batch mode, and each change in streaming mode. */
  print(): Promise<void>;
  /** Resolves when the statement has ended or was cancelled, and rejects when it has failed. */
  await(): Promise<void>;
  /** Stops the query. An INSERT commits what it has read, `collect` ends, and `toArray` rejects. */
  cancel(): Promise<void>;
}

export const asChange = <Row>(kind: Change<Row>['kind'], row: Row): Change<Row> => ({ kind, row });

/** Each change of each epoch, with its row as an object. */
export async function* elementsOf<Row, Element>(
  { schema, epochs }: { readonly schema: Schema; readonly epochs: AsyncIterable<Changes> },
  element: (kind: Change<Row>['kind'], row: Row) => Element,
): AsyncGenerator<Element, void> {
  const toObject = rowToObject(schema);
  for await (const changes of epochs) {
    for (let at = 0; at < changes.rows.length; at++)
      yield element(CHANGE_SYMBOLS[kindAt(changes, at)], toObject(changes.rows[at]) as Row);
  }
}

const NO_ROWS: ResultTable = { schema: [], rows: [] };

export class Execution<Row> implements TableResult<Row> {
  private readonly cancelled = new AbortController();
  private readonly runs = new Set<Promise<unknown>>();
  private readonly select: PreparedQuery | undefined;
  /** The answer of any other statement. */
  private readonly answer: Promise<ResultTable>;
  private readonly schema: Schema;

  constructor(
    private readonly context: Context,
    result: StatementResult,
    private readonly options: ExecuteOptions = {},
  ) {
    checkKeys(options, ['signal', 'maxRows'], 'a query');
    for (const notice of result.notices) context.jobs.settings.onNotice?.(notice);
    const query = result.kind === 'query' ? result.query : undefined;
    if (query?.kind === 'select') this.select = query;
    this.schema = (result.kind === 'rows' ? result : query)?.schema ?? [];
    // If nobody waits for it, a failed INSERT is an unhandled rejection: it must not pass unseen.
    this.answer =
      query?.kind === 'insert'
        ? this.runToEnd(query).then(() => NO_ROWS)
        : Promise.resolve(result.kind === 'rows' ? result : NO_ROWS);
  }

  collect(): AsyncGenerator<Change<Row>, void> {
    return elementsOf({ schema: this.schema, epochs: this.batches() }, asChange<Row>);
  }

  async toArray(): Promise<Row[]> {
    const toObject = rowToObject(this.schema);
    return (await this.finalTable()).rows.map((row) => toObject(row) as Row);
  }

  async print(): Promise<void> {
    const { select, schema } = this;
    const { mode, timeZone } = select?.plan.settings ?? { mode: 'batch', timeZone: 'UTC' };
    const tableau = new Tableau(schema, timeZone, mode === 'streaming');
    if (mode === 'streaming') for await (const changes of this.batches()) console.log(tableau.lines(changes));
    else {
      const { rows } = await this.finalTable();
      if (rows.length > 0) console.log(tableau.lines({ rows, kinds: null }));
    }
    console.log(schema.length > 0 ? tableau.end() : 'OK');
  }

  async await(): Promise<void> {
    await (this.select ? this.runToEnd(this.select) : this.answer);
  }

  async cancel(): Promise<void> {
    this.cancelled.abort();
    await Promise.allSettled(this.runs);
  }

  private run<T>(work: (signal: AbortSignal) => Promise<T>, ...signals: AbortSignal[]): Promise<T> {
    const { signal } = this.options;
    const done = this.context.jobs.run([...signals, this.cancelled.signal, ...(signal ? [signal] : [])], work);
    this.runs.add(done);
    return done.finally(() => this.runs.delete(done));
  }

  /** Without `ifStopped`, it rejects when it is stopped. */
  private finalTable(ifStopped?: ResultTable): Promise<ResultTable> {
    const { select, context, options } = this;
    if (!select) return this.answer;
    return this.run((signal) =>
      runToTable(select, { ...context.jobs.settings, maxRows: options.maxRows, signal }).catch((error: unknown) => {
        if (ifStopped && signal.aborted && error === signal.reason) return ifStopped;
        throw error;
      }),
    );
  }

  private runToEnd(
    { plan }: PreparedQuery,
    onResult?: (changes: Changes, stopped: AbortSignal) => Promise<void>,
    ...signals: AbortSignal[]
  ): Promise<unknown> {
    const work = async (signal: AbortSignal): Promise<unknown> => {
      if (signal.aborted) return;
      const options = { ...this.context.jobs.settings, queryId: randomUUID() };
      const job = startJob(plan, { ...options, onResult: (changes) => onResult?.(changes, signal) });
      signal.addEventListener('abort', () => job.stop());
      return job.done;
    };
    return this.run(work, ...signals);
  }

  /** Holds one epoch's changes at a time, and none is empty. */
  async *batches(): AsyncGenerator<Changes, void> {
    const { select } = this;
    const sorted = select?.plan.nodes.some(({ spec }) => spec.kind === 'result' && spec.orderBy.length > 0);
    if (!select || (sorted && (select.bounded || select.plan.settings.mode === 'batch'))) {
      const { rows } = await this.finalTable(NO_ROWS);
      if (rows.length > 0) yield { rows, kinds: null };
      return;
    }

    const left = new AbortController();
    let offered: { readonly changes: Changes; readonly taken: () => void } | undefined;
    let ended = false;
    let wake = (): void => undefined;
    const offer = (changes: Changes, stopped: AbortSignal): Promise<void> =>
      new Promise((resolve) => {
        if (stopped.aborted || changes.rows.length === 0) return resolve();
        const taken = (): void => {
          stopped.removeEventListener('abort', taken);
          resolve();
        };
        stopped.addEventListener('abort', taken);
        offered = { changes, taken };
        wake();
      });
    const done = this.runToEnd(select, offer, left.signal);
    const settled = Promise.allSettled([done]).then(() => {
      ended = true;
      wake();
    });
    try {
      while (offered || !ended) {
        const batch = offered;
        offered = undefined;
        if (batch) yield batch.changes;
        else await new Promise<void>((resolve) => (wake = resolve));
        batch?.taken();
      }
      await done;
    } finally {
      left.abort();
      await settled;
    }
  }
}

/** A result that can be used before its statement has been run: await it, or call its methods at once. */
export function pendingResult<Row>(result: Promise<TableResult<Row>>): Promise<TableResult<Row>> & TableResult<Row> {
  return Object.assign(result, {
    async *collect() {
      yield* (await result).collect();
    },
    toArray: async () => (await result).toArray(),
    print: async () => (await result).print(),
    await: async () => (await result).await(),
    cancel: async () => (await result).cancel(),
  });
}
