import type { FunctionContext } from '../../functions';
import type { DataType, ValueOf } from '../table/data-types';
import type { InputOf } from '../table/value-types';

/** A data type, or its text in DDL, which the compiler cannot see into. */
export type DeclaredType<T = unknown> = DataType<T> | string;

type TypesFor<Args extends unknown[]> = { readonly [At in keyof Args]: DeclaredType<Args[At]> };
type Given<Type> = Type extends DataType ? ValueOf<Type> : never;
type Taken<Type> = Type extends DataType ? InputOf<Type['~value']> : unknown;
type ArgumentsOf<Types extends readonly DeclaredType[], Rest> = [
  ...{ [At in keyof Types]: Given<Types[At]> },
  ...([Rest] extends [never] ? [] : Given<Rest>[]),
];

export type FunctionKind = 'scalar' | 'table' | 'aggregate' | 'table-aggregate';

export interface Collector<Row> {
  collect(row: Row): void;
}

export interface RetractableCollector<Row> extends Collector<Row> {
  /** Takes back a row that was collected earlier. */
  retract(row: Row): void;
}

/** What each kind of function declares. A call with NULL for a NOT NULL argument is not made. */
export abstract class UserDefinedFunction<Args extends unknown[] = unknown[], Result = unknown> {
  abstract readonly kind: FunctionKind;
  abstract readonly argumentTypes: TypesFor<Args>;
  /** A table function or table aggregate gives a column for each field of a ROW, and else one named `f0`. */
  abstract readonly resultType: DeclaredType<Result | null>;
  /** The type of any number of further arguments. */
  declare readonly restType?: DeclaredType;

  /** Called before a query's first row, at each start and restart. */
  open?(context: FunctionContext): void | Promise<void>;
  /** Called however the query ends, if `open` succeeded. */
  close?(): void | Promise<void>;
  /** Return false where equal arguments may give another result. What was emitted is then kept, to retract exactly. */
  isDeterministic?(): boolean;
}

interface Definition<Types, Rest, Result> extends Pick<UserDefinedFunction, 'open' | 'close' | 'isDeterministic'> {
  /** For plans and messages, where the function is called without being registered. */
  readonly name?: string;
  readonly argumentTypes: Types;
  readonly restType?: Rest;
  readonly resultType: Result;
}

/** What `of` gives. */
export type DefinedFunction<Kind extends FunctionKind, Types, Rest, Result> = Definition<Types, Rest, Result> & {
  readonly kind: Kind;
};

/** One value for each row. */
export abstract class ScalarFunction<Args extends unknown[] = unknown[], Result = unknown> extends UserDefinedFunction<
  Args,
  Result
> {
  readonly kind = 'scalar';

  abstract eval(...args: Args): Result | null | Promise<Result | null>;

  /** Makes a function whose parameters and result are typed from its data types. */
  static of<
    const Types extends readonly DeclaredType[],
    Result extends DeclaredType,
    Rest extends DeclaredType = never,
  >(
    definition: Definition<Types, Rest, Result> & {
      eval(...args: ArgumentsOf<Types, Rest>): Taken<Result> | Promise<Taken<Result>>;
    },
  ): DefinedFunction<'scalar', Types, Rest, Result> {
    return { ...definition, kind: 'scalar' };
  }
}

/** A scalar function that returns a promise. One whose `eval` is declared `async` need not extend this. */
export abstract class AsyncScalarFunction<Args extends unknown[] = unknown[], Result = unknown> extends ScalarFunction<
  Args,
  Result
> {
  readonly isAsync = true;

  abstract override eval(...args: Args): Promise<Result | null>;

  static override of: typeof ScalarFunction.of = (definition) => ({ ...definition, kind: 'scalar', isAsync: true });
}

/** Any number of rows for each row. */
export abstract class TableFunction<Args extends unknown[] = unknown[], Row = unknown> extends UserDefinedFunction<
  Args,
  Row
