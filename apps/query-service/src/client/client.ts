import type { Catalog, PostgresTable } from './catalog-types';
import type { Pipeline, PipelineReport } from './query-types';
import { DeadLetters, Queries, Tables } from './resources';
import { type RequestOptions, Transport } from './transport';
import type * as T from './types';

export interface ClientOptions {
  /** Such as `http://127.0.0.1:8080`. In a page that the service serves, it may be empty. */
  readonly url: string;
  readonly token?: string;
}

/** Tidetable's HTTP API. A call that fails rejects with an ApiError or a ConnectionError. */
export class TidetableClient {
  readonly url: string;
  readonly sources: Tables;
  readonly sinks: Tables;
  readonly queries: Queries;
  readonly deadLetters: DeadLetters;
  private readonly http: Transport;

  constructor({ url, token }: ClientOptions) {
    // The error that fetch would give quotes the token.
    if (token && /[^ -~]/.test(token)) throw new RangeError('a token can hold only printable ASCII characters');
    this.url = url.replace(/\/$/, '');
    this.http = new Transport(this.url, token);
    this.sources = new Tables(this.http, 'sources');
    this.sinks = new Tables(this.http, 'sinks');
    this.queries = new Queries(this.http);
    this.deadLetters = new DeadLetters(this.http);
  }

  /** Runs a script, and gives one result for each statement. */
  async execute(
    sql: string,
    { signal, ...rest }: RequestOptions & Omit<T.Script, 'sql'> = {},
  ): Promise<readonly T.StatementResult[]> {
    return (await this.http.json('POST /v1/statements', { signal, body: { ...rest, sql } })).results;
  }

  /** The changes of one SELECT, until its sources end or the loop is left. */
  stream(
    sql: string,
    { signal, ...rest }: RequestOptions & Omit<T.StreamedScript, 'sql'> = {},
  ): AsyncGenerator<T.SelectEvent> {
    return this.http.events('POST /v1/statements/stream', { signal, body: { ...rest, sql } });
  }

  /** Makes the catalog and the queries match a script. With `dryRun` it only tells the steps. */
  apply(sql: string, { signal, ...rest }: RequestOptions & Omit<Pipeline, 'sql'> = {}): Promise<PipelineReport> {
    return this.http.json('POST /v1/apply', { signal, body: { ...rest, sql } });
  }

  /** Each key's row, or null. */
  async lookup(table: string, body: T.LookupRequest, options?: RequestOptions): Promise<readonly (T.JsonRow | null)[]> {
    return (await this.http.json('POST /v1/tables/{name}/lookup', { ...options, name: table, body })).rows;
  }

  /** Takes objects, in which a `bigint` stays exact, or the text of a JSON array or of NDJSON. */
  writeRows(table: string, rows: readonly object[] | string, options?: RequestOptions): Promise<T.WrittenRows> {
    return this.http.json('POST /v1/tables/{name}/rows', { ...options, name: table, body: rows });
  }

  /** Samples a subject, a bucket or a file, and proposes its columns. */
  preview(body: T.PreviewRequest, options?: RequestOptions): Promise<T.Preview> {
    return this.http.json('POST /v1/preview', { ...options, body });
  }

  /** Rejects with a script's first mistake, and runs nothing. `streamable` says whether `stream` takes it. */
  check(
    sql: string,
    { signal, ...rest }: RequestOptions & Omit<T.Script, 'sql'> = {},
  ): Promise<{ readonly streamable: boolean }> {
    return this.http.json('POST /v1/statements/check', { signal, body: { ...rest, sql } });
  }

  /** The tables, views and functions that a statement may name. */
  catalog(options?: RequestOptions): Promise<Catalog> {
    return this.http.json('GET /v1/catalog', { ...options });
  }

  /** The tables and views in Tidetable's own database, whether or not they are in the catalog. */
  async postgresTables(options?: RequestOptions): Promise<readonly PostgresTable[]> {
    return (await this.http.json('GET /v1/catalog/postgres-tables', { ...options })).items;
  }

  /** What this client's token allows. */
  async role(options?: RequestOptions): Promise<T.Role> {
    return (await this.http.json('GET /v1/access', { ...options })).role;
  }

  /** Rejects unless the process answers. */
  async checkLive(options?: RequestOptions): Promise<void> {
    await this.http.json('GET /health/live', { ...options });
  }

  /** Rejects unless the service can reach Postgres and NATS. */
  async checkReady(options?: RequestOptions): Promise<void> {
    await this.http.json('GET /health/ready', { ...options });
  }

  /** In Prometheus's text format. */
  metrics(options?: RequestOptions): Promise<string> {
    return this.http.text('GET /metrics', { ...options });
  }
}
