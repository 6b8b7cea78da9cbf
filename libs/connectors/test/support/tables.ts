import { afterEach } from 'vitest';
import { createConnectors, type ConnectorEnvironment } from '#connectors';
import { Catalog, CHANGE_SYMBOLS, externalTable, kindAt, Session, valueToJson } from '#table-core';
import type {
  ChangeKind,
  Json,
  OpenContext,
  Row,
  SourceBatch,
  SourceReader,
  SourceRequest,
  TableDefinition,
} from '#table-core';

const PATIENCE_MS = 15_000;

const withOptions = (options: Record<string, string>) =>
  `WITH (${Object.entries(options)
    .map((pair) => pair.map((text) => `'${text.replaceAll("'", "''")}'`).join(' = '))
    .join(', ')})`;

/** Changes written as `['+I', 1, 'a']`. */
export function changes(...list: (readonly [string, ...Row])[]) {
  const kinds = list.map(([symbol]) => CHANGE_SYMBOLS.indexOf(symbol as '+I') as ChangeKind);
  return { rows: list.map(([, ...row]) => row), kinds };
}

export const inserts = (...rows: Row[]) => ({ rows, kinds: null });

/** Reads a source as the engine does: only after being woken. */
export class Reading {
  reader!: SourceReader;
  readonly batches: SourceBatch[] = [];
  finished = false;
  wake = () => {};

  constructor(private readonly toJson: (row: Row) => Json[]) {}

  get rows() {
    return this.batches.flatMap(({ rows }) => rows.map(this.toJson));
  }

  /** Each row's first value. */
  get values() {
    return this.rows.map(([value]) => value);
  }

  get changes() {
    return this.batches.flatMap((batch) =>
      batch.rows.map((row, at) => [CHANGE_SYMBOLS[kindAt(batch, at)], ...this.toJson(row)]),
    );
  }

  get rejected() {
    return this.batches.flatMap((batch) =>
      batch.rejected.map(({ message, error }) => {
        const { bytes, position } = batch.message(message);
        return { cause: error.message, code: error.code, text: Buffer.from(bytes).toString(), position };
      }),
    );
  }

  async until(done: () => boolean, maxRows = 1000) {
    while (!done()) {
      const batch = this.reader.read(maxRows);
      if (batch === 'finished') this.finished = true;
      if (batch === 'finished') break;
      if (batch !== 'empty') this.batches.push(batch);
      else await this.woken();
    }
    return this;
  }

  take(count: number, maxRows?: number) {
    return this.until(() => this.batches.reduce((sum, { rows }) => sum + rows.length, 0) >= count, maxRows);
  }

  /** Reads all that the source holds now. */
  async sync(maxRows?: number) {
    const reached = await this.reader.markEnd();
    return this.until(() => reached(this.reader.position), maxRows);
  }

  async close() {
    await this.reader.close();
    return this.reader.position;
  }

  private woken() {
    return new Promise<void>((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error('the source never woke its reader')), PATIENCE_MS);
      this.wake = () => resolve(clearTimeout(timer));
    });
  }
}

let queries = 0;

/** Declares tables in SQL, and opens their ports. What a test opens is closed after it. */
export function tablesIn(environment: () => ConnectorEnvironment) {
  const opened: { close(): Promise<void> }[] = [];
  afterEach(async () => void (await Promise.all(opened.splice(0).map((each) => each.close()))));

  return async (columns: string, options: Record<string, string>, clauses = '') => {
    const catalog = new Catalog({ connectors: createConnectors(environment()) });
    await new Session(catalog).execute(`CREATE TABLE t (${columns}) ${clauses} ${withOptions(options)}`);
    const definition = catalog.all().find((entry) => entry.kind === 'table') as TableDefinition;
    const stored = externalTable(definition).columns;
    const ports = catalog.connectors.ports(definition);
    const notices: string[] = [];
    const context = { queryId: `${process.pid}-${++queries}`, operatorId: 'op', durable: true, timeZone: 'UTC' };
    const contextWith = (own: Partial<OpenContext>) => ({
      ...context,
      notice: (text: string) => void notices.push(text),
      ...own,
    });
    const all = [...stored.keys()];

    const read = async (request: Partial<SourceRequest> = {}, own: Partial<OpenContext> = {}) => {
      const writers = (request.columns ?? all).map((index) => valueToJson(stored[index].type));
      const reading = new Reading((row) => row.map((value, at) => writers[at](value)));
      const whole = { columns: all, stopAtPresentEnd: false, wake: () => reading.wake(), ...request };
      opened.push((reading.reader = await ports.source!.open(whole, contextWith(own))));
      return reading;
    };
    return {
      ports,
      context,
      notices,
      read,
      readAll: async (request: Partial<SourceRequest> = {}, own: Partial<OpenContext> = {}) =>
        (await read({ stopAtPresentEnd: true, ...request }, own)).until(() => false),
      async writer(own: Partial<OpenContext> = {}) {
        const written = all.filter((index) => !stored[index].metadata?.virtual);
        const writer = await ports.sink!.open({ columns: written, mode: ports.sink!.accepts }, contextWith(own));
        opened.push(writer);
        return writer;
      },
      async lookup(keyColumns: number[]) {
        const reader = await ports.lookup!.open({ keyColumns, columns: all }, contextWith({}));
        opened.push(reader);
        return reader;
      },
    };
  };
}
