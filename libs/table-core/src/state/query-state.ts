import { InternalError } from '../errors';
import type { StateBlock } from '../ports';
import { BlockWriter, readBlock } from './block-codec';
import type { OperatorState } from './keyed-state';
import { EXPIRY_SUFFIX, OperatorTables, Retention } from './operator-tables';
import type { MemoryBudget } from './spill/memory-budget';
import type { StateTable } from './state-table';

export interface StateDelta {
  readonly state: readonly StateBlock[];
  readonly dropStateBefore?: number;
}

export interface CompactionPolicy {
  /** How far the stored log may exceed twice the live state. */
  readonly slackBytes: number;
  /** The least that one epoch rewrites. */
  readonly stepBytes: number;
}

const DEFAULT_COMPACTION: CompactionPolicy = { slackBytes: 1 << 20, stepBytes: 1 << 18 };
/** For deltas that nobody keeps. */
export const NO_COMPACTION: CompactionPolicy = { slackBytes: Infinity, stepBytes: 0 };

/** What a stored block costs beside its bytes, so that many tiny epochs lead to compaction too. */
const BLOCK_OVERHEAD_BYTES = 256;

/** Rewriting costs by the cell, so a step over larger cells than this takes more bytes, up to so many times the least. */
const SMALL_CELL_BYTES = 128;
const LONGEST_STEP = 8;

interface Compaction {
  readonly firstEpoch: number;
  /** Each step queues one live cell for the next commit, and gives its size. */
  rewrites: Iterator<number>;
  logBytes: number;
}

/**
 * All the state of one query, saved as a log of deltas. Compaction writes each live cell again, a few with every
 * epoch so that no commit waits for it; once all are written, the log before its start can go.
 */
export class QueryState {
  private readonly tables = new Map<string, StateTable>();
  private readonly owners = new Map<StateTable, string>();
  private readonly writer = new BlockWriter();
  private readonly afterRestore: (() => void)[] = [];
  private logBytes = 0;
  private isCompactionWanted = false;
  private compaction: Compaction | undefined;

  constructor(
    readonly tracked: boolean,
    private readonly policy: CompactionPolicy = DEFAULT_COMPACTION,
    /** Needs `tracked`. State then moves to disk in `restore` and `takeDelta`, when no operator may hold any of it. */
    private readonly budget?: MemoryBudget,
  ) {}

  /** Nothing expires unless the caller gives a `retention`, and sweeps it. */
  of(operatorId: string, retention = new Retention(() => 0)): OperatorState {
    return new OperatorTables({
      tracked: this.tracked,
      retention,
      declare: (name, table) => {
        const fullName = `${operatorId}/${name}`;
        if (this.tables.has(fullName)) throw new InternalError(`state "${fullName}" is declared twice`);
        this.tables.set(fullName, table);
        this.budget?.add(table);
        this.owners.set(table, operatorId);
      },
      afterRestore: (action) => this.afterRestore.push(action),
    });
  }

  /** The encoded size of the state, as of the last delta. */
  get liveBytes(): number {
    let bytes = 0;
    for (const table of this.tables.values()) bytes += table.liveBytes;
    return bytes;
  }

  /** However small the log is. */
  compactSoon(): void {
    this.isCompactionWanted = true;
  }

  /** Whether the log has more to shed, so that epochs should go on with no input. */
  get owesCompaction(): boolean {
    return this.compaction !== undefined || this.isLogWasteful();
  }

  /** Whether the epoch should end, so that state can move to disk. */
  get isOverBudget(): boolean {
    return this.budget?.isOverdrawn ?? false;
  }

  /** An estimate of the heap that state takes. */
  get memoryBytes(): number {
    if (this.budget !== undefined) return this.budget.memoryBytes;
    return [...this.tables.values()].reduce((total, table) => total + table.footprint.heapBytes, 0);
  }

  get diskBytes(): number {
    return this.budget?.diskBytes ?? 0;
  }

  async close(): Promise<void> {
    await this.budget?.close();
  }

  get tableCount(): number {
    return this.tables.size;
  }

  bytesByOperator(): Map<string, number> {
    const bytes = new Map<string, number>();
    for (const [table, owner] of this.owners) bytes.set(owner, (bytes.get(owner) ?? 0) + table.liveBytes);
    return bytes;
  }

