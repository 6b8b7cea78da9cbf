import type { Expiries, MapState, OperatorState, ValueState } from '../../state';
import type { Key, Row, Value } from '../../types';
import type { RangeIndex } from './range-index';
import type { RowIdentity, RowStore, RowVisitor } from './row-store';

/** All that finds a stored row, beside its number. */
type Address = readonly [key: Key, identity: Key, rangeValue: Value];

/**
 * Rows that each go, in silence, a time to live after they were added. Each is numbered and stored apart, since equal
 * rows differ in age, and so in the matches that they have had.
 */
export class ExpiringRows implements RowStore {
  private readonly counter: ValueState<number>;
  /** By number. Unused where there is a range index. */
  private readonly rows: MapState<Row>;
  /** The numbers of equal rows, by their identity. */
  private readonly copies: MapState<true>;
  private readonly expiries: Expiries<Address>;

  /** `identity` is null where no row is ever removed. */
  constructor(
    state: OperatorState,
    name: string,
    ttlMs: number,
    private readonly identity: RowIdentity | null,
    private readonly index: RangeIndex | null,
  ) {
    this.counter = state.value(`${name}.counter`);
    this.rows = state.map(`${name}.numbered`);
    this.copies = state.map(`${name}.copies`);
    this.expiries = state.expiries(name, ttlMs, (number, address) => this.take(number as number, address));
  }

  has(key: Key): boolean {
    return this.index === null ? this.rows.entries(key) !== undefined : this.index.has(key);
  }

  add(key: Key, row: Row): void {
    const number = (this.counter.get(null) ?? 0) + 1;
    this.counter.set(null, number);
    const address = this.addressOf(key, row);
    if (this.index === null) this.rows.set(key, number, row);
    else this.index.putNumbered(key, number, row);
    if (this.identity !== null) this.copies.set(address[1], number, true);
    this.expiries.put(number, address);
  }

  remove(key: Key, row: Row): Row | null {
    const address = this.addressOf(key, row);
    const oldest = this.copies.entries(address[1])?.keys().next().value as number | undefined;
    if (oldest === undefined) return null;
    this.expiries.delete(oldest);
    return this.take(oldest, address);
  }

  visit(key: Key, visitor: RowVisitor, probe: Row | null = null, secondProbe: Row | null = null): void {
    if (this.index !== null) return this.index.visit(key, visitor, probe, secondProbe);
    const rows = this.rows.entries(key);
    if (rows === undefined) return;
    for (const [number, row] of rows) if (visitor.visit(row, 1)) this.rows.set(key, number, row);
  }

  private addressOf(key: Key, row: Row): Address {
    return [key, this.identity && this.identity.keyOf(row), this.index && this.index.boundedValueOf(row)];
  }

  private take(number: number, address: Address): Row | null {
    const key = address[0];
    if (this.identity !== null) this.copies.delete(address[1], number);
    if (this.index !== null) return this.index.takeNumbered(key, number, address[2]);
    const row = this.rows.get(key, number) ?? null;
    this.rows.delete(key, number);
    return row;
  }
}
