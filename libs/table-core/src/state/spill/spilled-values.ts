import type { Key } from '../../types';
import { Cell } from '../state-table';
import type { PageCache } from './page-cache';
import { Shelf } from './shelf';
import { readCell, retire, type SpilledTable, type SpillHost, writeCell } from './spilled-table';

/** Value state with a page for each key. */
export class SpilledValues<V> implements SpilledTable<V, null> {
  size = 0;
  private readonly pages: Shelf<Cell<V, null>>;

  constructor(
    private readonly cache: PageCache,
    private readonly host: SpillHost<V, null>,
  ) {
    this.pages = new Shelf<Cell<V, null>>(cache, {
      write: writeCell,
      read: (bytes, _group, key) => readCell(bytes, key, null),
      weigh: (cell) => host.footprint.heapBytesOf(cell),
    });
  }

  get(key: Key): V | undefined {
    return this.pages.use(null, key).content?.value;
  }

  holds(key: Key): boolean {
    return this.pages.page(null, key).content !== undefined;
  }

  set(key: Key, value: V): void {
    const page = this.pages.page(null, key);
    if (page.content === undefined) this.size++;
    const cell = page.content ?? new Cell<V, null>(key, null, value, 0);
    cell.value = value;
    this.pages.set(page, cell);
    this.host.markChanged(cell);
  }

  delete(key: Key): void {
    retire(this.replace(key, undefined), this.host, this.cache);
  }

  restore(cell: Cell<V, null>): Cell<V, null> | undefined {
    return this.replace(cell.key, cell.savedBytes === 0 ? undefined : cell);
  }

  keys(): Iterable<Key> {
    return this.pages.names();
  }

  *cells(): Iterable<Cell<V, null>> {
    for (const key of this.pages.names()) {
      const cell = this.pages.peek(null, key);
      if (cell !== undefined) yield cell;
    }
  }

  private replace(key: Key, cell: Cell<V, null> | undefined): Cell<V, null> | undefined {
    const page = this.pages.page(null, key);
    const earlier = page.content;
    if (earlier !== cell) this.pages.set(page, cell);
    this.size += Number(cell !== undefined) - Number(earlier !== undefined);
    return earlier;
  }
}
