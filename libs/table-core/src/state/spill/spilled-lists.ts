import type { Key } from '../../types';
import type { RunVisitor } from '../keyed-state';
import { Cell } from '../state-table';
import type { Page, PageCache } from './page-cache';
import { Shelf } from './shelf';
import { readCell, retire, type SpilledTable, type SpillHost, writeCell } from './spilled-table';

/** Its `entry` counts the key's runs from 0. */
type Run<V> = Cell<V[], Key>;

const numberOf = <V>(run: Run<V> | undefined): number => (run === undefined ? -1 : (run.entry as number));

/** List state with a page for each run. The newest is found by the key alone, so a short list is one page. */
export class SpilledLists<V> implements SpilledTable<V[], Key> {
  private readonly newest: Shelf<Run<V>>;
  private readonly older: Shelf<Run<V>>;

  constructor(
    private readonly cache: PageCache,
    private readonly host: SpillHost<V[], Key>,
    private readonly longestRun: number,
    private nextSequence: number,
  ) {
    const weigh = (run: Run<V>): number => host.footprint.heapBytesOf(run);
    this.older = new Shelf<Run<V>>(cache, { write: writeCell, read: readCell, weigh });
    this.newest = new Shelf<Run<V>>(cache, {
      write(bytes, run) {
        bytes.natural(numberOf(run));
        writeCell(bytes, run);
      },
      read: (bytes, _group, key) => readCell(bytes, key, bytes.natural()),
      weigh,
    });
  }

  holds(key: Key): boolean {
    return this.newest.use(null, key).content !== undefined;
  }

  reaches(key: Key, count: number): boolean {
    const last = this.newest.use(null, key).content;
    let items = last?.value?.length ?? 0;
    for (let number = 0; number < numberOf(last) && items < count; number++) {
      items += this.older.use(key, number).content?.value?.length ?? 0;
    }
    return items >= count;
  }

  append(key: Key, item: V): void {
    const page = this.newest.use(null, key);
    let run = page.content;
    if (run?.value !== undefined && run.value.length < this.longestRun) {
      run.value.push(item);
      this.newest.set(page, run);
    } else this.push(page, (run = new Cell<V[], Key>(key, numberOf(run) + 1, [item], this.nextSequence++)));
    this.host.markChanged(run);
  }

  walk(key: Key, visitor: RunVisitor<V>): void {
    const last = this.newest.use(null, key);
    for (let number = 0; number < numberOf(last.content); number++) {
      const page = this.older.use(key, number);
      this.visit(this.older, page, visitor);
      this.older.release(page);
    }
    this.visit(this.newest, last, visitor);
  }

  clear(key: Key): void {
    const last = this.newest.page(null, key);
    for (let number = 0; number < numberOf(last.content); number++)
      this.delete(this.older, this.older.page(key, number));
    this.delete(this.newest, last);
  }

  /** Runs come in any order, so there may be gaps until the restore ends. */
  restore(run: Run<V>): Run<V> | undefined {
    const { key } = run;
    const stored = run.savedBytes > 0 ? run : undefined;
    const last = this.newest.page(null, key);
    this.nextSequence = Math.max(this.nextSequence, run.sequence + 1);
    if (numberOf(run) < numberOf(last.content))
      return this.replace(this.older, this.older.page(key, run.entry), stored);
    if (numberOf(run) > numberOf(last.content)) return void (stored && this.push(last, stored));
    let next = stored;
    for (let number = numberOf(run) - 1; number >= 0 && next === undefined; number--) {
      next = this.replace(this.older, this.older.page(key, number), undefined);
    }
    return this.replace(this.newest, last, next);
  }

  keys(): Iterable<Key> {
    return this.newest.names();
  }

  /** Holds no page from one run to the next, since pages come and go between epochs. */
  *cells(): Iterable<Run<V>> {
    for (const key of this.keys()) {
      for (let number = 0, isLast = false; !isLast; number++) {
        const last = this.newest.peek(null, key);
        isLast = number >= numberOf(last);
        const run = isLast ? last : this.older.peek(key, number);
        if (run !== undefined) yield run;
      }
    }
  }

  private push(last: Page<Run<V>>, run: Run<V>): void {
    if (last.content !== undefined) this.older.set(this.older.page(run.key, last.content.entry), last.content);
    this.newest.set(last, run);
  }

  private visit(shelf: Shelf<Run<V>>, page: Page<Run<V>>, visitor: RunVisitor<V>): void {
    const run = page.content;
    if (run === undefined || !visitor.visitRun(run.value as V[])) return;
    shelf.set(page, run);
    this.host.markChanged(run);
  }

  private delete(shelf: Shelf<Run<V>>, page: Page<Run<V>>): void {
    retire(this.replace(shelf, page, undefined), this.host, this.cache);
  }

  private replace(shelf: Shelf<Run<V>>, page: Page<Run<V>>, run: Run<V> | undefined): Run<V> | undefined {
    const earlier = page.content;
    if (earlier !== run) shelf.set(page, run);
    return earlier;
  }
}
