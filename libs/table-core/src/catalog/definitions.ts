import type { AggregateFunction, ScalarFunction, TableFunction } from '../functions';
import type { Options, TablePorts } from '../ports';
import type { SqlType } from '../types';

export interface ObjectPath {
  readonly catalog: string;
  readonly database: string;
  readonly name: string;
}

export type DatabasePath = Omit<ObjectPath, 'name'>;

/** Definitions are plain JSON, and are stored as they are: expressions and queries stay SQL text. */
export type ColumnDefinition = { readonly name: string; readonly comment?: string } & (
  | { readonly kind: 'physical'; readonly type: SqlType }
  | { readonly kind: 'metadata'; readonly type: SqlType; readonly key: string; readonly virtual: boolean }
  | { readonly kind: 'computed'; readonly expression: string }
);

export interface TableDefinition {
  readonly kind: 'table';
  readonly path: ObjectPath;
  readonly columns: readonly ColumnDefinition[];
  readonly primaryKey: readonly string[];
  /** `column` is a path, since the time may lie inside a ROW. */
  readonly watermark?: { readonly column: readonly string[]; readonly expression: string };
  readonly partitionedBy: readonly string[];
  /** With `connector`. */
  readonly options: Options;
  readonly comment?: string;
  /** Set on a materialized table: the name of the query that fills it. */
  readonly materializedBy?: string;
}

export interface ViewDefinition {
  readonly kind: 'view';
  readonly path: ObjectPath;
  readonly query: string;
  readonly columnNames?: readonly string[];
  /** Where the names in `query` are looked up: the current database when the view was made. */
  readonly scope: DatabasePath;
  readonly comment?: string;
}

export type Relation = TableDefinition | ViewDefinition;

/** Gives, for a time, the latest row of each key in a relation's history. It can only be joined. */
export interface TemporalTableFunction {
  readonly kind: 'temporal';
  readonly name: string;
  /** The history, as the text of a query. */
  readonly history: Pick<ViewDefinition, 'query' | 'scope'>;
  /** Columns of the history, by name. */
  readonly timeAttribute: string;
  readonly primaryKey: readonly string[];
}

export type SqlFunction = ScalarFunction | AggregateFunction | TableFunction | TemporalTableFunction;

/** The names that one statement sees. Synchronous, so that planning never waits. */
export interface CatalogView {
  /** Resolves a name of one to three parts. Throws `StatementError`, with the nearest name as its hint. */
  relation(name: readonly string[], scope?: DatabasePath): Relation;
  /** A user's function or a built-in one, in any letter case. */
  findFunction(name: readonly string[], scope?: DatabasePath): SqlFunction | undefined;
  functionNames(): Iterable<string>;
  /** `overrides` are those of an OPTIONS hint. */
  ports(table: TableDefinition, overrides?: Options): TablePorts;
}
