import { InternalError } from '../errors';
import type { StateBlock } from '../ports';
import { BlockWriter, readBlock } from './block-codec';
import type { OperatorState } from './keyed-state';
import { type CompactionPolicy, Compactor, DEFAULT_COMPACTION } from './log/compactor';
import { EXPIRY_SUFFIX, OperatorTables, Retention } from './operator-tables';
import type { MemoryBudget } from './spill/memory-budget';
import type { StateTable } from './state-table';

export interface StateDelta {
  readonly state: readonly StateBlock[];
  readonly dropStateBefore?: number;
}

/** All the state of one query, saved as a log of deltas. */
export class QueryState {
  private readonly tables = new Map<string, StateTable>();
  private readonly owners = new Map<StateTable, string>();
  private readonly writer = new BlockWriter();
  private readonly afterRestore: (() => void)[] = [];
  private readonly compactor: Compactor;

  constructor(
    readonly tracked: boolean,
    policy: CompactionPolicy = DEFAULT_COMPACTION,
    /** Needs `tracked`. State then moves to disk in `restore` and `takeDelta`, when no operator may hold any of it. */
    private readonly budget?: MemoryBudget,
  ) {
    this.compactor = new Compactor(this.tables, policy);
  }

  /** Nothing expires unless the caller gives a `retention`, and sweeps it. */
  of(operatorId: string, retention = new Retention(() => 0)): OperatorState {
    return new OperatorTables({
      tracked: this.tracked,
      retention,
      declare: (name, table) => {
        const fullName = `${operatorId}/${name}`;
        if (this.tables.has(fullName)) throw new InternalError(`state "${fullName}" is declared twice`);
        this.tables.set(fullName, table);
        table.writeDeletion = (cell) => this.writer.write(fullName, cell);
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
    this.compactor.isWanted = true;
  }

  /** Whether the log has more to shed, so that epochs should go on with no input. */
  get owesCompaction(): boolean {
    return this.compactor.hasWork;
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
    this.compactor.appended([block]);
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
    const { compactor, budget } = this;
    compactor.step(epoch, budget?.hasSpilled ? budget.changedBytes() : undefined);
    for (const [name, table] of this.tables) this.writeTable(name, table);
    const state = this.writer.take();
    if (budget?.enforce()) compactor.restartWalk();
    const dropStateBefore = compactor.appended(state);
    return dropStateBefore === undefined ? { state } : { state, dropStateBefore };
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
