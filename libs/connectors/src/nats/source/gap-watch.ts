import type { StreamConfig, StreamInfo } from 'nats';
import type { Connection } from '../connection';
import { holdsOnly, streamInfo } from '../streams';

/** The server lists a stream's holes in one answer, or not at all. */
const MOST_HOLES_LISTED = 100_000;

/** Sequences that were not delivered, both ends included. */
interface Gap {
  readonly first: number;
  readonly last: number;
}

/** The gaps that one look at the stream can settle. */
interface Gaps {
  readonly oldest: Gap;
  /** The oldest gap that is younger than the query. */
  fresh?: Gap;
  /** Where the newest ends. */
  last: number;
}

/**
 * Tells gaps that a subject filter leaves from messages that were removed unread, of which the server says nothing.
 * Whatever follows a gap is held back until the stream, looked at afterwards, is seen to reach back before it, and to
 * have no hole there.
 */
export class GapWatch {
  private waiting: Gaps | undefined;
  private underReview: Gaps | undefined;
  /** The sequences that are missing from the middle of the stream, in order, as they were last listed. */
  private holes: readonly number[] = [];

  constructor(
    private readonly filter: string | undefined,
    private readonly since: number,
    private readonly notice: (message: string) => void,
  ) {}

  /** The highest sequence that may be read. */
  get limit(): number {
    const gaps = this.underReview ?? this.waiting;
    return gaps ? gaps.oldest.first - 1 : Infinity;
  }

  note(first: number, last: number): void {
    this.waiting ??= { oldest: { first, last }, last };
    this.waiting.last = last;
    if (last > this.since) this.waiting.fresh ??= { first: Math.max(first, this.since + 1), last };
  }

  /** Call before asking for the stream's state, which can only vouch for the gaps seen until then. */
  beginReview(): void {
    if (this.underReview) return;
    this.underReview = this.waiting;
    this.waiting = undefined;
  }

  /** Describes what was lost in the gaps under review, if anything was. */
  async lossIn(connection: Connection, stream: StreamInfo): Promise<string | undefined> {
    if (!this.underReview) return undefined;
    const { config, state } = stream;
    const { oldest, fresh, last } = this.underReview;
    const loss = (lost: Gap): string =>
      `messages ${lost.first} to ${lost.last} of stream "${config.name}" were removed before they were read`;
    const expired = state.first_seq > oldest.first;
    if (holdsOnly(config, this.filter)) return expired ? loss(oldest) : fresh && loss(fresh);
    const lost = expired
      ? { first: oldest.first, last: Math.min(oldest.last, state.first_seq - 1) }
      : fresh && (await this.firstHole(connection, stream, { first: fresh.first, last }));
    return lost && `${loss(lost)}, and some may have been on "${this.filter}"`;
  }

  endReview(): void {
    this.underReview = undefined;
  }

  private async firstHole(connection: Connection, { config, state }: StreamInfo, span: Gap): Promise<Gap | undefined> {
    const count = state.num_deleted ?? 0;
    if (count === 0) return undefined;
    if (makesHoles(config) || count > MOST_HOLES_LISTED) {
      const habit = `stream "${config.name}" often removes messages from its middle`;
      this.notice(`${habit}, so one on "${this.filter}" that goes unread would not be noticed`);
      return undefined;
    }
    // Holes go only with the stream's start, so the same count of them means the same ones.
    this.holes = this.holes.filter((hole) => hole > state.first_seq);
    if (count !== this.holes.length) {
      const listed = await streamInfo(connection, config.name, { deleted_details: true });
      this.holes = listed?.state.deleted?.sort((a, b) => a - b) ?? [];
    }
    const inside = this.holes.filter((hole) => hole >= span.first && hole <= span.last);
    const run = inside.filter((hole, at) => hole === inside[0] + at);
    return run.length === 0 ? undefined : { first: run[0], last: run[run.length - 1] };
  }
}

/** Where the stream's own settings make holes, they are mostly other subjects', and failing at each would stop every restart. */
function makesHoles(config: StreamConfig & { readonly allow_msg_ttl?: boolean }): boolean {
  return config.max_msgs_per_subject > 0 || config.allow_rollup_hdrs || config.allow_msg_ttl === true;
}
