import type { ResultColumn } from '../client';
import type { Cells, RowBatch } from './cells';

interface Slot {
  cells: Cells;
  identity: string;
}

/**
 * Folds a changelog into its table. An updated row keeps its place, so that the eye can follow it.
 * With a `key`, changes are upserts and deletes by key; without, a retraction repeats a whole row.
 * Holds the newest `most` rows, and counts those that it lets go.
 */
export class LiveRows {
  /** How many it has taken. */
  changes = 0;
  dropped = 0;
  /** Oldest first. */
  private readonly slots = new Set<Slot>();
  private readonly byIdentity = new Map<string, Slot[]>();
  /** Retracted by a -U, and waiting for its +U. */
  private vacated: Slot[] = [];
  private readonly key: readonly number[];

  constructor(
    readonly columns: readonly ResultColumn[],
    readonly most: number,
    key: readonly string[] = [],
  ) {
    this.key = key.map((name) => columns.findIndex((column) => column.name === name));
  }

  get size(): number {
    return this.slots.size;
  }

  apply({ rows, ops, more }: RowBatch): void {
    for (const [at, cells] of rows.entries()) {
      const op = ops?.[at] ?? '+I';
      const identity = JSON.stringify(this.key.length > 0 ? this.key.map((column) => cells[column]) : cells);
      if (op === '-U' || op === '-D') this.retract(identity, op === '-U');
      else this.add({ cells, identity }, op === '+U');
    }
    if (!more) for (const slot of this.vacated.splice(0)) this.slots.delete(slot);
    this.dropOldest();
    this.changes += rows.length;
  }

  oldestFirst(): Cells[] {
    return Array.from(this.slots, ({ cells }) => cells);
  }

  private add(row: Slot, isUpdate: boolean): void {
    const earlier = this.key.length > 0 ? this.take(row.identity) : undefined;
    const slot = Object.assign(earlier ?? (isUpdate ? this.vacated.pop() : undefined) ?? row, row);
    this.slots.add(slot);
    const equals = this.byIdentity.get(slot.identity);
    if (equals) equals.push(slot);
    else this.byIdentity.set(slot.identity, [slot]);
  }

  private retract(identity: string, isUpdate: boolean): void {
    const slot = this.take(identity);
    if (!slot) this.dropped = Math.max(0, this.dropped - 1);
    else if (isUpdate) this.vacated.push(slot);
    else this.slots.delete(slot);
  }

  /** The oldest of the rows that are equal. */
  private take(identity: string): Slot | undefined {
    const equals = this.byIdentity.get(identity);
    if (equals?.length === 1) this.byIdentity.delete(identity);
    return equals?.shift();
  }

  private dropOldest(): void {
    for (const slot of this.slots) {
      if (this.slots.size <= this.most) return;
      this.slots.delete(slot);
      if (this.vacated.includes(slot)) this.vacated = this.vacated.filter((other) => other !== slot);
      else {
        const others = this.byIdentity.get(slot.identity) ?? [];
        others.splice(others.indexOf(slot), 1);
        if (others.length === 0) this.byIdentity.delete(slot.identity);
        this.dropped++;
      }
    }
  }
}
