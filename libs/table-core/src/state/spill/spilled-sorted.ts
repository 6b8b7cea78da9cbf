import type { Key, Row } from '../../types';
import type { Compare } from '../order-tree';
import { Cell } from '../state-table';
import type { PageCache } from './page-cache';
import { PagedTrees } from './paged-trees';
import { readCell, retire, type SpilledTable, type SpillHost, writeCell } from './spilled-table';

const LEAF_BYTES = 4000;
const NARROWEST_LEAF = 4;
const WIDEST_LEAF = 64;

/** Sorted state whose cells lie in the leaves of paged trees. */
export class SpilledSorted<V> implements SpilledTable<V, Row> {
  readonly trees: PagedTrees<Row, Cell<V, Row>>;

  constructor(
    private readonly cache: PageCache,
    private readonly host: SpillHost<V, Row>,
    compare: Compare,
  ) {
    const { footprint } = host;
    this.trees = new PagedTrees<Row, Cell<V, Row>>(cache, {
      compare,
      leafWidth: () => Math.max(NARROWEST_LEAF, Math.min(WIDEST_LEAF, LEAF_BYTES / footprint.meanSavedBytes)),
      write: writeCell,
      read: readCell,
      weigh: (cell) => footprint.heapBytesOf(cell),
    });
  }

  set(key: Key, sortKey: Row, value: V): void {
    let cell = this.trees.find(key, sortKey, true);
    if (cell === undefined) this.trees.insert(key, sortKey, (cell = new Cell<V, Row>(key, sortKey, value, 0)));
    else cell.value = value;
    this.host.markChanged(cell);
  }

  delete(key: Key, sortKey: Row): void {
    retire(this.trees.remove(key, sortKey), this.host, this.cache);
  }

  last(key: Key): Cell<V, Row> | undefined {
    return this.trees.at(key, this.trees.size(key) - 1);
  }

  walk(key: Key, from: number, visit: (value: V, sortKey: Row) => boolean): void {
    this.trees.walk(key, from, (cell, sortKey) => visit(cell.value as V, sortKey));
  }

  clear(key: Key): void {
    for (let cell = this.last(key); cell !== undefined; cell = this.last(key)) this.delete(key, cell.entry);
  }

  restore(cell: Cell<V, Row>): Cell<V, Row> | undefined {
    const earlier = this.trees.remove(cell.key, cell.entry);
    if (cell.savedBytes > 0) this.trees.insert(cell.key, cell.entry, cell);
    return earlier;
  }

  /** Holds no page from one cell to the next, since pages come and go between epochs. */
  *cells(): Iterable<Cell<V, Row>> {
    const { trees } = this;
    for (const key of trees.keys()) {
      for (let cell = trees.at(key, 0); cell; cell = trees.at(key, trees.countBefore(key, cell.entry, true)))
        yield cell;
    }
  }
}
