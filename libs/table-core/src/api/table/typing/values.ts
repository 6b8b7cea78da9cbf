// The columns of `fromValues`.
import type { Inferred, InputOf, KeysOf, Simplify } from '../value-types';
import type { Evaluate, Ungrouped } from './evaluate';
import type { Call, Typed, Val } from './expression';
import type { KindOf, NullOf, Present } from './kinds';
import type { Common } from './results';
import type { Outputs, Shape } from './shapes';

export type DeclaredValues<T> = Outputs<Ungrouped<unknown>, Val<T>, 'rows'>;

/** One row of a declared type. */
export type RowInput<T> =
  Typed | ([KindOf<T>] extends ['a row'] ? InputOf<Present<T>> | readonly unknown[] : InputOf<T>);

/** As one of several arguments a row is no array, or a wrong array of rows would pass for one row. */
export type RowArgument<T> =
  Typed | ([KindOf<T>] extends ['a row'] ? InputOf<Present<T>> & { readonly [Symbol.iterator]?: never } : InputOf<T>);

/** Anything but a data type. */
export type UndeclaredRow = string | number | bigint | boolean | null | (object & { readonly '~value'?: never });

type CellType<Cell> = Cell extends Typed<infer Node> ? Evaluate<Ungrouped<unknown>, Node> : Inferred<Cell>;
type CellTypes<Cells> = { [I in keyof Cells]: CellType<Cells[I]> };
type NodeTypes<Nodes> = { [I in keyof Nodes]: Evaluate<Ungrouped<unknown>, Nodes[I]> };

/** The row as an object or a tuple of its cells' types. */
type Cells<Row> =
  Row extends Typed<Call<'row', infer Nodes>>
    ? NodeTypes<Nodes>
    : Row extends
          | Typed
          | string
          | number
          | bigint
          | boolean
          | null
          | undefined
          | Date
          | Uint8Array
          | ReadonlyMap<unknown, unknown>
      ? [CellType<Row>]
      : CellTypes<Row>;

type Column<T> = [KindOf<T>] extends ['a number'] ? (bigint extends T ? bigint : Common<[T]>) | NullOf<T> : T;

type At<T, K> = T extends unknown ? (K extends keyof T ? Exclude<T[K], undefined> | NullOf<T[K]> : null) : never;
type Numbered<T> = { [I in keyof T]: `f${I & string}` };

type FromCells<Rows> = [Rows] extends [readonly unknown[]]
  ? number extends Rows['length']
    ? Shape<Record<`f${number}`, unknown>>
    : Shape<
        Simplify<{ [I in KeysOf<Rows> & `${number}` as `f${I}`]: Column<At<Rows, I>> }>,
        Numbered<Rows> & readonly string[]
      >
  : Shape<Simplify<{ [K in KeysOf<Rows>]: Column<At<Rows, K>> }>>;

export type InferredValues<Row> = unknown extends Row ? Shape<Record<string, unknown>> : FromCells<Cells<Row>>;
