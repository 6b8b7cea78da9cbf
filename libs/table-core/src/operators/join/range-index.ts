import { required, RowError } from '../../errors';
import type { OperatorState, SortedState } from '../../state';
import { compareValues, isApproximate, type Key, type Row, type SqlType, type Value } from '../../types';
import { compareKeys } from '../key-order';
import type { Copies, RowIdentity, RowVisitor } from './row-store';

type Bound = (stored: Row, probe: Row) => boolean;

/** A `RangeCondition`, compiled. */
export interface RangeBounds {
  readonly column: number;
  readonly type: SqlType;
  readonly lower: readonly Bound[];
  readonly upper: readonly Bound[];
}

type Range = readonly [from: number, to: number];

const NOTHING: Range = [0, 0];

/**
 * The rows of hot keys in the order of a column that the residual bounds, so that a row of the other side visits only
 * those that it may match. The ends of the range are found by bisection, with the residual's own comparisons.
 */
export class RangeIndex {
  /** By the column, NULL first, and then by the row's identity or, where none is removed, its arrival. */
  private readonly rows: SortedState<Copies>;

  constructor(
    state: OperatorState,
    name: string,
    private readonly bounds: RangeBounds,
    private readonly identity: RowIdentity | null,
  ) {
    const compare = compareValues(bounds.type);
    this.rows = state.sorted(`${name}.sorted`, (a, b) => compare(a[0], b[0]) || compareKeys(a[1] as Key, b[1] as Key));
  }

  has(key: Key): boolean {
    return this.rows.size(key) > 0;
  }

  /** Adds each row that it visits. */
  takerFor(key: Key): RowVisitor {
    return {
      visit: (row, copies) => {
        const sortKey = this.sortKeyOf(key, row);
        this.rows.set(key, sortKey, [row, (this.rows.get(key, sortKey)?.[1] ?? 0) + copies]);
        return false;
      },
    };
  }

  remove(key: Key, row: Row): Row | null {
    if (!this.has(key)) return null;
    const sortKey = this.sortKeyOf(key, row);
    const held = this.rows.get(key, sortKey);
    if (held === undefined) return null;
    if (--held[1] === 0) this.rows.delete(key, sortKey);
    else this.rows.set(key, sortKey, held);
    return held[0];
  }

  boundedValueOf(row: Row): Value {
    return row[this.bounds.column];
  }

  /** For an owner that numbers its rows itself, and uses neither `takerFor` nor `remove`. */
  putNumbered(key: Key, number: number, row: Row): void {
    this.rows.set(key, [this.boundedValueOf(row), number], [row, 1]);
  }

  takeNumbered(key: Key, number: number, value: Value): Row | null {
    const sortKey = [value, number];
    const held = this.rows.get(key, sortKey);
    this.rows.delete(key, sortKey);
    return held === undefined ? null : held[0];
  }

  /** Visits, once each, the rows in the range of either probe. */
  visit(key: Key, visitor: RowVisitor, probe: Row | null, secondProbe: Row | null): void {
    if (!this.has(key)) return;
    const a = this.rangeOf(key, probe);
    const b = this.rangeOf(key, secondProbe);
    const [first, second] = a[0] <= b[0] ? [a, b] : [b, a];
    this.visitRange(key, visitor, first[0], first[1]);
    this.visitRange(key, visitor, Math.max(first[1], second[0]), second[1]);
  }

  clear(key: Key): void {
    this.rows.clear(key);
  }

  private sortKeyOf(key: Key, row: Row): Row {
    return [row[this.bounds.column], this.identity === null ? this.rows.size(key) : this.identity.keyOf(row)];
  }

  private rangeOf(key: Key, probe: Row | null): Range {
    if (probe === null) return NOTHING;
    const { column, type, lower, upper } = this.bounds;
    // NaN sorts last, and no comparison with it is TRUE.
    const all = this.rows.size(key);
    const size = isApproximate(type) ? this.bisect(key, 0, all, (row) => Number.isNaN(row[column])) : all;
    try {
      const from = this.bisect(
        key,
        0,
        size,
        (row) => row[column] !== null && lower.every((holds) => holds(row, probe)),
      );
      return [from, this.bisect(key, from, size, (row) => !upper.every((holds) => holds(row, probe)))];
    } catch (error) {
      // A bound that overflows says nothing about the order, so each pair is left to the residual.
      if (error instanceof RowError) return [0, size];
      throw error;
    }
  }

  /** The first index at which `reached` holds, given that it then holds to the end. */
  private bisect(key: Key, from: number, to: number, reached: (row: Row) => boolean): number {
    while (from < to) {
      const middle = (from + to) >>> 1;
      if (reached(required(this.rows.at(key, middle), 'an indexed row').value[0])) to = middle;
      else from = middle + 1;
    }
    return from;
  }

  private visitRange(key: Key, visitor: RowVisitor, from: number, to: number): void {
    if (from >= to) return;
    let left = to - from;
    this.rows.walk(key, from, (held, sortKey) => {
      if (visitor.visit(held[0], held[1])) this.rows.set(key, sortKey, held);
      return --left > 0;
    });
  }
}
