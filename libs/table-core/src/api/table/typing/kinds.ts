// The types in this folder compute a query's row type. They have no code, and the binder checks everything again.
import type { Decimal, Instant, Interval, LocalDate, LocalTime, Timestamp } from '../value-types';

/** Stands for a window's name among the columns. */
export interface WindowName<Time = unknown> {
  readonly '~window': Time;
}

/** The families of values, named as messages name them. */
export type Kind =
  | 'a number'
  | 'a string'
  | 'a boolean'
  | 'a date or time'
  | 'an interval'
  | 'bytes'
  | 'an array'
  | 'a map'
  | 'a row'
  | 'a window';

export type Present<T> = Exclude<T, null | undefined>;
export type NullOf<T> = unknown extends T ? null : T extends null | undefined ? null : never;

/** Whether the number has this mark, and is not merely assignable to it. */
export type IsMarked<T, Mark> = [T] extends [Mark] ? ('~sql' extends keyof T ? true : false) : false;
export type IsDecimal<T> = [T, Decimal] extends [Decimal, T] ? true : false;

/** `never` for NULL and for an unknown type, which go with anything. */
export type KindOf<T> = unknown extends T
  ? never
  : T extends null | undefined
    ? never
    : T extends number | bigint
      ? IsMarked<T, Interval> extends true
        ? 'an interval'
        : 'a number'
      : T extends string
        ? IsDecimal<T> extends true
          ? 'a number'
          : T extends LocalDate | LocalTime | Timestamp | Instant
            ? 'a date or time'
            : 'a string'
        : T extends boolean
          ? 'a boolean'
          : T extends Uint8Array
            ? 'bytes'
            : T extends readonly unknown[]
              ? 'an array'
              : T extends ReadonlyMap<unknown, unknown>
                ? 'a map'
                : T extends WindowName
                  ? 'a window'
                  : 'a row';

/** What an expression gives in place of its type, when it is wrong. */
export interface Problem<Message extends string = string> {
  readonly '~problem': Message;
}

export type MessageOf<T> = unknown extends T ? never : T extends Problem<infer Message> ? Message : never;

/** The kinds that a parameter takes, in words. */
export type KindsText<Kinds, Rest = AllKinds> = Rest extends [infer First extends string, ...infer Others]
  ? First extends Kinds
    ? KindsText<Kinds, Others> extends infer After extends string
      ? After extends ''
        ? First
        : `${First} or ${After}`
      : never
    : KindsText<Kinds, Others>
  : '';

type AllKinds = [
  'a number',
  'a string',
  'a boolean',
  'a date or time',
  'an interval',
  'bytes',
  'an array',
  'a map',
  'a row',
  'a window',
];
