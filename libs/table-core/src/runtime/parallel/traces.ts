import { required } from '../../errors';
import type { BlamedMessage, SourceBatch } from '../../ports';
import { Arrival } from '../arrival';
import type { MessageReference } from './messages';

/** For each origin of an arrival. `messages` is null where each row is a message of its own. */
export interface Traced {
  readonly traces: number[];
  readonly messages: number[] | null;
}

interface Read {
  /** Has the batch's messages, and none of its rows. */
  readonly kept: Arrival;
  /** How many rows the task had read in the round before these. */
  readonly first: number;
}

/**
 * Numbers the rows that one task reads in a round, and keeps their messages until the round is committed. A row's trace
 * crosses each exchange with it, in place of its message: a dead letter is rare, and its bytes are fetched then.
 */
export class Traces {
  /** In this round. */
  rowsRead = 0;
  /** Those of them whose messages are kept. */
  rowsKept = 0;
  private round = 0;
  private readonly rounds = new Map<number, Read[]>();
  private readonly traced = new WeakMap<Arrival, Traced>();

  constructor(
    private readonly task: number,
    private readonly tasks: number,
  ) {}

  begin(round: number, committedRound: number): void {
    for (const [earlier, reads] of this.rounds) {
      if (earlier > committedRound) continue;
      for (const { kept } of reads) kept.release();
      this.rounds.delete(earlier);
    }
    this.rounds.set((this.round = round), []);
    this.rowsRead = this.rowsKept = 0;
  }

  /** `step` runs the batch, and gives whether any of its rows came out as themselves. If none did, nothing is kept. */
  async follow(arrival: Arrival, appends: boolean, step: () => Promise<boolean>): Promise<void> {
    const { rows, messageIndexes } = arrival.batch;
    const first = this.rowsRead;
    const origins = rows.map((_row, at) => at);
    const kept = arrival.keep(origins);
    // Pinned, the outputs name this very arrival and not a copy.
    const unpin = arrival.pin();
    this.rowsRead += rows.length;
    const cameOut = await step();
    unpin();
    if (!cameOut) return kept.release();
    // Its step has found this out.
    kept.replayable = arrival.replayable;

    const traces = origins.map((at) => (first + at) * this.tasks + this.task);
    let messages: number[] | null = null;
    if (appends && messageIndexes !== null) {
      messages = traces.slice();
      for (let i = 1; i < rows.length; i++)
        if (messageIndexes[i] === messageIndexes[i - 1]) messages[i] = messages[i - 1];
    }
    this.traced.set(arrival, { traces, messages });
    this.rounds.get(this.round)?.push({ kept, first });
    this.rowsKept += rows.length;
  }

  of(arrival: Arrival): Traced {
    return arrival instanceof Relay ? arrival : required(this.traced.get(arrival), 'the traces of a batch');
  }

  /** An empty one, for the rows that a level receives. */
  relay(): Relay {
    const { round } = this;
    return new Relay((trace, traceless) => this.describe({ round, trace, traceless }));
  }

  /** For a message that another task read, the result only refers to it. */
  describe(reference: MessageReference): BlamedMessage | undefined {
    const { round, trace, traceless } = reference;
    if (trace % this.tasks !== this.task) return { ...UNDESCRIBED, reference } as BlamedMessage;
    const ordinal = Math.floor(trace / this.tasks);
    const read = this.rounds.get(round)?.findLast(({ first }) => first <= ordinal);
    return read?.kept.describe(read.kept.messageOf(ordinal - read.first), traceless);
  }
}

const UNDESCRIBED: BlamedMessage = { table: 'read by another task', position: null, bytes: new Uint8Array() };

export function referenceIn(source: BlamedMessage | undefined): MessageReference | undefined {
  return (source as { reference?: MessageReference } | undefined)?.reference;
}

const NO_BATCH: SourceBatch = {
  rows: [],
  kinds: null,
  messageIndexes: null,
  rejected: [],
  position: null,
  message: () => UNDESCRIBED,
};

/** Stands where a source batch would, for rows that came through exchanges. A message is known by its trace. */
export class Relay extends Arrival implements Traced {
  readonly traces: number[] = [];
  messages: number[] | null = null;

  constructor(private readonly describeTrace: (trace: number, traceless: boolean) => BlamedMessage | undefined) {
    super('', '', NO_BATCH);
    this.pin();
  }

  override messageOf(origin: number): number {
    return (this.messages ?? this.traces)[origin];
  }

  override describe(message: number, traceless = false): BlamedMessage | undefined {
    return this.describeTrace(message, traceless);
  }
}
