import type { ConnectorEnvironment, Preview, PreviewRequest } from '#connectors';
import type { CatalogChange, Json, Options } from '#table-core';
import type { CatalogOutline, PostgresTable, ScriptCheck } from '../catalog-outline';
import type { ChangeOutcome, ChangeRequest } from '../live/change';
import type { PipelinePlan, PipelineRequest } from '../live/pipeline';
import type { StreamEvent } from '../live/stream-event';
import type { HostLimits } from '../options';
import type { Gauges, QuerySubmission } from '../query-state';
import type { NewQuery } from '../store/query-store';
import type { CatalogSnapshot } from '../store/stored-catalog';
import type { AssignedTask } from '../store/task-assignments';
import type { ServedLookup, TableRole, TableSpec, WrittenRows } from '../table-spec';

/** How soon a thread that runs queries reports on one that has committed. */
export const PULSE_MS = 250;

/** How often a thread says that it is alive when nothing happens. Waking is most of what an idle service costs. */
export function quietPulseMs({ hangTimeoutMs }: Pick<HostLimits, 'hangTimeoutMs'>): number {
  return Math.min(2000, hangTimeoutMs / 8);
}

export interface WorkerSetup {
  readonly environment: ConnectorEnvironment;
  readonly functionsDir?: string;
  readonly stateDir?: string;
  readonly limits: HostLimits;
}

export interface WorkerData extends WorkerSetup {
  /** Of the thread's `WriteGate`. */
  readonly gateMemory: SharedArrayBuffer;
}

export interface Script {
  readonly sql: string;
  /** `batch` by default. */
  readonly mode?: 'batch' | 'streaming';
  readonly settings?: Options;
  /** Refuses what would change anything, or reach a server or a file that the catalog does not name. */
  readonly readOnly?: boolean;
}

export interface JobRequest {
  readonly queryId: string;
  readonly replicaId: string;
  readonly revision?: number;
  /** Set for one task of a parallel query. `queryId` is then only its name on the thread. */
  readonly task?: AssignedTask;
}

/** `superseded`: the query has been changed or deleted, so this request is not to be made again. */
export type JobEnd = 'finished' | 'stopped' | 'superseded';

export interface QueryPlan {
  readonly text: string;
  readonly graph: unknown;
}

/** A query's sinks as one epoch left them. */
export interface Snapshot {
  readonly epoch: number;
  /** JSON. */
  readonly text: string;
}

/** What the main thread asks of a worker. It parses, plans and runs no SQL itself. */
export interface WorkerCalls {
  /** Gives the results as JSON text, which crosses to the main thread as one string. */
  runScript(script: Script): Promise<string>;
  checkScript(script: Script): Promise<ScriptCheck>;
  prepareQuery(submission: QuerySubmission): Promise<Pick<NewQuery, 'description' | 'dependencies'>>;
  explainQuery(queryId: string): Promise<QueryPlan>;
  releaseQuery(queryId: string): Promise<void>;
  changeQuery(queryId: string, request: ChangeRequest): Promise<ChangeOutcome>;
  planPipeline(request: PipelineRequest): Promise<PipelinePlan>;
  changeDefinitions(changes: readonly CatalogChange[]): Promise<void>;
  sweepLeftovers(queryId: string): Promise<void>;
  /** Gives nothing if the query is no longer at that revision. */
  snapshotQuery(queryId: string, revision: number, withRows: boolean): Promise<Snapshot | undefined>;
  streamSelect(script: Script): Promise<void>;
  stopSelect(): void;

  createTable(role: TableRole, table: TableSpec): Promise<TableSpec>;
  listTables(role: TableRole): Promise<TableSpec[]>;
  getTable(role: TableRole, name: string): Promise<TableSpec>;
  dropTable(role: TableRole, name: string): Promise<void>;
  outlineCatalog(): Promise<CatalogOutline>;
  listPostgresTables(): Promise<PostgresTable[]>;
  lookup(request: ServedLookup): Promise<Json[]>;
  writeRows(table: string, body: Uint8Array): Promise<WrittenRows>;
  preview(request: PreviewRequest): Promise<Preview>;

  runJob(request: JobRequest): Promise<JobEnd>;
  stopJob(queryId: string): void;
  /** Gives nothing if the job is not running. */
  syncJob(queryId: string, timeoutMs: number): Promise<Gauges | undefined>;
}

/** What a worker asks of the main thread, or tells it. */
export interface HostCalls {
  loadCatalog(knownVersion: number | undefined): Promise<CatalogSnapshot | undefined>;
  changeCatalog(changes: readonly CatalogChange[]): Promise<void>;
  startQuery(query: NewQuery): Promise<void>;
  deleteQuery(name: string): Promise<void>;
  streamEvent(event: StreamEvent): Promise<void>;

  tasksAssigned(): void;
  jobRunning(queryId: string): void;
  jobNotice(queryId: string, message: string): void;
  pulse(gauges: readonly (readonly [queryId: string, Gauges])[]): void;
}
