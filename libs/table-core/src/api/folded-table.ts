import { type Changes, isRetraction, kindAt } from '../changelog';
import { required } from '../errors';
import { compileKey } from '../expr';
import type { Key, Row, Schema } from '../types';

/** The rows that a changelog leaves, in the order in which they were emitted. */
export class FoldedTable {
  /** By arrival number. */
  private readonly live = new Map<number, Row>();
  /** The arrival numbers of each row's copies. It is not kept until the first retraction. */
  private arrivals: Map<Key, number[]> | undefined;
  private arrived = 0;

  private readonly keyOf: (row: Row) => Key;

  constructor(schema: Schema) {
    this.keyOf = compileKey([...schema.keys()], schema);
  }

  get size(): number {
    return this.live.size;
  }

  apply(changes: Changes): void {
    for (let index = 0; index < changes.rows.length; index++) {
      const row = changes.rows[index];
      if (isRetraction(kindAt(changes, index))) {
        this.remove(row);
      } else {
        if (this.arrivals) this.note(this.arrivals, row, this.arrived);
        this.live.set(this.arrived++, row);
      }
    }
  }

  rows(): Row[] {
    return [...this.live.values()];
  }

  private remove(row: Row): void {
    if (!this.arrivals) {
      this.arrivals = new Map();
      for (const [arrival, held] of this.live) this.note(this.arrivals, held, arrival);
    }
    const key = this.keyOf(row);
    const copies = this.arrivals.get(key);
    this.live.delete(required(copies?.pop(), 'a row that the query retracted'));
    if (copies?.length === 0) this.arrivals.delete(key);
  }

  private note(arrivals: Map<Key, number[]>, row: Row, arrival: number): void {
    const key = this.keyOf(row);
    const copies = arrivals.get(key);
    if (copies) copies.push(arrival);
    else arrivals.set(key, [arrival]);
  }
}
