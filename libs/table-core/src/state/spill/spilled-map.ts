import type { Key } from '../../types';
import { heapOf } from '../footprint';
import { Cell } from '../state-table';
import type { Page, PageCache } from './page-cache';
import { PagedTrees } from './paged-trees';
import { Shelf } from './shelf';
import { readCell, retire, type SpilledTable, type SpillHost, writeCell } from './spilled-table';
import type { ItemForm } from './tree-nodes';

const KEYS_PER_LEAF = 64;

const KEYS_BY_NUMBER: ItemForm<number, Key> = {
  compare: (a, b) => (a < b ? -1 : Number(a > b)),
  leafWidth: () => KEYS_PER_LEAF,
  write: (bytes, key) => bytes.value(key),
  read: (bytes) => bytes.value() as Key,
  weigh: heapOf,
};

/**
 * Map state with a page for each entry, so that an entry of a huge key costs what a value does. The order of arrival is
 * apart, in a tree for each key, and changes only when an entry comes or goes.
 */
export class SpilledMap<V> implements SpilledTable<V, Key> {
  private readonly pages: Shelf<Cell<V, Key>>;
  /** Entries by their sequence. */
  private readonly arrivals: PagedTrees<number, Key>;
  /** Where the keys are times: all of them, in one tree. */
  private readonly times: PagedTrees<number, Key> | undefined;

  constructor(
    private readonly cache: PageCache,
    private readonly host: SpillHost<V, Key>,
    keyedByTime: boolean,
    private nextSequence: number,
  ) {
    this.pages = new Shelf<Cell<V, Key>>(cache, {
      write: writeCell,
      read: readCell,
      weigh: (cell) => host.footprint.heapBytesOf(cell),
    });
    this.arrivals = new PagedTrees(cache, KEYS_BY_NUMBER);
    this.times = keyedByTime ? new PagedTrees(cache, KEYS_BY_NUMBER) : undefined;
  }

  get(key: Key, entry: Key): V | undefined {
    return this.pages.use(key, entry).content?.value;
  }

  /** Asking this of every entry does not fill the memory. */
  has(key: Key, entry: Key): boolean {
    const page = this.pages.use(key, entry);
    this.pages.release(page);
    return page.content !== undefined;
  }

  set(key: Key, entry: Key, value: V): void {
    const page = this.pages.page(key, entry);
    let cell = page.content;
    if (cell === undefined) this.add(page, (cell = new Cell<V, Key>(key, entry, value, this.nextSequence++)));
    else {
      cell.value = value;
      this.pages.set(page, cell);
    }
    this.host.markChanged(cell);
  }

  delete(key: Key, entry: Key): void {
    retire(this.remove(this.pages.page(key, entry)), this.host, this.cache);
  }

  size(key: Key): number {
    return this.arrivals.size(key);
  }

  first(key: Key): Cell<V, Key> | undefined {
    const entry = this.arrivals.at(key, 0);
    return entry === undefined ? undefined : this.pages.use(key, entry).content;
  }

  earliestTime(): number {
    return (this.times?.at(null, 0) as number | undefined) ?? Infinity;
  }

  clear(key: Key): void {
    for (let left = this.size(key); left > 0; left--) this.delete(key, this.arrivals.at(key, left - 1) as Key);
  }

  restore(cell: Cell<V, Key>): Cell<V, Key> | undefined {
    const page = this.pages.page(cell.key, cell.entry);
    const earlier = page.content;
    if (cell.savedBytes > 0 && earlier?.sequence === cell.sequence) this.pages.set(page, cell);
    else {
      this.remove(page);
      if (cell.savedBytes > 0) this.add(page, cell);
    }
    this.nextSequence = Math.max(this.nextSequence, cell.sequence + 1);
    return earlier;
  }

  keys(): Iterable<Key> {
    return this.arrivals.keys();
  }

  *cells(): Iterable<Cell<V, Key>> {
    for (const key of this.keys()) yield* this.cellsOf(key);
  }

  /** Finds its place again by sequence, so entries may come and go meanwhile, and pages too. */
  *cellsOf(key: Key): Generator<Cell<V, Key>, undefined> {
    const entries: Key[] = [];
    const sequences: number[] = [];
    const note = (entry: Key, sequence: number): boolean =>
      entries.push(entry) > 0 && sequences.push(sequence) < KEYS_PER_LEAF;
    for (let from = 0; from < this.size(key);) {
      entries.length = sequences.length = 0;
      this.arrivals.walk(key, from, note);
      for (let i = 0; i < entries.length; i++) {
        const page = this.pages.use(key, entries[i]);
        if (page.content?.sequence === sequences[i]) yield page.content;
        this.pages.release(page);
      }
      from = this.arrivals.countBefore(key, sequences[sequences.length - 1], true);
    }
  }

  private add(page: Page<Cell<V, Key>>, cell: Cell<V, Key>): void {
    const { key } = cell;
    if (this.times !== undefined && this.size(key) === 0) this.times.insert(null, key as number, key);
    this.arrivals.insert(key, cell.sequence, cell.entry);
    this.pages.set(page, cell);
  }

  private remove(page: Page<Cell<V, Key>>): Cell<V, Key> | undefined {
    const cell = page.content;
    if (cell === undefined) return undefined;
    this.pages.set(page, undefined);
    this.arrivals.remove(cell.key, cell.sequence);
    if (this.times !== undefined && this.size(cell.key) === 0) this.times.remove(null, cell.key as number);
    return cell;
  }
}
