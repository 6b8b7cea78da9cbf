/** BIGINT, DECIMAL, dates and times are strings, and bytes are base64. */
export type JsonValue = null | boolean | number | string | readonly JsonValue[] | JsonRow;

export interface JsonRow {
  readonly [column: string]: JsonValue;
}

/** Options or settings. A number or a boolean stands for its text. */
export type Scalars = Readonly<Record<string, string | number | boolean>>;

/** What a token allows. With no token set, each caller has `full` access. */
export type Role = 'full' | 'read';

export interface List<T> {
  readonly items: readonly T[];
}

/** A place in the SQL. Lines and columns count from 1. */
export interface Position {
  readonly line: number;
  readonly column: number;
  readonly length?: number;
}

export interface Problem {
  readonly status: number;
  readonly title: string;
  readonly detail: string;
  /** Stable: programs match on it. */
  readonly code: string;
  readonly hint?: string;
  readonly position?: Position;
}

export interface StreamedScript {
  readonly sql: string;
  readonly settings?: Scalars;
}

export interface Script extends StreamedScript {
  readonly mode?: 'batch' | 'streaming';
  /** Stops the script wherever it is, if the request is aborted. */
  readonly stopOnClose?: boolean;
}

export interface ResultColumn {
  readonly name: string;
  readonly type: string;
}

export type StatementResult = { readonly notices?: readonly string[] } & (
  | { readonly kind: 'ok' }
  | {
      readonly kind: 'rows';
      readonly columns: readonly ResultColumn[];
      readonly rows: readonly (readonly JsonValue[])[];
    }
  | { readonly kind: 'query'; readonly name: string }
);

export interface RowChange {
  readonly op: '+I' | '-U' | '+U' | '-D';
  readonly data: JsonRow;
}

/** `more` is true until the last `changes` of an epoch. A `-U` or `-D` repeats a whole row. */
export type SelectEvent =
  | { readonly event: 'columns'; readonly data: { columns: readonly ResultColumn[]; notices: readonly string[] } }
  | { readonly event: 'changes'; readonly data: { changes: readonly RowChange[]; more: boolean } }
  | { readonly event: 'notice'; readonly data: { message: string } }
  | { readonly event: 'end'; readonly data: object };

/** It has a `type` or, if it is computed, an `expression`. */
export interface ColumnSpec {
  readonly name: string;
  readonly type?: string;
  readonly expression?: string;
  readonly metadata?: string;
  readonly virtual?: boolean;
}

export interface TableSpec {
  readonly name: string;
  readonly connector: string;
  readonly options?: Scalars;
  /** May be left out for a Postgres table that exists. */
  readonly columns?: readonly ColumnSpec[];
  readonly primaryKey?: readonly string[];
  readonly watermark?: { readonly column: string; readonly expression: string };
}

export interface LookupRequest {
  readonly keys: readonly JsonRow[];
  /** For a table that keeps history. */
  readonly asOf?: string;
}

export interface WrittenRows {
  readonly rows: number;
  readonly notices: readonly string[];
}

export interface PreviewRequest {
  readonly connector: 'nats' | 'nats-kv' | 'filesystem';
  readonly options?: Scalars;
  readonly limit?: number;
}

export interface Preview {
  readonly columns: readonly ColumnSpec[];
  /** Those of the format, to be added to the table's. */
  readonly options: Readonly<Record<string, string>>;
  readonly rows: readonly JsonRow[];
  readonly notices: readonly string[];
}
