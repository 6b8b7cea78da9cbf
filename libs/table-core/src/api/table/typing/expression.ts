import type { DataType } from '../data-types';
import type { Constants, Signatures } from './signatures';

// The type of an expression is its syntax tree. `Evaluate` gives the type of its value, once it meets a table.
export interface Col<Name extends string = string> {
  readonly col: Name;
}
export interface Lit<Value = unknown> {
  readonly lit: Value;
}
export interface Val<T = unknown> {
  readonly val: T;
}
export interface Call<Method = string, Args = readonly unknown[]> {
  readonly method: Method;
  readonly args: Args;
}
export interface Called<Fn = unknown, Args = readonly unknown[]> {
  readonly fn: Fn;
  readonly args: Args;
}
export interface As<Node = unknown, Names extends readonly string[] = readonly string[]> {
  readonly node: Node;
  readonly names: Names;
}
export interface Columns<Mode extends 'with' | 'without' = 'with' | 'without', Picks = readonly unknown[]> {
  readonly columns: Mode;
  readonly picks: Picks;
}

/** An expression, less its methods, which are slow to compare. */
export interface Typed<out Node = unknown> {
  readonly '~node': Node;
}

/** A Table, less its methods. */
export interface Rows<out Row = object, out Order = readonly string[]> {
  readonly '~row': Row;
  readonly '~order': Order;
}

/** An argument of a function: an expression, or a value that stands for itself. */
export type Operand = Typed | string | number | bigint | boolean | null | object;

/** A user's function, its class, or a temporal table function. */
export type Callable = { readonly resultType: unknown } | (new () => { readonly resultType: unknown });

export type TimeUnit =
  | ('MILLENNIUM' | 'CENTURY' | 'DECADE' | 'YEAR' | 'ISOYEAR' | 'QUARTER' | 'MONTH' | 'WEEK' | 'DAY')
  | ('DOY' | 'DOW' | 'ISODOW' | 'HOUR' | 'MINUTE' | 'SECOND' | 'MILLISECOND' | 'MICROSECOND' | 'NANOSECOND' | 'EPOCH');

type NodeOf<X> = X extends Typed<infer Node> ? Node : X extends DataType<infer T> ? Val<T> : Lit<X>;
export type NodesOf<Xs extends readonly unknown[]> = {
  -readonly [I in keyof Xs]: [Xs[I]] extends [Typed | DataType] ? NodeOf<Xs[I]> : Lit<Xs[I]>;
};

type OperandFor<Param> = [Param] extends ['unit' | undefined]
  ? TimeUnit
  : [Param] extends ['type' | undefined]
    ? DataType
    : Operand;
type OperandsFor<Params> = { [I in keyof Params]: OperandFor<Params[I]> };
type AfterReceiver<Params> = Params extends readonly [unknown?, ...infer Rest] ? Rest : never;
type AsList<T> = T extends readonly unknown[] ? Readonly<T> : never;

type WithReceiver<Node, Rest> = Rest extends readonly unknown[] ? [Node, ...Rest] : never;

type Methods<Node> = {
  readonly [Name in keyof Signatures]: <
    const Args extends AsList<OperandsFor<AfterReceiver<Signatures[Name]['params']>>>,
  >(
    ...args: Args
  ) => Expression<Call<Name, WithReceiver<Node, NodesOf<Args>>>>;
};

/** A value to compute for each row or group. It is checked, and gets its type, where it is used on a table. */
export interface Expression<out Node = unknown> extends Typed<Node>, Methods<Node> {
  /** Names the column, or each column of a function that gives several. */
  as<const Names extends readonly [string, ...string[]]>(...names: Names): Expression<As<Node, Names>>;
  /** Whether the value is in a table of one column, in an array, or among the arguments. */
  in<Row>(table: Rows<Row>): Expression<Call<'in', [Node, Val<Row[keyof Row]>]>>;
  in<const Value>(values: readonly Value[]): Expression<Call<'in', [Node, ...NodesOf<[Value]>]>>;
  in<const Args extends readonly Operand[]>(...values: Args): Expression<Call<'in', [Node, ...NodesOf<Args>]>>;
}

type Reordered = 'log' | 'locate' | 'extract' | 'timestampAdd' | 'timestampDiff';

type Functions = {
  readonly [Name in Exclude<keyof Signatures, Reordered>]: <
    const Args extends AsList<OperandsFor<Signatures[Name]['params']>>,
  >(
    ...args: Args
  ) => Expression<Call<Name, NodesOf<Args>>>;
};

type ColumnPick = Typed | string | number;

export interface ExpressionFunctions extends Functions, ConstantFunctions {
  log<const Args extends readonly [Operand, Operand?]>(...baseAndValue: Args): Expression<Call<'log', NodesOf<Args>>>;
  locate<const Args extends readonly [Operand, Operand, Operand?]>(
    ...args: Args
  ): Expression<Call<'locate', NodesOf<Args>>>;
  extract<const T extends Operand>(unit: TimeUnit, time: T): Expression<Call<'extract', NodesOf<[T, TimeUnit]>>>;
  timestampAdd<const N extends Operand, const T extends Operand>(
    unit: TimeUnit,
    count: N,
    time: T,
  ): Expression<Call<'timestampAdd', NodesOf<[T, TimeUnit, N]>>>;
  timestampDiff<const A extends Operand, const B extends Operand>(
    unit: TimeUnit,
    from: A,
    to: B,
  ): Expression<Call<'timestampDiff', NodesOf<[A, TimeUnit, B]>>>;
  /** The columns with these names, at these positions from 1, or in these ranges. */
  withColumns<const Picks extends readonly ColumnPick[]>(...picks: Picks): Expression<Columns<'with', NodesOf<Picks>>>;
  withoutColumns<const Picks extends readonly ColumnPick[]>(
    ...picks: Picks
  ): Expression<Columns<'without', NodesOf<Picks>>>;
  /** From one column to another, both included. */
  range<Bound extends string | number>(first: Bound, last: Bound): Expression;
}

type ConstantFunctions = { readonly [Name in keyof Constants]: () => Expression<Val<Constants[Name]>> };
