import { StatementError } from '../../errors';
import {
  MILLIS_PER_DAY,
  millisReader,
  NANOS_PER_MILLI,
  nanosReader,
  Types,
  civilFromDays,
  dayOfYear,
  floorMod,
  isInterval,
  isTimePoint,
  isoDayOfWeek,
  typeName,
  zoneOfType,
  type Exact,
  type SqlType,
} from '../../types';
import { defineFamily, keywordOf, such, type Definition } from '../define';

type Read = (value: number) => number;

/** The Thursday of an ISO week is in the year that the week belongs to. */
const thursdayOf: Read = (days) => days - isoDayOfWeek(days) + 4;
const yearOf: Read = (days) => civilFromDays(days).year;

const OF_DAYS: Record<string, Read | undefined> = {
  MILLENNIUM: (days) => Math.ceil(yearOf(days) / 1000),
  CENTURY: (days) => Math.ceil(yearOf(days) / 100),
  DECADE: (days) => Math.floor(yearOf(days) / 10),
  YEAR: yearOf,
  ISOYEAR: (days) => yearOf(thursdayOf(days)),
  QUARTER: (days) => Math.ceil(civilFromDays(days).month / 3),
  MONTH: (days) => civilFromDays(days).month,
  WEEK: (days) => Math.ceil(dayOfYear(thursdayOf(days)) / 7),
  DOY: dayOfYear,
  DAY: (days) => civilFromDays(days).day,
  DOW: (days) => (isoDayOfWeek(days) % 7) + 1,
  ISODOW: isoDayOfWeek,
};

/** Over the nanoseconds since midnight, or an interval's part of a day, which may be negative. */
const OF_NANOS: Record<string, Read | undefined> = {
  HOUR: (nanos) => Math.trunc(nanos / 3.6e12),
  MINUTE: (nanos) => Math.trunc(nanos / 6e10) % 60,
  SECOND: (nanos) => Math.trunc(nanos / 1e9) % 60,
  MILLISECOND: (nanos) => Math.trunc((nanos % 1e9) / 1e6),
  MICROSECOND: (nanos) => Math.trunc((nanos % 1e9) / 1e3),
  NANOSECOND: (nanos) => nanos % 1e9,
};

const OF_MONTHS: Record<string, Read | undefined> = {
  MILLENNIUM: (months) => Math.trunc(months / 12_000),
  CENTURY: (months) => Math.trunc(months / 1200),
  DECADE: (months) => Math.trunc(months / 120),
  YEAR: (months) => Math.trunc(months / 12),
  QUARTER: (months) => Math.trunc(((months % 12) - 1) / 3) + 1,
  MONTH: (months) => months % 12,
};

const FIELDS = [...Object.keys(OF_DAYS), ...Object.keys(OF_NANOS), 'EPOCH'];

function intervalField(name: string, type: SqlType): Read | undefined {
  if (type.kind === 'INTERVAL_YEAR_MONTH') return OF_MONTHS[name];
  if (name === 'DAY' || name === 'EPOCH')
    return (millis) => Math.trunc(millis / (name === 'DAY' ? MILLIS_PER_DAY : 1000));
  const ofNanos = OF_NANOS[name];
  return ofNanos && ((millis) => ofNanos((millis % MILLIS_PER_DAY) * NANOS_PER_MILLI));
}

function pointField(name: string, type: SqlType, timeZone: string): Read | undefined {
  const [ofDays, ofNanos] = [OF_DAYS[name], OF_NANOS[name]];
  const [millisOf, zone] = [millisReader(type), zoneOfType(type, timeZone)];
  if (name === 'EPOCH') return (value) => Math.floor(millisOf(value) / 1000);
  if (type.kind === 'TIME') return ofNanos;
  if (ofDays) return (value) => ofDays(Math.floor(zone.toLocal(millisOf(value)) / MILLIS_PER_DAY));
  const nanosOf = nanosReader(type);
  return (
    ofNanos &&
    ((value) => ofNanos(floorMod(zone.toLocal(millisOf(value)), MILLIS_PER_DAY) * NANOS_PER_MILLI + nanosOf(value)))
  );
}

function extractor(name: string, type: SqlType, timeZone = 'UTC'): (value: Exact) => number {
  const read = isInterval(type) ? intervalField(name, type) : pointField(name, type, timeZone);
  if (!read) throw new StatementError(`${typeName(type)} has no ${name}`, { code: 'type-mismatch' });
  return (value) => read(value as number) + 0;
}

const anyTemporal = such((type) => isTimePoint(type) || isInterval(type), Types.timestamp(3));

function shorthand(name: string, field: string, result: string): Definition {
  return {
    name,
    signature: `${name}(time)`,
    description: `\`EXTRACT(${field} FROM time)\`.`,
    examples: [[`${name}(TIMESTAMP '2026-02-03 08:45:10')`, result]],
    takes: [anyTemporal],
    returns: ([type]) => {
      extractor(field, type);
      return Types.BIGINT;
    },
    make: ({ types, context }) => extractor(field, types[0], context.timeZone),
  };
}

export const TIME_FIELD_FUNCTIONS = defineFamily('Temporal', [
  {
    name: 'EXTRACT',
    signature: 'EXTRACT(field FROM time)',
    description: `A field of a date, time or interval: ${FIELDS.join(', ')}. WEEK is ISO's; DOW counts from Sunday as 1.`,
    examples: [
      ["EXTRACT(DOW FROM DATE '2026-02-01')", '1'],
      ["EXTRACT(MICROSECOND FROM TIMESTAMP '2026-02-01 01:02:03.123456789')", '123456'],
    ],
    takes: [Types.STRING, anyTemporal],
    returns: (types, args) => {
      extractor(keywordOf(args[0], 'a field to extract', FIELDS), types[1]);
      return Types.BIGINT;
    },
    make: ({ args, types, context }) => {
      const extract = extractor(keywordOf(args[0], 'a field to extract', FIELDS), types[1], context.timeZone);
      return (_: string, value: Exact) => extract(value);
    },
  },
  shorthand('YEAR', 'YEAR', '2026'),
  shorthand('QUARTER', 'QUARTER', '1'),
  shorthand('MONTH', 'MONTH', '2'),
  shorthand('WEEK', 'WEEK', '6'),
  shorthand('DAYOFYEAR', 'DOY', '34'),
  shorthand('DAYOFMONTH', 'DAY', '3'),
  shorthand('DAYOFWEEK', 'DOW', '3'),
  shorthand('HOUR', 'HOUR', '8'),
  shorthand('MINUTE', 'MINUTE', '45'),
  shorthand('SECOND', 'SECOND', '10'),
]);
