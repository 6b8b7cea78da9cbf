import type { StateBlock } from '../../ports';
import type { StateTable } from '../state-table';

export interface CompactionPolicy {
  /** How far the stored log may exceed twice the live state. */
  readonly slackBytes: number;
  /** The least that one epoch rewrites. */
  readonly stepBytes: number;
}

export const DEFAULT_COMPACTION: CompactionPolicy = { slackBytes: 1 << 20, stepBytes: 1 << 18 };
/** For deltas that nobody keeps. */
export const NO_COMPACTION: CompactionPolicy = { slackBytes: Infinity, stepBytes: 0 };

/** What a stored block costs beside its bytes, so that many tiny epochs lead to compaction too. */
const BLOCK_OVERHEAD_BYTES = 256;
/** Rewriting costs by the cell, so a step over larger cells than this takes more bytes, up to so many times the least. */
const SMALL_CELL_BYTES = 128;
const LONGEST_STEP = 8;

interface Compaction {
  readonly firstEpoch: number;
  /** Each step queues one live cell for the next commit, and gives its size. Undefined once all are queued. */
  rewrites: Iterator<number> | undefined;
  logBytes: number;
}

/**
 * Keeps the log of deltas within about twice the live state. It has each live cell written again, a few with every
 * epoch so that no commit waits for it; once all are written, the log before its start can go.
 */
export class Compactor {
  /** Set to have a compaction start however small the log is. */
  isWanted = false;
  private logBytes = 0;
  private running: Compaction | undefined;

  constructor(
    private readonly tables: ReadonlyMap<string, StateTable>,
    private readonly policy: CompactionPolicy,
  ) {}

  get hasWork(): boolean {
    if (this.running !== undefined || this.isWanted) return true;
    return this.logBytes > 2 * this.total((table) => table.liveBytes) + this.policy.slackBytes;
  }

  /**
   * Queues cells for the delta of `epoch`: twice as many as it changed, so that a compaction ends however fast state
   * grows. Cells on disk may be far larger than those that changed, so with `changedBytes`, twice that will do.
   */
  step(epoch: number, changedBytes: number | undefined): void {
    if (this.running === undefined) {
      if (!this.hasWork) return;
      this.isWanted = false;
      this.running = { firstEpoch: epoch, rewrites: this.rewriteAll(), logBytes: 0 };
    }
    const { running } = this;
    const leastBytes = this.leastStepBytes();
    const mostBytes = changedBytes === undefined ? Infinity : 2 * changedBytes;
    let cells = 2 * this.total((table) => table.changeCount);
    for (let bytes = 0; running.rewrites && (bytes < leastBytes || (cells > 0 && bytes < mostBytes)); cells--) {
      const rewritten = running.rewrites.next();
      if (rewritten.done) running.rewrites = undefined;
      else bytes += rewritten.value;
    }
  }

  /** A walk cannot follow a table that has spilled under it. */
  restartWalk(): void {
    if (this.running?.rewrites) this.running.rewrites = this.rewriteAll();
  }

  /** Counts blocks that the log has gained. If they end a compaction, gives the epoch before which the log can go. */
  appended(blocks: readonly StateBlock[]): number | undefined {
    const bytes = blocks.reduce((total, block) => total + block.length + BLOCK_OVERHEAD_BYTES, 0);
    this.logBytes += bytes;
    const { running } = this;
    if (running === undefined) return undefined;
    running.logBytes += bytes;
    if (running.rewrites !== undefined) return undefined;
    this.logBytes = running.logBytes;
    this.running = undefined;
    return running.firstEpoch;
  }

  private leastStepBytes(): number {
    const cells = this.total((table) => table.footprint.cells);
    const meanBytes = this.total((table) => table.liveBytes) / Math.max(1, cells);
    return this.policy.stepBytes * Math.min(LONGEST_STEP, Math.max(1, meanBytes / SMALL_CELL_BYTES));
  }

  private *rewriteAll(): Iterator<number> {
    for (const table of this.tables.values()) {
      for (const cell of table.cells()) {
        table.queue(cell);
        yield cell.savedBytes;
      }
    }
  }

  private total(of: (table: StateTable) => number): number {
    let total = 0;
    for (const table of this.tables.values()) total += of(table);
    return total;
  }
}
