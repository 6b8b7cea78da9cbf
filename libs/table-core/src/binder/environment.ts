import type { CatalogView, DatabasePath, QuerySettings } from '../catalog';
import type { Plan } from '../plan';
import type { SortKey } from '../expr';
import type { Ast } from '../sql';
import type { RetryHint } from './lookup-hint';
import type { Scope } from './scope';
import type { TtlHint } from './ttl-hint';

/** Tells the user of something that was accepted, but has no effect or deserves a look. */
export type Notify = (message: string) => void;

/** A query's rows, and the order that it asks for. */
export interface BoundQuery {
  readonly plan: Plan;
  /** The plan's columns from this one on are only there for `orderBy`. */
  readonly visibleColumns: number;
  readonly orderBy: readonly SortKey[];
}

/** A row that a subquery or a lateral table may read. */
export interface OuterRow {
  readonly scope: Scope;
  readonly correlation: number;
  readonly parent: OuterRow | undefined;
  /** Set once a name resolves to it. */
  used: boolean;
}

/** What surrounds the query that is being bound. */
export interface Environment {
  readonly catalog: CatalogView;
  readonly settings: QuerySettings;
  readonly notify: Notify;
  /** Where names are looked up inside a view, or in the definition of a table. */
  readonly database?: DatabasePath;
  /** The tables of the enclosing WITH clauses. */
  readonly commonTables: ReadonlyMap<string, Plan>;
  readonly outer?: OuterRow;
  /** Those of the SELECT whose FROM is being bound. */
  readonly retryHints?: readonly RetryHint[];
  readonly ttlHints?: readonly TtlHint[];
  /** How many queries enclose this one, views included. */
  readonly depth: number;
  /** Shared by the whole statement. */
  readonly counts: { correlations: number; queries: number };
  /** Binds a nested query as an unordered table. Clauses reach it through here, so that imports have no cycle. */
  readonly bindNested: (query: Ast.Query, env: Environment) => Plan;
}

export type CorrelatedEnvironment = Environment & { readonly outer: OuterRow };

/** The environment of a query that runs once for each row of `scope`. */
export function forEachRowOf(scope: Scope, env: Environment): CorrelatedEnvironment {
  return { ...env, outer: { scope, correlation: env.counts.correlations++, parent: env.outer, used: false } };
}
