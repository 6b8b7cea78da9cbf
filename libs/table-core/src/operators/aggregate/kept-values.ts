import { required } from '../../errors';
import { compileComparator, compileKey, compilePick } from '../../expr';
import type { Aggregator } from '../../functions';
import { columnRange } from '../../plan';
import type { MapState, OperatorState, SortedState } from '../../state';
import type { Key, Row, Schema, Value } from '../../types';
import { ArrivalIndex, arrivalOf } from '../arrival-index';
import { compareNumber } from '../key-order';

/**
 * The arguments of a call whose accumulator cannot take a value back, or would grow with its group. Each is saved
 * apart, and the result is folded from them. `row` is an input row, of which only the arguments are read.
 */
export interface KeptValues {
  has(key: Key, row: Row): boolean;
  add(key: Key, row: Row): void;
  /** Of equal rows, it takes the earliest. */
  retract(key: Key, row: Row): void;
  /** Adds the values of `from`, which stay there too. */
  merge(key: Key, from: Key): void;
  clear(key: Key): void;
  result(key: Key, aggregator: Aggregator): Value;
}

/** For MIN and MAX: each distinct value, in order, with its number of copies. */
export class ValuesInOrder implements KeptValues {
  private readonly copies: SortedState<number>;

  constructor(
    state: OperatorState,
    name: string,
    private readonly column: number,
    schema: Schema,
  ) {
    const compare = compileComparator([{ column: 0, descending: false, nullsFirst: true }], [schema[column]]);
    this.copies = state.sorted(`${name}.ordered`, compare);
  }

  has(key: Key, row: Row): boolean {
    return this.copies.get(key, [row[this.column]]) !== undefined;
  }

  add(key: Key, row: Row): void {
    this.count(key, [row[this.column]], 1);
  }

  retract(key: Key, row: Row): void {
    this.count(key, [row[this.column]], -1);
  }

  merge(key: Key, from: Key): void {
    this.copies.walk(from, 0, (copies, value) => {
      this.count(key, value, copies);
      return true;
    });
  }

  clear(key: Key): void {
    this.copies.clear(key);
  }

  result(key: Key, aggregator: Aggregator): Value {
    const end = aggregator.decidedBy === 'least' ? this.copies.first(key) : this.copies.last(key);
    const empty = aggregator.create();
    return aggregator.result(end === undefined ? empty : aggregator.add(empty, end.sortKey[0]));
  }

  private count(key: Key, value: Row, difference: number): void {
    const copies = (this.copies.get(key, value) ?? 0) + difference;
    if (copies > 0) this.copies.set(key, value, copies);
    else this.copies.delete(key, value);
  }
}

/** Where order does not matter: each distinct list of arguments, with its number of copies. */
export class CountedValues implements KeptValues {
  private readonly values: MapState<readonly [values: Row, copies: number]>;
  private readonly pick: (row: Row) => Row;
  private readonly identityOf: (row: Row) => Key;

  constructor(state: OperatorState, name: string, args: readonly number[], schema: Schema) {
    this.values = state.map(`${name}.counted`);
    this.pick = compilePick(args);
    this.identityOf = compileKey(args, schema);
  }

  has(key: Key, row: Row): boolean {
    return this.values.get(key, this.identityOf(row)) !== undefined;
  }

  add(key: Key, row: Row): void {
    this.count(key, this.identityOf(row), this.pick(row), 1);
  }

  retract(key: Key, row: Row): void {
    this.count(key, this.identityOf(row), this.pick(row), -1);
  }

  merge(key: Key, from: Key): void {
    this.values.entries(from)?.forEach(([values, copies], identity) => this.count(key, identity, values, copies));
  }

  clear(key: Key): void {
    this.values.clear(key);
  }

  result(key: Key, aggregator: Aggregator): Value {
    const addCopies = required(aggregator.addCopies, 'addCopies');
    let accumulator = aggregator.create();
    this.values.entries(key)?.forEach((held) => (accumulator = addCopies(accumulator, held[0], held[1])));
    return aggregator.result(accumulator);
  }

  private count(key: Key, identity: Key, values: Row, difference: number): void {
    const copies = (this.values.get(key, identity)?.[1] ?? 0) + difference;
    if (copies > 0) this.values.set(key, identity, [values, copies]);
    else this.values.delete(key, identity);
  }
}

/** Every list of arguments, in order of arrival. */
export class ValuesByArrival implements KeptValues {
  /** By `[arrival]`. */
  private readonly values: SortedState<Row>;
  /** Null where no row is retracted. */
  private readonly arrivals: ArrivalIndex<true> | null;
  private readonly pick: (row: Row) => Row;
  private readonly identityOf: (values: Row) => Key;

  constructor(state: OperatorState, name: string, args: readonly number[], schema: Schema, retracts: boolean) {
    this.values = state.sorted(`${name}.listed`, compareNumber);
    this.arrivals = retracts ? new ArrivalIndex(state, `${name}.arrivals`) : null;
    this.pick = compilePick(args);
    this.identityOf = compileKey(
      columnRange(args.length),
      args.map((column) => schema[column]),
    );
  }

  has(key: Key, row: Row): boolean {
    return this.arrivals?.earliest(key, this.identityOf(this.pick(row))) !== undefined;
  }

  add(key: Key, row: Row): void {
    this.append(key, this.pick(row));
  }

  retract(key: Key, row: Row): void {
    const found = this.arrivals?.earliest(key, this.identityOf(this.pick(row)));
    if (found === undefined) return;
    this.arrivals?.delete(key, found);
    this.values.delete(key, [arrivalOf(found)]);
  }

  merge(key: Key, from: Key): void {
    this.values.walk(from, 0, (values) => {
      this.append(key, values);
      return true;
    });
  }

  clear(key: Key): void {
    this.values.clear(key);
    this.arrivals?.clear(key);
  }

  result(key: Key, aggregator: Aggregator): Value {
    const { decidedBy } = aggregator;
    let wanted = decidedBy === 'first' ? 1 : decidedBy === 'first-two' ? 2 : Infinity;
    let accumulator = aggregator.create();
    this.values.walk(key, decidedBy === 'last' ? this.values.size(key) - 1 : 0, (values) => {
      accumulator =
        values.length === 1 ? aggregator.add(accumulator, values[0]) : aggregator.add(accumulator, ...values);
      return --wanted > 0;
    });
    return aggregator.result(accumulator);
  }

  private append(key: Key, values: Row): void {
    const arrival = ((this.values.last(key)?.sortKey[0] ?? 0) as number) + 1;
    this.values.set(key, [arrival], values);
    this.arrivals?.add(key, this.identityOf(values), arrival, true);
  }
}
