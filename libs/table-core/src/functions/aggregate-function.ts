import type { Row, SqlType, Value } from '../types';
import type { Argument, EvaluationContext, FunctionDoc } from './scalar-function';

/**
 * Folds rows into an accumulator, which is plain data that state can store. Each step returns the accumulator:
 * the same one changed, or another. Only `result` throws `RowError`, so a value that is out of range for a moment does
 * no harm. It leaves the accumulator unchanged, and gives the same value each time.
 */
export interface Aggregator<Accumulator = unknown> {
  create(): Accumulator;
  add(accumulator: Accumulator, ...values: Value[]): Accumulator;
  /** Absent where the accumulator cannot take a value back; the operator then keeps the values itself. */
  retract?(accumulator: Accumulator, ...values: Value[]): Accumulator;
  /** Leaves `other`, which holds the later rows, unchanged and shares nothing mutable with it. */
  merge?(accumulator: Accumulator, other: Accumulator): Accumulator;
  /** Undoes `merge`. It may go below empty: the result is then a difference, to be merged with the rows that it lacks. */
  subtract?(accumulator: Accumulator, other: Accumulator): Accumulator;
  result(accumulator: Accumulator): Value;
  /** Adds equal rows at once. Present only where order does not matter, so that kept rows can be counted. */
  addCopies?(accumulator: Accumulator, values: Row, copies: number): Accumulator;
  /** The result depends on these rows alone, so an operator that keeps the values folds no others. */
  readonly decidedBy?: 'least' | 'greatest' | 'first' | 'first-two' | 'last';
  /** The accumulator grows with the rows. The operator keeps the values instead, each saved apart. */
  readonly grows?: boolean;
  /** `add` and `retract` may throw `RowError` too, leaving the accumulator as it was. The row is then left out. */
  readonly fallible?: boolean;
  /** A deep copy, which a fallible aggregator must be able to make. `structuredClone` by default. */
  copy?(accumulator: Accumulator): Accumulator;
}

export interface AggregateOverload {
  readonly parameters: readonly SqlType[];
  /** For a group with no rows too. */
  readonly result: SqlType;
  /** Unless this is set, a row whose first argument is NULL is passed over. */
  readonly acceptsNull?: boolean;
  /** The call is DISTINCT whether or not it says so. */
  readonly distinct?: boolean;
  /** See `ScalarOverload.variant`. */
  readonly variant?: string;
  /** `retracts` tells whether rows may be taken back: if not, a cheaper accumulator may do. */
  implement(context: EvaluationContext, retracts: boolean): Aggregator;
}

export interface AggregateFunction {
  readonly kind: 'aggregate';
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly doc?: FunctionDoc;
  /** A user's function that cannot take a row back, and is refused over updating input. */
  readonly lacksRetract?: boolean;
  /** A table aggregate: its result is the array of the rows that it emits. */
  readonly emitsRows?: boolean;
  resolve(args: readonly Argument[]): AggregateOverload;
}
