import type { Cell } from '../../../state';
import type { Key } from '../../../types';

/** Holds what a log's records leave, for tables in which only a live value tells where a cell belongs. */
export class LiveCells {
  private readonly tables = new Map<string, Map<Key, Map<unknown, Cell>>>();

  /** An entry is a key, or a list of numbers. */
  add(table: string, cell: Cell): void {
    const byKey = this.tables.get(table) ?? new Map<Key, Map<unknown, Cell>>();
    const entries = byKey.get(cell.key) ?? new Map<unknown, Cell>();
    const entry = Array.isArray(cell.entry) ? cell.entry.join() : cell.entry;
    if (cell.value === undefined) entries.delete(entry);
    else entries.set(entry, cell);
    if (entries.size === 0) byKey.delete(cell.key);
    else byKey.set(cell.key, entries);
    this.tables.set(table, byKey);
  }

  /** Gives each key's cells in the order of their sequences, and forgets them. */
  take(table: string): Cell[] {
    const byKey = [...(this.tables.get(table)?.values() ?? [])];
    this.tables.delete(table);
    return byKey.flatMap((entries) => [...entries.values()].sort((a, b) => a.sequence - b.sequence));
  }
}
