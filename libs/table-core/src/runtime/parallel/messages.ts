import type { ChangeKind } from '../../changelog';
import type { BlamedMessage, DeadLetter, LetterToReplay, Progress, StagedPart } from '../../ports';
import type { Row } from '../../types';
import type { JobMetrics } from '../job-api';

/** The task that starts each round, writes the sinks and commits. */
export const COORDINATOR = 0;

export interface RoundStart {
  readonly round: number;
  /** The epoch that the round becomes, if it changes anything. */
  readonly epoch: number;
  /** The processing time of the whole round, on every task. */
  readonly now: number;
  /** About how many rows each task may read. */
  readonly rows: number;
  /** The newest request for a sync. */
  readonly sync: number;
  readonly replays: readonly LetterToReplay[];
  /** As of the last commit. The rounds up to `round` will not be asked about again. */
  readonly committed: { readonly round: number; readonly positions: Progress['positions'] };
}

/** One sender's rows of one round, for one receiver of one exchange, and how that sender stands after them. */
export interface Parcel {
  readonly exchange: string;
  readonly watermark: number;
  readonly idle: boolean;
  readonly finished: boolean;
  readonly rows: Row[];
  readonly kinds: ChangeKind[] | null;
  // Each of these is as long as `rows`, or empty where no row has one.
  /** Names each row's source row, and so gives the order in which they were read. */
  readonly traces: number[];
  /** The trace of the first row of its message. */
  readonly messages: number[];
  /** The watermark that stood before it. */
  readonly watermarks: number[];
}

/** Stands for a message that only the task which read it can describe. */
export interface MessageReference {
  readonly round: number;
  readonly trace: number;
  readonly traceless: boolean;
}

export interface RoundReport {
  /** Whether it has anything to commit. */
  readonly changed: boolean;
  /** Whether it wants another round at once. Else it wants one at `nextTick`, or will say so. */
  readonly more: boolean;
  readonly nextTick: number;
  readonly finished: boolean;
  /** The newest sync for which it has read all. */
  readonly synced: number;
  readonly positions: Progress['positions'];
  readonly rowsIn: number;
  readonly lateRows: number;
  readonly letters: readonly DeadLetter[];
  /** The stale keys that it has found, and the indexes of the stored ones that have had a new value since. */
  readonly staleKeys: Progress['staleKeys'];
  readonly renewedKeys: readonly number[];
  readonly staged: StagedPart;
  readonly notices: readonly string[];
  readonly metrics: TaskMetrics;
}

export type TaskMetrics = Omit<JobMetrics, 'epoch' | 'counters' | 'staleKeys'>;

/** What each kind of message holds. */
export interface Bodies {
  /** The epoch that a task has loaded. */
  ready: number;
  /** Null ends the task. */
  start: RoundStart | null;
  parcels: readonly Parcel[];
  /** Rows of the spreads, sent ahead of the round's parcels. Each is answered by `computed`. */
  slice: readonly Parcel[];
  computed: null;
  report: RoundReport;
  wake: null;
  describe: readonly MessageReference[];
  described: readonly (BlamedMessage | undefined)[];
}
