import type { Changes } from '../changelog';
import type { Clock, EpochStore, Progress, ScratchDisk } from '../ports';

export interface JobOptions {
  /** Names one run of a query for all its life. */
  readonly queryId: string;
  /** Without one, nothing is kept: the job runs once, in memory. */
  readonly store?: EpochStore;
  /** Where state beyond `state.memory` goes. Without one, that setting is refused. */
  readonly disk?: ScratchDisk;
  /** For a query that does not set `state.memory`. Without it, all state stays in memory. */
  readonly defaultStateMemoryBytes?: number;
  /** Compacts the stored state from the first epoch on, without waiting for its log to double. */
  readonly compactsAtOnce?: boolean;
  /** Read each source only up to the end that it has now. */
  readonly stopAtPresentEnd?: boolean;
  readonly clock?: Clock;
  /** How many rows to take from a source at a time. No result depends on it. */
  readonly batchRows?: number;
  /** Takes each epoch's changes of a SELECT, hidden sort columns included. The job waits for it. */
  onResult?(changes: Changes): void | Promise<void>;
  /** Called when state is loaded and every source, lookup and sink is open. */
  onRunning?(): void;
  onCommit?(progress: Progress): void;
  onNotice?(message: string): void;
}

export interface LookupCacheMetrics {
  readonly table: string;
  /** Rows that the cache answered for. */
  readonly hits: number;
  /** Keys that the table itself was asked for. */
  readonly misses: number;
  /** Null before the first lookup. */
  readonly hitRate: number | null;
}

/** Counted since the job started, whether or not it is committed yet. A field that does not apply is left out. */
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

/** As of the last commit. */
export interface JobMetrics extends Pick<Progress, 'epoch' | 'counters' | 'staleKeys'> {
  readonly lag: number;
  readonly stateBytes: number;
  /** An estimate of the heap that state takes, and the size of the file that holds the rest. */
  readonly stateMemoryBytes?: number;
  readonly stateDiskBytes?: number;
  /** For each lookup join that has a cache, since the job started. */
  readonly lookupCaches?: readonly LookupCacheMetrics[];
  /** Milliseconds since 1970. */
  readonly watermark: number | null;
  /** The table whose watermark is the least. */
  readonly watermarkWaitsFor?: string;
  /** By the ids of the plan's nodes. */
  readonly operators?: Readonly<Record<string, OperatorMetrics>>;
  /** Since the job started, and the time that they took together, delivery from the outbox included. */
  readonly commits?: number;
  readonly commitMs?: number;
}

/** One attempt at running a plan. After a failure, a new job goes on from the store's last commit. */
export interface RunningJob {
  /** Settles when all is closed again: the sources ended, `stop` was called, or something failed. */
  readonly done: Promise<'finished' | 'stopped'>;
  /** Commits what has been read, and ends. */
  stop(): void;
  /**
   * Resolves once all that the sources hold now is committed, and each dead letter that waits for a replay.
   * Rejects if the job ends first or `signal` aborts.
   */
  sync(signal?: AbortSignal): Promise<void>;
  metrics(): JobMetrics;
}
