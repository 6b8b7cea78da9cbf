import type { ChangelogMode } from '../changelog';
import type { Field, Row, Schema } from '../types';
import type { LookupReader, LookupRequest } from './lookup';
import type { Delivery, EpochTransaction, SinkRequest, SinkWriter } from './sink';
import type { MessageReader, SourceReader, SourceRequest } from './source';

export type Options = Readonly<Record<string, string>>;

export interface StoredColumn extends Field {
  /** Set on a METADATA column. A virtual one is never written. */
  readonly metadata?: { readonly key: string; readonly virtual: boolean };
}

/** A table as its connector sees it: computed columns are the engine's business. */
export interface ExternalTable {
  /** For messages. */
  readonly name: string;
  readonly columns: readonly StoredColumn[];
  /** Indexes into `columns`; empty where there is no key. */
  readonly primaryKey: readonly number[];
  /** The columns of PARTITIONED BY, as indexes into `columns`. */
  readonly partitionKey?: readonly number[];
  /** Without `connector`. */
  readonly options: Options;
}

/** Who opens a reader or writer. */
export interface OpenContext {
  /** Names one run of a query for all its life, restarts included. */
  readonly queryId: string;
  /** Tells this reader or writer from the query's others, and stays the same across restarts. */
  readonly operatorId: string;
  readonly timeZone: string;
  /** False where the query is never resumed, so that nothing need be left for it in the outside system. */
  readonly durable?: boolean;
  /** Tells the query's owner of something that works but deserves a look. */
  notice(message: string): void;
}

/** A reader or writer that is gone for good. */
export type ReleaseContext = Pick<OpenContext, 'queryId' | 'operatorId'>;

export interface SourcePort {
  readonly changelog: ChangelogMode;
  readonly bounded: boolean;
  /** Parts that share no row and together are the table. A query reads each apart, with its own position and watermark. */
  readonly partitions?: readonly { readonly name: string; readonly port: SourcePort }[];
  open(request: SourceRequest, context: OpenContext): Promise<SourceReader>;
  /** Why a new reader would not get the rows that an earlier one has read, if it would not. */
  whyNoHistory?(): Promise<string | undefined>;
  /** Set where a dead letter's message can be decoded again. */
  messageReader?(request: SourceRequest, context: OpenContext): MessageReader;
  /** Removes what readers left in the outside system, once their query is dropped. It may be called twice. */
  release?(context: ReleaseContext): Promise<void>;
}

/**
 * A table in the database that holds the epochs, so that one transaction can cover it and a query's progress.
 * `staging` is the SQL name of a table like it. Columns are indexes among the stored columns.
 */
export interface LocalTable {
  /** Its SQL name, if it exists. */
  locate(): Promise<string | undefined>;
  drop(): Promise<void>;
  /** If it exists, adds the declared columns that it lacks. Its rows have NULL there. */
  addMissingColumns(): Promise<void>;
  /** As a sink's `open`, but the rows go to `staging`, which is made if it is missing. */
  openStaged(staging: string, request: SinkRequest, context: OpenContext): Promise<SinkWriter>;
  /** The result makes the table hold the rows of `staging`, and no others. */
  publisher(staging: string, columns: readonly number[]): Promise<(transaction: EpochTransaction) => Promise<void>>;
  reader(
    columns: readonly number[],
    timeZone: string,
  ): Promise<(transaction: EpochTransaction, limit: number) => Promise<Row[]>>;
}

export interface SinkPort {
  /** What it takes beside inserts: nothing, changes by primary key, or every change. */
  readonly accepts: ChangelogMode;
  readonly delivery: Delivery;
  readonly local?: LocalTable;
  /** Set where an append may leave out the primary key, which the target then fills in. */
  readonly fillsInKey?: boolean;
  /** Set where the target is a log, whose readers see each version of a key and not only the last. */
  readonly keepsVersions?: boolean;
  /** Checks the target, and makes it where it is missing. What can never work is refused here. */
  open(request: SinkRequest, context: OpenContext): Promise<SinkWriter>;
  /** As for a source. */
  release?(context: ReleaseContext): Promise<void>;
}

export interface LookupPort {
  /** Set on a table that keeps history: the stored column that says from when each row is valid. */
  readonly validFrom?: number;
  open(request: LookupRequest, context: OpenContext): Promise<LookupReader>;
}

/** What one table can be used for. */
export interface TablePorts {
  readonly source?: SourcePort;
  readonly sink?: SinkPort;
  readonly lookup?: LookupPort;
}

export interface Connector {
  /** The values of the `connector` option that choose it. */
  readonly names: readonly string[];
  /** Checks columns and options, throwing `StatementError`. The planner calls it, so it does no I/O. */
  ports(table: ExternalTable): TablePorts;
  /** The columns and key of a table that was declared without any. */
  infer?(name: string, options: Options): Promise<{ columns: Schema; primaryKey: readonly string[] }>;
  /** Called once, when the table is created: the place to make a missing stream. */
  register?(table: ExternalTable): Promise<void>;
  /** Releases shared connections. */
  close?(): Promise<void>;
}
