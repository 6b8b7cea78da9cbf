import type { Changes } from '../changelog';
import type { Json, Schema } from '../types';
import type { Delivery, EpochTransaction, RefusedRow, SinkRequest } from './sink';
import type { RawMessage } from './source';

/** Encoded state, opaque to the store. Loading a query's blocks in the order of their commits rebuilds its state. */
export type StateBlock = Uint8Array;

export interface BlamedMessage extends RawMessage {
  readonly table: string;
  /** The scan at which it can enter again. Set only where the message has left no trace in state or in a sink. */
  readonly replayAt?: string;
  /** The id of the dead letter that it was replayed from. */
  readonly letter?: string;
}

export interface LetterToReplay {
  readonly id: string;
  readonly source: BlamedMessage;
}

export interface DeadLetter {
  /** `decode`, `compute`, `late` and `sink` say at which step the row was lost. */
  readonly stage: 'decode' | 'compute' | 'late' | 'sink';
  readonly operator: string;
  readonly code: string;
  readonly cause: string;
  /** The message, where one message is to blame. */
  readonly source?: BlamedMessage;
  /** The row that the operator or sink was given, by column name. */
  readonly row?: Json;
}

/** Counted over the query's whole life. */
export interface Counters {
  readonly rowsIn: number;
  readonly rowsOut: number;
  readonly lateRows: number;
  readonly deadLetters: number;
}

/** All that a query needs to go on, state aside. Plain JSON. */
export interface Progress {
  readonly epoch: number;
  /** By the operator id of the source. */
  readonly positions: Readonly<Record<string, Json>>;
  readonly counters: Counters;
  /** The rows, by sink and key, that a failure has left without their right value. Bounded. */
  readonly staleKeys: readonly { readonly operator: string; readonly key: Json; readonly cause: string }[];
  readonly finished: boolean;
}

/** What one sink was handed in one call. It only refers to rows that exist anyway, so it costs nothing unless it is read. */
export interface WrittenChanges {
  readonly table: string;
  readonly schema: Schema;
  readonly timeZone: string;
  readonly mode: SinkRequest['mode'];
  readonly changes: Changes;
  readonly refused: readonly RefusedRow[];
}

/** What an epoch leaves behind beside its sink rows. */
export interface EpochRecord {
  readonly progress: Progress;
  readonly state: readonly StateBlock[];
  /**
   * Compaction. The blocks committed from this epoch on, up to and with this record's, rebuild all state,
   * so those of earlier epochs go.
   */
  readonly dropStateBefore?: number;
  readonly deadLetters: readonly DeadLetter[];
  /** The dead letters that this epoch took in, which go. One that failed again is among `deadLetters`. */
  readonly replayed?: readonly string[];
  /** In the order of writing, for those who watch the query. */
  readonly written?: readonly WrittenChanges[];
  /** Changes for sinks whose delivery is `outbox`, by operator id. */
  readonly outbox: readonly { readonly sink: string; readonly changes: Changes }[];
}

/** One epoch's changes for one sink, committed and not yet known to be delivered. */
export interface OutboxEntry {
  readonly sink: string;
  readonly epoch: number;
  /** See `EpochWrite.ageMs`. */
  readonly ageMs?: number;
  readonly changes: Changes;
}

/** Where one query's epochs become durable. */
export interface EpochStore {
  /** The deliveries whose promise this store can keep inside `commit`; other sinks are written before it. */
  readonly deliveries: readonly Delivery[];
  /** False where nothing is ever loaded again, so that state need not be tracked or encoded. */
  readonly keepsState: boolean;
  /** Whether it still holds blocks that a compaction has replaced. Each commit drops a few, so epochs should go on. */
  readonly holdsObsoleteState?: boolean;
  /** Hands over each state block in order, and gives the last committed progress, if there is any. */
  load(restore: (block: StateBlock) => void): Promise<Progress | undefined>;
  /**
   * One atomic commit of epoch `epoch`, which must follow the last. `write` puts the rows into the transactional
   * sinks and gives the record, which depends on what they refused. It may be called again, as after a deadlock.
   * After a rejection nothing is known: the query is loaded anew.
   */
  commit(epoch: number, write: (transaction: EpochTransaction | undefined) => Promise<EpochRecord>): Promise<void>;
  /** The oldest entries of the outbox, by epoch, and only a few: ask again after delivering them, until none is left. */
  pendingOutbox(): Promise<readonly OutboxEntry[]>;
  /** The oldest dead letters that wait for a replay, and only a page of them. */
  lettersToReplay?(): Promise<readonly LetterToReplay[]>;
  /** Forgets a sink's entries up to and with `epoch`. */
  delivered(sink: string, epoch: number): Promise<void>;
}