> {
  readonly kind = 'table';
  /** Emits a row, while `eval` runs. */
  declare protected collect: (row: Row) => void;

  /** It calls `collect`, returns the rows, or is a generator. */
  // eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a method that only collects returns nothing
  abstract eval(...args: Args): Iterable<Row> | void;

  static of<
    const Types extends readonly DeclaredType[],
    Result extends DeclaredType,
    Rest extends DeclaredType = never,
  >(
    definition: Definition<Types, Rest, Result> & { eval(...args: ArgumentsOf<Types, Rest>): Iterable<Taken<Result>> },
  ): DefinedFunction<'table', Types, Rest, Result> {
    return { ...definition, kind: 'table' };
  }
}

/** Each step changes the accumulator in place. One that throws must do so before it has changed anything. */
abstract class ImperativeAggregateFunction<
  Result = unknown,
  Accumulator = unknown,
  Args extends unknown[] = unknown[],
> extends UserDefinedFunction<Args, Result> {
  /** The classes whose instances the accumulator may come to hold, beside those in a new one. */
  declare readonly accumulatorClasses?: readonly (abstract new (...args: never[]) => unknown)[];

  abstract createAccumulator(): Accumulator;
  abstract accumulate(accumulator: Accumulator, ...args: Args): void;
  /** Undoes `accumulate`. Updating input needs it. */
  retract?(accumulator: Accumulator, ...args: Args): void;
  /** Takes in later rows. Without it, a window that merges keeps its rows' arguments. */
  merge?(accumulator: Accumulator, others: readonly Accumulator[]): void;
  /** With `loadAccumulator`, for an accumulator that cannot be saved as it is, such as one with `#private` fields. */
  saveAccumulator?(accumulator: Accumulator): unknown;
  loadAccumulator?(saved: unknown): Accumulator;
}

type Accumulating<Accumulator, Args extends unknown[]> = Omit<
  ImperativeAggregateFunction<unknown, Accumulator, Args>,
  keyof UserDefinedFunction
>;

/** One value for each group. */
export abstract class AggregateFunction<
  Result = unknown,
  Accumulator = unknown,
  Args extends unknown[] = unknown[],
> extends ImperativeAggregateFunction<Result, Accumulator, Args> {
  readonly kind = 'aggregate';

  abstract getValue(accumulator: Accumulator): Result | null;

  static of<
    const Types extends readonly DeclaredType[],
    Result extends DeclaredType,
    Accumulator,
    Rest extends DeclaredType = never,
  >(
    definition: Definition<Types, Rest, Result> &
      Accumulating<Accumulator, ArgumentsOf<Types, Rest>> & { getValue(accumulator: Accumulator): Taken<Result> },
  ): DefinedFunction<'aggregate', Types, Rest, Result> {
    return { ...definition, kind: 'aggregate' };
  }
}

/** Any number of rows for each group. It needs one of the two emitting methods. */
export abstract class TableAggregateFunction<
  Row = unknown,
  Accumulator = unknown,
  Args extends unknown[] = unknown[],
> extends ImperativeAggregateFunction<Row, Accumulator, Args> {
  readonly kind = 'table-aggregate';

  /** Collects all of the group's rows. */
  emitValue?(accumulator: Accumulator, out: Collector<Row>): void;
  /** Called after each `accumulate` and `retract`, to say what that changed. It is preferred to `emitValue`. */
  emitUpdateWithRetract?(accumulator: Accumulator, out: RetractableCollector<Row>): void;

  static of<
    const Types extends readonly DeclaredType[],
    Result extends DeclaredType,
    Accumulator,
    Rest extends DeclaredType = never,
  >(
    definition: Definition<Types, Rest, Result> &
      Accumulating<Accumulator, ArgumentsOf<Types, Rest>> & {
        emitValue?(accumulator: Accumulator, out: Collector<Taken<Result>>): void;
        emitUpdateWithRetract?(accumulator: Accumulator, out: RetractableCollector<Taken<Result>>): void;
      },
  ): DefinedFunction<'table-aggregate', Types, Rest, Result> {
    return { ...definition, kind: 'table-aggregate' };
  }
}
