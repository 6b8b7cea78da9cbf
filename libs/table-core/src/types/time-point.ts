import { MILLIS_PER_DAY, NANOS_PER_MILLI } from './calendar';
import { isTimestamp } from './predicates';
import type { SqlType } from './sql-type';
import { nanosOfMilli, timestampToMillis } from './timestamp';
import type { Exact } from './value';

// A DATE, a TIME and a timestamp each have their own unit. These read any of them in the same two parts.

/** Milliseconds since 1970, or since midnight for a TIME, with no change of zone. */
export function millisReader(type: SqlType): (value: Exact) => number {
  if (isTimestamp(type)) return (value) => timestampToMillis(value, type.precision);
  if (type.kind === 'DATE') return (value) => (value as number) * MILLIS_PER_DAY;
  return (value) => Math.floor((value as number) / NANOS_PER_MILLI);
}

/** The nanoseconds that `millisReader` leaves out. */
export function nanosReader(type: SqlType): (value: Exact) => number {
  if (isTimestamp(type)) return (value) => nanosOfMilli(value, type.precision);
  return type.kind === 'DATE' ? () => 0 : (value) => (value as number) % NANOS_PER_MILLI;
}
