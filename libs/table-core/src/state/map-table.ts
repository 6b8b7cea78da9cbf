import type { Key } from '../types';
import { EntryList, LinkedCell } from './entry-list';
import type { MapState } from './keyed-state';
import type { PageCache } from './spill/page-cache';
import { SpilledEntries } from './spill/spilled-entries';
import { SpilledMap } from './spill/spilled-map';
import { fill } from './spill/spilled-table';
import { type Cell, StateTable } from './state-table';

export class MapTable<V> extends StateTable<V, Key> implements MapState<V> {
  private readonly byKey = new Map<Key, EntryList<V>>();
  protected nextSequence = 0;
  /** Compaction may store a key's entries out of their order. */
  private readonly restoredOutOfOrder = new Set<Key>();
  /** Once it is set, `byKey` stays empty. */
  spilled: SpilledMap<V> | undefined = undefined;
  /** Set by an owner whose keys are times, and who will ask `spilled` for the earliest. */
  keyedByTime = false;

  get(key: Key, entry: Key): V | undefined {
    const list = this.byKey.get(key);
    return list === undefined ? this.spilled?.get(key, entry) : list.get(entry);
  }

  has(key: Key, entry: Key): boolean {
    return this.byKey.get(key)?.has(entry) ?? this.spilled?.has(key, entry) ?? false;
  }

  /** The key's oldest entry. */
  first(key: Key): Cell<V, Key> | undefined {
    return this.byKey.get(key)?.head ?? this.spilled?.first(key);
  }

  set(key: Key, entry: Key, value: V): void {
    if (this.spilled !== undefined) return this.spilled.set(key, entry, value);
    const list = this.listOf(key);
    let cell = list.find(entry);
    // A key that is built for each row would otherwise be held once for each entry.
    if (cell === undefined)
      list.append((cell = new LinkedCell(list.tail?.key ?? key, entry, value, this.nextSequence++)));
    else cell.value = value;
    this.markChanged(cell);
  }

  delete(key: Key, entry: Key): void {
    const list = this.byKey.get(key);
    const cell = list?.find(entry);
    if (list === undefined || cell === undefined) return this.spilled?.delete(key, entry);
    this.unlink(list, cell);
    this.markDeleted(cell);
  }

  entries(key: Key): ReadonlyMap<Key, V> | undefined {
    return this.byKey.get(key) ?? (this.spilled && SpilledEntries.of(this.spilled, key));
  }

  clear(key: Key): void {
    const list = this.byKey.get(key);
    if (list === undefined) return this.spilled?.clear(key);
    this.byKey.delete(key);
    for (let cell = list.head; cell !== undefined; cell = cell.next) this.markDeleted(cell);
  }

  restore(stored: Cell<V, Key>): Cell<V, Key> | undefined {
    if (this.spilled !== undefined) return this.spilled.restore(stored);
    const { key, entry, value, sequence, savedBytes } = stored;
    const earlier = this.byKey.get(key)?.find(entry);
    if (earlier !== undefined) this.unlink(this.listOf(key), earlier);
    if (value === undefined) return earlier;
    const cell = new LinkedCell(key, entry, value, sequence);
    cell.savedBytes = savedBytes;
    this.listOf(key).append(cell);
    if (cell.previous !== undefined && cell.previous.sequence > sequence) this.restoredOutOfOrder.add(key);
    this.nextSequence = Math.max(this.nextSequence, sequence + 1);
    return earlier;
  }

  override restored(): void {
    for (const key of this.restoredOutOfOrder) {
      const cells = Array.from(this.byKey.get(key)?.cells() ?? []).sort((a, b) => a.sequence - b.sequence);
      this.byKey.delete(key);
      for (const cell of cells) this.listOf(key).append(cell);
    }
    this.restoredOutOfOrder.clear();
  }

  *cells(): Iterable<Cell<V, Key>> {
    if (this.spilled !== undefined) yield* this.spilled.cells();
    for (const list of this.byKey.values()) yield* list.cells();
  }

  spill(cache: PageCache): void {
    const forEachCell = (list: EntryList<V>, visit: (cell: Cell<V, Key>) => void): void => {
      for (const cell of list.cells()) visit(cell);
    };
    this.spilled = fill(
      new SpilledMap(cache, this, this.keyedByTime, this.nextSequence),
      this.byKey,
      forEachCell,
      cache,
    );
    this.restoredOutOfOrder.clear();
  }

  get hasSpilled(): boolean {
    return this.spilled !== undefined;
  }

  keys(): Iterable<Key> {
    return (this.spilled ?? this.byKey).keys();
  }

  holds(key: Key): boolean {
    return this.byKey.has(key) || (this.spilled !== undefined && this.spilled.size(key) > 0);
  }

  private listOf(key: Key): EntryList<V> {
    let list = this.byKey.get(key);
    if (list === undefined) this.byKey.set(key, (list = new EntryList()));
    return list;
  }

  private unlink(list: EntryList<V>, cell: LinkedCell<V>): void {
    list.remove(cell);
    if (list.size === 0) this.byKey.delete(cell.key);
  }
}
