/** A number that is known to be a TINYINT, SMALLINT or INT. The mark exists only in types, to type arithmetic. */
export type Int = number & { readonly '~sql'?: 'INT' };

/** A number that is known to be a FLOAT or DOUBLE. */
export type Double = number & { readonly '~sql'?: 'DOUBLE' };

/** Milliseconds, or the months of an INTERVAL YEAR TO MONTH. */
export type Interval = number & { readonly '~sql'?: 'INTERVAL' };

/** A DECIMAL, with every digit of its scale: `'12.50'`. */
export type Decimal = `${number}`;

/** A DATE: `'2026-01-31'`. */
export type LocalDate = `${number}-${number}-${number}`;

/** A TIME: `'08:30:00'`. */
export type LocalTime = `${number}:${number}:${number}`;

/** A TIMESTAMP, with every digit of its precision: `'2026-01-31 08:30:00.000'`. */
export type Timestamp = `${LocalDate} ${LocalTime}`;

/** A TIMESTAMP_LTZ, in UTC, as `new Date` reads it: `'2026-01-31T08:30:00.000Z'`. */
export type Instant = `${LocalDate}T${LocalTime}Z`;

/** The row of a table whose columns the compiler does not know. Any name and any operation compiles. */
export type AnyRow = Record<string, unknown>;

/** Marks a ROW with the order of its fields, which an object type does not have. */
export interface FieldOrder<Names extends readonly string[]> {
  readonly '~order'?: Names;
}

/** Makes an editor show an object's members, and not how they were computed. */
export type Simplify<T> = { [K in keyof T]: T[K] } & {};

type Scalar = string | bigint | boolean | null | undefined | Uint8Array;

/** A value's type as results have it: without the marks. */
export type Plain<T> = unknown extends T
  ? T
  : T extends number
    ? '~sql' extends keyof T
      ? number
      : T
    : T extends Scalar
      ? T
      : T extends readonly (infer Element)[]
        ? Plain<Element>[]
        : T extends ReadonlyMap<infer Key, infer Value>
          ? Map<Plain<Key>, Plain<Value>>
          : { -readonly [K in keyof T as Exclude<K, '~order'>]: Plain<T[K]> };

type NullableKeys<T> = { [K in keyof T]-?: null extends T[K] ? K : never }[keyof T];

/** What a program may hand in for a value of type `T`. A field that may be NULL may be left out. */
export type InputOf<T> = unknown extends T
  ? T
  : T extends null | undefined
    ? null | undefined
    : T extends number
      ? Plain<T>
      : T extends bigint
        ? bigint | number
        : T extends Decimal
          ? string | number | bigint
          : T extends LocalDate | Timestamp | Instant
            ? string | Date
            : T extends LocalTime
              ? string
              : T extends Scalar
                ? T
                : T extends readonly (infer Element)[]
                  ? readonly InputOf<Element>[]
                  : T extends ReadonlyMap<infer Key, infer Value>
                    ? ReadonlyMap<InputOf<Key>, InputOf<Value>> | Readonly<Record<string, InputOf<Value>>>
                    : InputRow<Omit<T, '~order'>>;

type InputRow<T> = Simplify<
  { readonly [K in Exclude<keyof T, NullableKeys<T>>]: InputOf<T[K]> } & {
    readonly [K in NullableKeys<T>]?: InputOf<T[K]>;
  }
>;

/** The type of the column that a JavaScript value makes, where none is declared. */
export type Inferred<T> = unknown extends T
  ? T
  : T extends null | undefined
    ? null
    : T extends string
      ? string
      : T extends number
        ? number
        : T extends bigint
          ? bigint
          : T extends boolean
            ? boolean
            : T extends Date
              ? Timestamp
              : T extends Uint8Array
                ? Uint8Array
                : T extends readonly (infer Element)[]
                  ? Inferred<Element>[]
                  : T extends ReadonlyMap<infer Key, infer Value>
                    ? Map<Inferred<Key>, Inferred<Value>>
                    : InferredRow<T>;

export type KeysOf<T> = T extends unknown ? keyof T : never;
type ValueAt<T, K> = T extends unknown ? (K extends keyof T ? T[K] : null) : never;

/** Objects of several shapes make one row, with NULL for what one lacks. */
export type InferredRow<T> = { [K in KeysOf<T>]: Inferred<ValueAt<T, K>> } & {};
