import {
  MILLIS_PER_DAY,
  millisReader,
  NANOS_PER_MILLI,
  nanosReader,
  Types,
  addExact,
  checkInteger,
  civilFromDays,
  commonType,
  divideExact,
  floorDivideExact,
  floorModExact,
  isInterval,
  isTimePoint,
  isTimestamp,
  multiplyExact,
  subtractExact,
  unitsPerMilli,
  type Exact,
  type SqlType,
} from '../../types';
import { anyInteger, defineFamily, keywordOf } from '../define';
import type { Argument } from '../scalar-function';
import { addMonthsToMillis, anyTimePoint, shifter } from './time-arithmetic';
import { MILLIS_IN, MONTHS_IN, TIME_UNITS, isMonthUnit } from './time-rounding';

const UNITS = [...TIME_UNITS, 'MICROSECOND', 'NANOSECOND'] as const;
type Unit = (typeof UNITS)[number];

const FRACTION_DIGITS: Partial<Record<Unit, number>> = { MILLISECOND: 3, MICROSECOND: 6, NANOSECOND: 9 };
const unitOf = (arg: Argument): Unit => keywordOf(arg, 'a unit of time', UNITS);

function nanosIn(unit: Exclude<Unit, keyof typeof MONTHS_IN>): number {
  return unit === 'NANOSECOND' ? 1 : unit === 'MICROSECOND' ? 1000 : MILLIS_IN[unit] * NANOS_PER_MILLI;
}

function sumType(unit: Unit, point: SqlType): SqlType {
  const digits = FRACTION_DIGITS[unit] ?? 0;
  if ('precision' in point) return { ...point, precision: Math.max(point.precision, digits) };
  return isMonthUnit(unit) || unit === 'WEEK' || unit === 'DAY' ? point : Types.timestamp(Math.max(6, digits));
}

function adder(unit: Unit, point: SqlType, result: SqlType): (count: Exact, value: Exact) => Exact {
  const shift = shifter(point, result, isMonthUnit(unit));
  if (unit !== 'MICROSECOND' && unit !== 'NANOSECOND') {
    const size = isMonthUnit(unit) ? MONTHS_IN[unit] : MILLIS_IN[unit];
    return (count, value) => shift(value, Number(count) * size);
  }
  const perMilli = NANOS_PER_MILLI / nanosIn(unit);
  return (count, value) => {
    const moved = shift(value, Number(floorDivideExact(count, perMilli)));
    const nanos = Number(floorModExact(count, perMilli)) * nanosIn(unit);
    if (isTimestamp(result)) return addExact(moved, (nanos * unitsPerMilli(result.precision)) / NANOS_PER_MILLI);
    return (Number(moved) + nanos) % (MILLIS_PER_DAY * NANOS_PER_MILLI);
  };
}

/** The most months that can be added to the earlier time without passing the later. */
function monthsBetween(from: number, to: number): number {
  if (to < from) return 0 - monthsBetween(to, from);
  const [a, b] = [from, to].map((millis) => civilFromDays(Math.floor(millis / MILLIS_PER_DAY)));
  const months = (b.year - a.year) * 12 + b.month - a.month;
  return addMonthsToMillis(from, months) > to ? months - 1 : months;
}

function differencer(unit: Unit, type: SqlType): (from: Exact, to: Exact) => Exact {
  const millisOf = millisReader(type);
  if (isMonthUnit(unit)) return (from, to) => divideExact(monthsBetween(millisOf(from), millisOf(to)), MONTHS_IN[unit]);
  const size = nanosIn(unit);
  if (type.kind === 'TIME') return (from, to) => divideExact(subtractExact(to, from), size);
  const nanosOf = nanosReader(type);
  return (from, to) => {
    const nanos = nanosOf(to) - nanosOf(from);
    const millis = millisOf(to) - millisOf(from);
    if (nanos === 0 && size >= NANOS_PER_MILLI) return divideExact(millis, size / NANOS_PER_MILLI);
    return divideExact(addExact(multiplyExact(millis, NANOS_PER_MILLI), nanos), size);
  };
}

function commonPoint(types: readonly SqlType[]): SqlType | undefined {
  const common = commonType(types);
  return common && anyTimePoint(common);
}

export const TIME_SPAN_FUNCTIONS = defineFamily('Temporal', [
  {
    name: 'TIMESTAMPADD',
    signature: 'TIMESTAMPADD(unit, count, time)',
    description:
      'Moves a date or time by some units, from NANOSECOND to YEAR. A DATE moved by hours or less is a TIMESTAMP.',
    examples: [["TIMESTAMPADD(WEEK, 1, DATE '2026-01-31')", '2026-02-07']],
    takes: [Types.STRING, anyInteger, anyTimePoint],
    returns: (types, args) => sumType(unitOf(args[0]), types[2]),
    make: ({ args, types, result }) => {
      const add = adder(unitOf(args[0]), types[2], result);
      return (_: string, count: Exact, value: Exact) => add(count, value);
    },
  },
  {
    name: 'TIMESTAMPDIFF',
    signature: 'TIMESTAMPDIFF(unit, from, to)',
    description: 'The whole units from one date or time to another.',
    examples: [["TIMESTAMPDIFF(HOUR, DATE '2026-01-31', TIMESTAMP '2026-02-01 10:59:00')", '34']],
    takes: (types) => {
      const point = types.length === 3 ? commonPoint(types.slice(1)) : undefined;
      return point && [Types.STRING, point, point];
    },
    returns: (_, args) => (unitOf(args[0]) === 'NANOSECOND' ? Types.BIGINT : Types.INT),
    make: ({ args, types, result }) => {
      const difference = differencer(unitOf(args[0]), types[1]);
      const kind = result.kind === 'INT' ? 'INT' : 'BIGINT';
      return (_: string, from: Exact, to: Exact) => checkInteger(difference(from, to), kind);
    },
  },
  {
    name: 'OVERLAPS',
    signature: '(start, end) OVERLAPS (start, end)',
    description: 'Whether two periods share a moment, their ends included. An end may be an interval from the start.',
    examples: [["(TIME '02:55:00', INTERVAL '1' HOUR) OVERLAPS (TIME '03:30:00', TIME '04:00:00')", 'TRUE']],
    takes: (types) => {
      const isLength = (type: SqlType, at: number): boolean => at % 2 === 1 && isInterval(type);
      const point = types.length === 4 ? commonPoint(types.filter((type, at) => !isLength(type, at))) : undefined;
      return point && types.map((type, at) => (isLength(type, at) ? type : point));
    },
    returns: Types.BOOLEAN,
    make: ({ types }) => {
      const [firstEnd, secondEnd] = [types[1], types[3]].map((type) =>
        isTimePoint(type)
          ? (_: Exact, end: number) => end
          : shifter(types[0], types[0], type.kind === 'INTERVAL_YEAR_MONTH'),
      );
      return (a: Exact, aRest: number, b: Exact, bRest: number) => {
        const [aEnd, bEnd] = [firstEnd(a, aRest), secondEnd(b, bRest)];
        const isBefore = a < b && a < bEnd && aEnd < b && aEnd < bEnd;
        const isAfter = a > b && a > bEnd && aEnd > b && aEnd > bEnd;
        return !isBefore && !isAfter;
      };
    },
  },
]);
