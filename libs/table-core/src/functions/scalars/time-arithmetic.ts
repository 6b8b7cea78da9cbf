import {
  MILLIS_PER_DAY,
  millisReader,
  NANOS_PER_MILLI,
  nanosReader,
  Types,
  addMonths,
  commonType,
  cutNanos,
  daysFromCivil,
  divisionByZero,
  floorMod,
  isInterval,
  isTimePoint,
  isTimestamp,
  overflow,
  timestampFromMillis,
  typeName,
  type Exact,
  type SqlType,
} from '../../types';
import { alike, firstType, such, type Form } from '../define';
import type { Argument } from '../scalar-function';

export const anyTimePoint = such(isTimePoint, Types.timestamp(3));
const anyInterval = such(isInterval, Types.INTERVAL_DAY_TIME);

const FIRST_MILLI = daysFromCivil(0, 1, 1) * MILLIS_PER_DAY;
const END_MILLI = daysFromCivil(10_000, 1, 1) * MILLIS_PER_DAY;

export function isInTimeRange(millis: number): boolean {
  return millis >= FIRST_MILLI && millis < END_MILLI;
}

export function addMonthsToMillis(millis: number, months: number): number {
  const days = Math.floor(millis / MILLIS_PER_DAY);
  return millis + (addMonths(days, months) - days) * MILLIS_PER_DAY;
}

/** Moves a point in time by months or milliseconds. A TIME wraps at midnight; a DATE moves by whole days. */
export function shifter(type: SqlType, result: SqlType, byMonths: boolean): (value: Exact, amount: number) => Exact {
  if (result.kind === 'TIME') {
    if (byMonths) return (value) => value;
    return (value, amount) => {
      const nanos = (value as number) + (amount % MILLIS_PER_DAY) * NANOS_PER_MILLI;
      return cutNanos(floorMod(nanos, MILLIS_PER_DAY * NANOS_PER_MILLI), result.precision);
    };
  }
  const millisOf = millisReader(type);
  const moved = (value: Exact, amount: number): number => {
    const millis = byMonths ? addMonthsToMillis(millisOf(value), amount) : millisOf(value) + amount;
    return isInTimeRange(millis) ? millis : overflow('a year outside 0 to 9999', typeName(result));
  };
  if (!isTimestamp(result)) {
    return (value, amount) => moved(value, byMonths ? amount : amount - (amount % MILLIS_PER_DAY)) / MILLIS_PER_DAY;
  }
  const nanosOf = nanosReader(type);
  return (value, amount) => timestampFromMillis(moved(value, amount), result.precision, nanosOf(value));
}

/** A literal interval that is finer than a time's precision widens it. */
function shiftedType(point: SqlType, { type, constant }: Argument): SqlType {
  if (type.kind !== 'INTERVAL_DAY_TIME' || typeof constant !== 'number') return point;
  if (!('precision' in point)) return point;
  return point.precision < 3 && constant % 10 ** (3 - point.precision) !== 0 ? { ...point, precision: 3 } : point;
}

export function pointAndInterval(sign: 1 | -1): Form {
  return {
    takes: [anyTimePoint, anyInterval],
    returns: (types, args) => shiftedType(types[0], args[1]),
    inline: ([point, interval]) => {
      if (!isTimestamp(point) || point.precision !== 3 || interval.kind !== 'INTERVAL_DAY_TIME') return undefined;
      return ([a, b], fallback) => {
        const value = `${a} ${sign > 0 ? '+' : '-'} ${b}`;
        return `${value} >= ${FIRST_MILLI} && ${value} < ${END_MILLI} ? ${value} : ${fallback}`;
      };
    },
    make: ({ types, result }) => {
      const shift = shifter(types[0], result, types[1].kind === 'INTERVAL_YEAR_MONTH');
      return (point: Exact, amount: number) => shift(point, sign * amount);
    },
  };
}

export const intervalPlusPoint: Form = {
  takes: [anyInterval, anyTimePoint],
  returns: (types, args) => shiftedType(types[1], args[0]),
  make: ({ types, result }) => {
    const shift = shifter(types[1], result, types[0].kind === 'INTERVAL_YEAR_MONTH');
    return (amount: number, point: Exact) => shift(point, amount);
  },
};

export const pointMinusPoint: Form = {
  takes: alike(2, 2, (types) => (types.every(isTimePoint) ? commonType(types) : undefined)),
  returns: Types.INTERVAL_DAY_TIME,
  make: ({ types }) => {
    const millisOf = millisReader(types[0]);
    return (a: Exact, b: Exact) => millisOf(a) - millisOf(b);
  },
};

function toInterval(value: number): number {
  const whole = Math.trunc(value) + 0;
  return Number.isSafeInteger(whole) ? whole : overflow(value, 'INTERVAL');
}

export function intervalAndInterval(sign: 1 | -1): Form {
  return {
    takes: alike(2, 2, (types) => (types.some(isInterval) ? commonType(types) : undefined)),
    returns: firstType,
    run: (a: number, b: number) => toInterval(a + sign * b),
  };
}

const multiplyInterval = (a: number, b: number): number => toInterval(a * b);

export const intervalProducts: readonly Form[] = [
  { takes: [anyInterval, Types.DOUBLE], returns: firstType, run: multiplyInterval },
  { takes: [Types.DOUBLE, anyInterval], returns: (types) => types[1], run: multiplyInterval },
];

export const intervalQuotient: Form = {
  takes: [anyInterval, Types.DOUBLE],
  returns: firstType,
  run: (a: number, b: number) => (b === 0 ? divisionByZero() : toInterval(a / b)),
};
