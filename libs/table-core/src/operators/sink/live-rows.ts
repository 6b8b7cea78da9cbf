import { compileKey } from '../../expr';
import type { MapState, OperatorState, SortedState } from '../../state';
import type { Key, Row, Schema } from '../../types';
import { compareNumber } from '../key-order';

/** The live rows of each key of a sink, in line. */
export class LiveRows {
  private readonly identityOf: (row: Row) => Key;
  private readonly byArrival: SortedState<Row>;
  /** Where each copy of a row stands, oldest first. */
  private readonly arrivals: MapState<number[]>;

  constructor(state: OperatorState, schema: Schema) {
    this.identityOf = compileKey([...schema.keys()], schema);
    this.byArrival = state.sorted('rows', compareNumber);
    this.arrivals = state.map('arrivals');
  }

  first(key: Key): Row | null {
    return this.byArrival.first(key)?.value ?? null;
  }

  last(key: Key): Row | null {
    return this.byArrival.last(key)?.value ?? null;
  }

  count(key: Key): number {
    return this.byArrival.size(key);
  }

  copiesOf(key: Key, row: Row): number {
    return this.arrivals.get(key, this.identityOf(row))?.length ?? 0;
  }

  /** Gives the row that stood at that end. */
  add(key: Key, row: Row, end: 'first' | 'last'): Row | null {
    const outer = end === 'first' ? this.byArrival.first(key) : this.byArrival.last(key);
    const arrival = outer === undefined ? 0 : (outer.sortKey[0] as number) + (end === 'first' ? -1 : 1);
    const identity = this.identityOf(row);
    const copies = this.arrivals.get(key, identity) ?? [];
    if (end === 'first') copies.unshift(arrival);
    else copies.push(arrival);
    this.arrivals.set(key, identity, copies);
    this.byArrival.set(key, [arrival], row);
    return outer?.value ?? null;
  }

  /** Removes the copy that is furthest from `end`. Gives it if it stood there all the same. */
  remove(key: Key, row: Row, end: 'first' | 'last'): Row | null {
    const identity = this.identityOf(row);
    const copies = this.arrivals.get(key, identity);
    const arrival = end === 'first' ? copies?.pop() : copies?.shift();
    if (copies === undefined || arrival === undefined) return null;
    if (copies.length === 0) this.arrivals.delete(key, identity);
    else this.arrivals.set(key, identity, copies);
    const outer = end === 'first' ? this.byArrival.first(key) : this.byArrival.last(key);
    this.byArrival.delete(key, [arrival]);
    return outer?.sortKey[0] === arrival ? outer.value : null;
  }
}
