import type { Clock, LookupReader, Progress, SourceReader } from '../ports';
import type { Json } from '../types';
import { Arrival } from './arrival';
import type { Dataflow } from './dataflow';
import type { JobMetrics } from './job-api';

export interface Source {
  readonly id: string;
  readonly table: string;
  readonly reader: SourceReader;
}

interface Reading extends Source {
  /** Since when it has been caught up with nothing to read. Time spent not reading it does not count. */
  quietSince?: number;
  /** Since when it has had a backlog and given nothing. */
  stalledSince?: number;
  /** It fills the table of a processing-time temporal join, and has not yet caught up. The others wait for it. */
  loading: boolean;
  isLoadedAt?: (position: Json) => boolean;
}

/** Small enough that a batch dies young and stays in the processor's cache. */
const BATCH_ROWS = 1024;
/** Where every batch waits for a lookup, fewer and larger ones are faster. */
const UNCACHED_LOOKUP_BATCH_ROWS = 4096;
/** How long the others wait for a source that is behind in event time and delivers nothing. */
const LONGEST_STALL_MS = 1000;

export function batchRowsFor(lookups: ReadonlyMap<string, LookupReader>): number {
  return [...lookups.values()].some(({ cached }) => cached === undefined) ? UNCACHED_LOOKUP_BATCH_ROWS : BATCH_ROWS;
}

/** Feeds a dataflow from its sources, in turn and roughly in step by event time, and knows where each stands. */
export class Sources {
  private readonly sources: readonly Reading[];
  private readonly positions: Map<string, Json>;
  private rowsIn = 0;

  /** `sources` are those that have not finished. */
  constructor(
    sources: readonly Source[],
    private readonly dataflow: Dataflow,
    stored: Progress['positions'],
    private readonly clock: Clock,
    private readonly batchRows = BATCH_ROWS,
  ) {
    this.sources = sources.map((source) => ({
      ...source,
      quietSince: undefined,
      stalledSince: undefined,
      loading: dataflow.fillsSnapshots(source.id),
    }));
    this.positions = new Map(Object.entries(stored));
    for (const { id, reader } of sources) if (!this.positions.has(id)) this.positions.set(id, reader.position);
  }

  get finished(): boolean {
    return this.sources.every(({ id }) => this.dataflow.isFinished(id));
  }

  /** Whether only the tables of processing-time temporal joins are being read. */
  get isLoading(): boolean {
    return this.sources.some(({ loading }) => loading);
  }

  lag(): number {
    return this.sources.reduce((total, { reader }) => total + reader.lag(), 0);
  }

  watermark(): Pick<JobMetrics, 'watermark' | 'watermarkWaitsFor'> {
    const timed = this.sources.filter(({ id }) => this.watermarkOf(id) < Infinity);
    const active = timed.filter(({ id }) => !this.dataflow.isIdle(id));
    const [least] = active.toSorted((a, b) => this.watermarkOf(a.id) - this.watermarkOf(b.id) || 0);
    const watermark = least ? this.watermarkOf(least.id) : Math.max(...timed.map(({ id }) => this.watermarkOf(id)));
    return { watermark: Number.isFinite(watermark) ? watermark : null, watermarkWaitsFor: least?.table };
  }

  /** Runs one batch from each source that has one and is not ahead of another's backlog. Gives whether any moved. */
  async readRound(): Promise<boolean> {
    let moved = false;
    if (this.sources.some(({ loading }) => loading)) return this.loadRound();
    for (const source of this.sources) if (!this.isAhead(source) && (await this.read(source))) moved = true;
    return moved;
  }

  /** The time at which a round may do something even though no source has woken. */
  nextDeadline(): number {
    const now = this.clock.now();
    const deadlines = this.sources.flatMap((source) => [this.idleAt(source), this.patienceEndsAt(source)]);
    return Math.min(...deadlines.filter((deadline) => deadline > now));
  }

  /** Reads the rest of any upstream transaction of which a part has been read. */
  async completeTransactions(): Promise<void> {
    const debtor = (): Reading | undefined => this.sources.find(({ reader }) => reader.owesRows?.());
    for (let source = debtor(); source !== undefined && (await this.read(source));) source = debtor();
  }

  /** Where the sources stand, and how many rows they gave since the last call. */
  take(): { positions: Progress['positions']; rowsIn: number } {
    const taken = { positions: Object.fromEntries(this.positions), rowsIn: this.rowsIn };
    this.rowsIn = 0;
    return taken;
  }

  committed({ positions }: Progress): void {
    for (const { id, reader } of this.sources) reader.committed?.(positions[id]);
  }

  /** The answer tells whether a commit holds all that the sources have now. */
  async markEnd(): Promise<(progress: Progress) => boolean> {
    const ends = await Promise.all(this.sources.map(({ reader }) => reader.markEnd()));
    return ({ positions, epoch }) =>
      epoch > 0 && this.sources.every(({ id }, at) => id in positions && ends[at](positions[id]));
  }

  /** Infinity for a source that has no watermark, or has finished. */
  private watermarkOf(id: string): number {
    return this.dataflow.watermarkOf(id);
  }

  /** The tables are read up to where they ended when the query started, so a busy one cannot hold it up for ever. */
  private async loadRound(): Promise<boolean> {
    let moved = false;
    for (const source of this.sources.filter(({ loading }) => loading)) {
      source.isLoadedAt ??= await source.reader.markEnd();
      if (await this.read(source)) moved = true;
      source.loading =
        !this.dataflow.isFinished(source.id) && !source.isLoadedAt(this.positions.get(source.id) ?? null);
    }
    if (this.sources.some(({ loading }) => loading)) return moved;
    await this.dataflow.settle();
    return true;
  }

  private isAhead(source: Reading): boolean {
    const watermark = this.watermarkOf(source.id);
    if (watermark === Infinity || this.sources.length === 1) return false;
    const now = this.clock.now();
    return this.sources.some(
      (other) => this.watermarkOf(other.id) < watermark && other.reader.lag() > 0 && this.patienceEndsAt(other) > now,
    );
  }

  private patienceEndsAt({ stalledSince }: Reading): number {
    return (stalledSince ?? Infinity) + LONGEST_STALL_MS;
  }

  private idleAt({ id, quietSince }: Reading): number {
    return this.dataflow.isIdle(id) ? Infinity : (quietSince ?? Infinity) + this.dataflow.idleTimeoutOf(id);
  }

  private async read(source: Reading): Promise<boolean> {
    const { id, table, reader } = source;
    if (this.dataflow.isFinished(id)) return false;
    const batch = reader.read(this.batchRows);
    if (batch === 'empty') return this.noteSilence(source);
    source.stalledSince = undefined;
    if (batch === 'finished' || batch.rows.length > 0) source.quietSince = undefined;
    if (batch === 'finished') await this.dataflow.finishSource(id);
    else {
      await this.dataflow.push(new Arrival(id, table, batch));
      this.positions.set(id, batch.position);
      this.rowsIn += batch.rows.length;
    }
    return true;
  }

  private async noteSilence(source: Reading): Promise<boolean> {
    const now = this.clock.now();
    const caughtUp = source.reader.lag() === 0;
    source.stalledSince = caughtUp ? undefined : (source.stalledSince ?? now);
    source.quietSince = caughtUp ? (source.quietSince ?? now) : undefined;
    if (this.idleAt(source) > now) return false;
    await this.dataflow.markIdle(source.id);
    return true;
  }
}
