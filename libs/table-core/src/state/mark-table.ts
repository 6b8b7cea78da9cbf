import type { Key } from '../types';
import { recordBytes } from './block-codec';
import { IntegerMarks } from './integer-marks';
import type { MarkState } from './keyed-state';
import { MapTable } from './map-table';
import type { PageCache } from './spill/page-cache';
import { Cell } from './state-table';

const CELLS_PER_TRIM = 4096;

/**
 * Stored as a map of masks. In memory, an entry that is a 32-bit integer has no cell but while it waits for a commit:
 * it is eight bytes of a hash table, which takes one read of memory to find and none to collect. The footprint counts
 * it as the cell that it becomes on spilling, which keeps that pause as short as for any other table.
 */
export class MarkTable extends MapTable<number> implements MarkState {
  /** Empty once the table has spilled. */
  private readonly integers = new Map<Key, IntegerMarks>();

  mark(key: Key, entry: Key, marks: number): number {
    if (!this.isInteger(entry)) {
      const before = this.get(key, entry) ?? 0;
      if ((marks & ~before) !== 0) this.set(key, entry, before | marks);
      return marks & ~before;
    }
    const before = this.integersOf(key).add(entry, marks);
    const fresh = marks & ~before;
    if (fresh === 0) return 0;
    const cell = before === 0 ? new Cell<number, Key>(key, entry, marks, 0) : savedCell(key, entry, before);
    cell.held = before | marks;
    this.markChanged(cell);
    return fresh;
  }

  override clear(key: Key): void {
    super.clear(key);
    const integers = this.integers.get(key);
    if (integers === undefined) return;
    this.integers.delete(key);
    for (const entry of integers.entries()) this.markDeleted(savedCell(key, entry, integers.get(entry)));
  }

  override restore(stored: Cell<number, Key>): Cell<number, Key> | undefined {
    const { key, entry, value } = stored;
    // Pages tell entries apart by their sequence, which integers are saved without.
    if (this.spilled !== undefined) resequence(stored, this.nextSequence++);
    if (!this.isInteger(entry)) return super.restore(stored);
    const before = value === undefined ? this.forget(key, entry) : this.integersOf(key).add(entry, value);
    resequence(stored, 0);
    return before === 0 ? undefined : savedCell(key, entry, before);
  }

  override *cells(): Iterable<Cell<number, Key>> {
    yield* super.cells();
    for (const [key, integers] of this.integers) {
      for (const entry of integers.entries()) {
        if (this.integers.get(key) !== integers) break;
        yield savedCell(key, entry, integers.get(entry));
      }
    }
  }

  override spill(cache: PageCache): void {
    super.spill(cache);
    let count = 0;
    for (const [key, integers] of this.integers) {
      this.integers.delete(key);
      for (const entry of integers.entries()) {
        const cell = savedCell(key, entry, integers.get(entry));
        const bytesBefore = cell.savedBytes;
        this.restore(cell);
        this.account(bytesBefore, cell);
        if (++count % CELLS_PER_TRIM === 0) cache.trim();
      }
    }
  }

  override *keys(): Iterable<Key> {
    yield* super.keys();
    for (const key of this.integers.keys()) if (!super.holds(key)) yield key;
  }

  override holds(key: Key): boolean {
    return this.integers.has(key) || super.holds(key);
  }

  private isInteger(entry: Key): entry is number {
    return typeof entry === 'number' && (entry | 0) === entry && this.spilled === undefined;
  }

  private forget(key: Key, entry: number): number {
    const integers = this.integers.get(key);
    const before = integers?.delete(entry) ?? 0;
    if (integers?.size === 0) this.integers.delete(key);
    return before;
  }

  private integersOf(key: Key): IntegerMarks {
    let integers = this.integers.get(key);
    if (integers === undefined) this.integers.set(key, (integers = new IntegerMarks()));
    return integers;
  }
}

function savedCell(key: Key, entry: number, marks: number): Cell<number, Key> {
  const cell = new Cell<number, Key>(key, entry, marks, 0);
  cell.savedBytes = recordBytes(cell);
  return cell;
}

/** A cell counts for the size that it would be saved in again, so that what is added up is later taken away exactly. */
function resequence(cell: Cell, sequence: number): void {
  if (cell.held === undefined || cell.sequence === sequence) return;
  cell.sequence = sequence;
  cell.savedBytes = recordBytes(cell);
}
