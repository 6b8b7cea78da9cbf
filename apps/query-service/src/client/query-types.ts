import type { JsonRow, JsonValue, Position, ResultColumn, RowChange, Scalars } from './types';

export type QueryStatus = 'starting' | 'running' | 'retrying' | 'paused' | 'finished' | 'failed';

export interface NewQuery {
  readonly name: string;
  /** One INSERT INTO, or one statement set. */
  readonly sql: string;
  readonly settings?: Scalars;
}

export interface QueryError {
  readonly code: string;
  readonly message: string;
  readonly hint?: string;
  readonly position?: Position;
}

export interface LookupCache {
  readonly table: string;
  readonly hits: number;
  readonly misses: number;
  readonly hitRate: number | null;
}

/** Rows count from the query's last start. */
export interface OperatorMetrics {
  readonly rowsIn: number;
  readonly rowsOut: number;
  readonly stateBytes: number;
  readonly lateRows?: number;
  readonly deadLetters?: number;
  readonly watermark?: number;
  readonly lag?: number;
  readonly cacheHits?: number;
  readonly cacheMisses?: number;
}

export interface QueryMetrics {
  readonly rowsIn: number;
  readonly rowsOut: number;
  readonly lag: number;
  readonly lateRows: number;
  readonly deadLetters: number;
  readonly stateBytes: number;
  /** An estimate of the heap that state takes, and the size of the file that holds the rest. */
  readonly stateMemoryBytes?: number;
  readonly stateDiskBytes?: number;
  /** Milliseconds since 1970. */
  readonly watermark: number | null;
  readonly watermarkWaitsFor?: string;
  readonly lookupCaches?: readonly LookupCache[];
  readonly commits?: number;
  readonly commitMs?: number;
  readonly restarts?: number;
  /** By the ids of the plan's graph. */
  readonly operators?: Readonly<Record<string, OperatorMetrics>>;
}

export interface Rebuild {
  readonly id: string;
  readonly sql: string;
  readonly settings: Readonly<Record<string, string>>;
  readonly status: QueryStatus;
  readonly error: QueryError | null;
  readonly rowsIn: number;
}

export interface Query {
  readonly id: string;
  readonly name: string;
  readonly sql: string;
  readonly settings: Readonly<Record<string, string>>;
  readonly status: QueryStatus;
  readonly error: QueryError | null;
  readonly owners: readonly string[];
  readonly createdAt: string;
  readonly epoch: number;
  readonly metrics: QueryMetrics;
  readonly rebuild?: Rebuild;
  readonly staleKeys: readonly { readonly operator: string; readonly key: JsonValue; readonly cause: string }[];
  readonly notices: readonly string[];
}

export interface Waiting {
  /** 30,000 unless it is given. */
  readonly timeoutMs?: number;
}

export interface QueryUpdate extends Waiting {
  readonly name?: string;
  readonly sql: string;
  readonly settings?: Scalars;
  readonly rebuild?: boolean;
  readonly dryRun?: boolean;
}

export interface StartPosition {
  readonly table: string;
  readonly mode: 'earliest' | 'latest' | 'sequence' | 'timestamp';
  readonly sequence?: number;
  readonly timestamp?: string;
}

export interface RestartRequest extends Waiting {
  readonly from?: readonly StartPosition[];
  readonly keepState?: boolean;
  readonly dryRun?: boolean;
}

export interface QueryChange {
  readonly action: 'create' | 'none' | 'keep-state' | 'rebuild' | 'refuse';
  readonly reasons: readonly string[];
  readonly kept: readonly string[];
  readonly dropped: readonly string[];
}

/** After a dry run, only `change` is given. */
export interface ChangedQuery extends Partial<Query> {
  readonly change: QueryChange;
}

export interface Pipeline extends Waiting {
  readonly sql: string;
  /** Recomputes each changed query whose state does not fit. */
  readonly rebuild?: boolean;
  /** Drops what the script does not declare. */
  readonly prune?: boolean;
  readonly dryRun?: boolean;
}

export interface PipelineStep {
  readonly object: 'database' | 'function' | 'table' | 'view' | 'query';
  readonly name: string;
  readonly action: 'none' | 'create' | 'replace' | 'keep-state' | 'rebuild' | 'drop' | 'undeclared' | 'refuse';
  /** As SQL, with secrets hidden. */
  readonly before?: string;
  readonly after?: string;
  readonly reasons: readonly string[];
  readonly hint?: string;
}

export interface PipelineReport {
  readonly steps: readonly PipelineStep[];
  /** The queries whose rebuild was not over in time, and goes on. */
  readonly rebuilding: readonly string[];
}

export interface PlanNode {
  readonly id: string;
  readonly kind: string;
  readonly inputs: readonly string[];
  readonly details: readonly string[];
  readonly columns: readonly ResultColumn[];
  readonly changelog: string;
  readonly keys: readonly (readonly string[])[];
  readonly bounded: boolean;
  readonly warning?: string;
  /** Set on a scan. */
  readonly source?: { readonly table: string; readonly connector: string };
}

export interface Plan {
  readonly text: string;
  /** Each node comes after its inputs. */
  readonly graph: { readonly nodes: readonly PlanNode[] };
}

export interface DeadLetter {
  readonly id: string;
  readonly epoch: number;
  readonly createdAt: string;
  readonly stage: 'decode' | 'compute' | 'late' | 'sink';
  readonly operator: string;
  readonly code: string;
  readonly cause: string;
  readonly replayable: boolean;
  readonly table?: string;
  readonly position?: JsonValue;
  /** The message, in base64. */
  readonly bytes?: string;
  readonly text?: string;
  readonly row?: JsonValue;
}

export interface DeadLetterPage {
  readonly items: readonly DeadLetter[];
  /** The `after` of the next page. */
  readonly next: string | null;
}

export interface ReplayRequest extends Waiting {
  /** All, unless it is given. `text`, or `bytes` in base64, corrects the message. */
  readonly letters?: readonly { readonly id: string; readonly text?: string; readonly bytes?: string }[];
}

export interface ReplayReport {
  readonly replayed: number;
  readonly failed: number;
  readonly refused: number;
  readonly pending: number;
  readonly items: readonly {
    readonly id: string;
    readonly outcome: 'failed' | 'refused' | 'pending';
    readonly cause: string;
  }[];
}

export interface SinkSnapshot {
  readonly table: string;
  readonly columns: readonly ResultColumn[];
  readonly key: readonly string[];
  /** Null for a sink outside Tidetable's database, and where no snapshot was asked for. */
  readonly rows: readonly JsonRow[] | null;
}

export interface SinkChanges {
  readonly table: string;
  readonly changes: readonly RowChange[];
}

/** A snapshot replaces all that the reader holds. An `id` is the `lastEventId` by which to go on after it. */
export type WatchEvent = { readonly id?: string } & (
  | { readonly event: 'snapshot'; readonly data: { epoch: number; tables: readonly SinkSnapshot[] } }
  | { readonly event: 'changes'; readonly data: { epoch: number; tables: readonly SinkChanges[] } }
);