  /** How many cells the next delta holds. */
  changeCount(): number {
    let count = 0;
    for (const table of this.tables.values()) count += table.changeCount;
    return count;
  }

  /** Roughly how many bytes of the next delta are cells that were never saved. */
  newBytes(): number {
    let bytes = 0;
    for (const table of this.tables.values()) bytes += table.newCells * table.bytesPerNewCell;
    return bytes;
  }

  /** Cells of a table that no operator declared are passed over, and go with the next compaction. */
  restore(block: StateBlock): void {
    this.logBytes += block.length + BLOCK_OVERHEAD_BYTES;
    readBlock(
      block,
      (name) => {
        const table = this.tables.get(name);
        // Times of writing that are no longer kept up must go before a time to live is set again, and trusts them.
        if (table === undefined && name.endsWith(EXPIRY_SUFFIX)) this.compactSoon();
        return (cell) => {
          if (table === undefined) return;
          const before = table.restore(cell)?.savedBytes ?? 0;
          table.account(before, cell.savedBytes > 0 ? cell : undefined);
        };
      },
      (name) => this.tables.get(name)?.packs === true,
    );
    this.budget?.enforce();
  }

  restored(): void {
    for (const table of this.tables.values()) table.restored?.();
    for (const action of this.afterRestore) action();
  }

  /** Encodes what changed since the last call. */
  takeDelta(epoch: number): StateDelta {
    if (this.compaction === undefined && this.isLogWasteful()) {
      this.isCompactionWanted = false;
      this.compaction = { firstEpoch: epoch, rewrites: this.rewriteAll(), logBytes: 0 };
    }
    const { compaction } = this;
    const compacted = compaction !== undefined && this.continueCompaction(compaction);
    const state = this.writeChanges();
    // A walk cannot follow a table that has spilled under it.
    if (this.budget?.enforce() && compaction !== undefined) compaction.rewrites = this.rewriteAll();
    const written = state.reduce((total, block) => total + block.length + BLOCK_OVERHEAD_BYTES, 0);
    this.logBytes += written;
    if (compaction === undefined) return { state };
    compaction.logBytes += written;
    if (!compacted) return { state };
    this.logBytes = compaction.logBytes;
    this.compaction = undefined;
    return { state, dropStateBefore: compaction.firstEpoch };
  }

  private isLogWasteful(): boolean {
    return this.isCompactionWanted || this.logBytes > 2 * this.liveBytes + this.policy.slackBytes;
  }

  /**
   * Passes at least twice as many cells as the epoch changed, so it ends however fast state grows. Where they come from
   * disk and may be far larger than those that changed, twice the bytes will do.
   */
  private continueCompaction({ rewrites }: Compaction): boolean {
    const { stepBytes } = this.policy;
    const leastBytes = stepBytes * Math.min(LONGEST_STEP, Math.max(1, this.meanCellBytes() / SMALL_CELL_BYTES));
    let cells = 2 * this.changeCount();
    const mostBytes = this.budget?.hasSpilled ? 2 * this.budget.changedBytes() : Infinity;
    for (let bytes = 0; bytes < leastBytes || (cells > 0 && bytes < mostBytes); cells--) {
      const rewritten = rewrites.next();
      if (rewritten.done) return true;
      bytes += rewritten.value;
    }
    return false;
  }

  private meanCellBytes(): number {
    let cells = 0;
    for (const table of this.tables.values()) cells += table.footprint.cells;
    return this.liveBytes / Math.max(1, cells);
  }

  private *rewriteAll(): Iterator<number> {
    for (const table of this.tables.values()) {
      for (const cell of table.cells()) {
        table.queue(cell);
        yield cell.savedBytes;
      }
    }
  }

  private writeChanges(): StateBlock[] {
    for (const [name, table] of this.tables) this.writeTable(name, table);
    return this.writer.take();
  }

  private writeTable(name: string, table: StateTable): void {
    const { newCells, packs } = table;
    let newBytes = 0;
    for (const cell of table.takeChanged()) {
      const before = cell.savedBytes;
      cell.dirty = false;
      if (cell.held !== undefined) {
        cell.savedBytes = this.writer.write(name, cell, packs && before === 0);
        if (before === 0) newBytes += cell.savedBytes;
      } else if (before > 0) this.writer.write(name, cell);
      table.account(before, cell.held === undefined ? undefined : cell);
    }
    if (newCells > 0) table.bytesPerNewCell = newBytes / newCells;
  }
}
