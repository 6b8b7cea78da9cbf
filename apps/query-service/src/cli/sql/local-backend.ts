import { once } from 'node:events';
import {
  Catalog,
  fromErrorRecord,
  type ParsedStatement,
  type Schema,
  Session,
  toErrorRecord,
  typeToString,
  UnsupportedError,
  valueToJson,
} from '#table-core';
import type { ResultColumn } from '../../client';
import type { Backend, ResultListener } from './backend';
import { createFileTable } from './file-tables';
import { localEnvironment } from './local-environment';
import { QueryThread } from './query-thread';

/** Runs statements with no service. The catalog is in memory, and ends with the process. */
export class LocalBackend implements Backend {
  // First, so that it loads while the statements are planned.
  private thread = new QueryThread();
  private readonly environment = localEnvironment();
  private readonly session: Session;

  constructor(streaming: boolean) {
    // There is nowhere to keep a dead letter.
    const options = { mode: streaming ? 'streaming' : 'batch', errorPolicy: 'fail' } as const;
    this.session = new Session(new Catalog(this.environment), options);
  }

  get streaming(): boolean {
    return this.session.settings.mode === 'streaming';
  }

  /** Gives the table's name. */
  addFile(path: string): Promise<string> {
    return createFileTable(this.session, this.environment.connectors, path);
  }

  async run(parsed: ParsedStatement, _script: string, listener: ResultListener, signal: AbortSignal): Promise<void> {
    const { statement } = parsed;
    if (statement.kind === 'create-table' && statement.materialized) {
      const details = { position: statement.position, hint: 'name one with --url' };
      throw new UnsupportedError('a materialized table needs a service to keep it up to date', details);
    }
    const result = await unlessAborted(this.session.execute(parsed).catch(withLocalHint), signal);
    for (const notice of result.notices) listener.notice(notice);
    if (result.kind === 'rows') {
      const converters = result.schema.map(({ type }) => valueToJson(type, this.session.settings.timeZone));
      listener.columns(columnsOf(result.schema), false);
      await listener.rows({ rows: result.rows.map((row) => converters.map((convert, at) => convert(row[at]))) });
    } else if (result.kind === 'query') {
      const { kind, schema, bounded, description } = result.query;
      if (kind === 'select') listener.columns(columnsOf(schema), this.streaming);
      else if (!bounded)
        listener.notice('this runs until Ctrl-C and stores no position; a service (--url) would keep it running');
      if (!this.thread.alive) this.thread = new QueryThread();
      await this.thread.run(description, listener, signal);
    }
  }

  close(): Promise<void> {
    return this.thread.close();
  }
}

/** A script shows no greeting, so its user may believe that it has reached the service. */
function withLocalHint(error: unknown): never {
  const record = toErrorRecord(error);
  if (record.hint || record.code !== 'unknown-table') throw error;
  throw fromErrorRecord({ ...record, hint: "this ran with no service; for a service's tables, name it with --url" });
}

function columnsOf(schema: Schema): ResultColumn[] {
  return schema.map(({ name, type }) => ({ name, type: typeToString(type) }));
}

/** A CREATE TABLE may be waiting for a server that does not answer. */
async function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  const settled = new AbortController();
  const aborted = once(signal, 'abort', { signal: settled.signal }).then(() => Promise.reject(signal.reason));
  try {
    return await Promise.race([work, aborted]);
  } finally {
    settled.abort();
  }
}
