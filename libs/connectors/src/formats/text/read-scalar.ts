import {
  checkDecimal,
  checkInteger,
  divideExact,
  excerpt,
  floorDivideExact,
  floorModExact,
  isBinary,
  isInteger,
  isString,
  isTimestamp,
  MILLIS_PER_DAY,
  overflow,
  parseDate,
  parseDecimal,
  parseTime,
  parseTimestamp,
  remainderExact,
  RowError,
  textToBytes,
  timestampFromMillis,
  typeName,
  zoneOfType,
} from '#table-core';
import type { ClockType, Exact, SqlType, Value } from '#table-core';
import type { TimeOptions } from './time-options';

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;
const NOT_FINITE = /^([+-]?Infinity|NaN)$/;
const SHORT_INTEGER = /^-?\d{1,15}$/;
/** CAST also takes `24-12-31`, as the year 24. In a message that is far more likely another order. */
const STARTS_WITH_DATE = /^\d{4}-\d\d?-\d/;
const BASE64 = /^[\w+/\r\n-]*={0,2}$/;
const BOOLEANS = new Map([
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, false] as const),
]);
const FRACTION_DIGITS_CHECKED = 18;
const [FIRST_MILLI, LAST_MILLI] = [Date.parse('0000-01-01T00:00:00Z'), Date.parse('9999-12-31T23:59:59.999Z')];

type Parse = (text: string) => Value | undefined;

/** `7`, `7.0` and `7e0` are whole; `7.5` is not, and is never cut. */
function parseWhole(text: string): Exact | undefined {
  if (SHORT_INTEGER.test(text)) return Number(text) + 0;
  const fine = parseDecimal(text, FRACTION_DIGITS_CHECKED);
  const one = 10n ** BigInt(FRACTION_DIGITS_CHECKED);
  return fine === undefined || remainderExact(fine, one) !== 0 ? undefined : divideExact(fine, one);
}

function parseFloating(text: string, type: SqlType): number | undefined {
  if (!NUMBER.test(text)) return NOT_FINITE.test(text) ? Number(text) : undefined;
  const value = type.kind === 'FLOAT' ? Math.fround(Number(text)) : Number(text);
  return Number.isFinite(value) ? value : overflow(excerpt(text), type.kind);
}

function parseEpoch(text: string, type: ClockType, time: TimeOptions): Exact {
  const hint = `state the unit of numbers with '${time.format}.timestamp-format.unit' = 's', 'ms', 'us' or 'ns'`;
  if (time.epochDigits === undefined) {
    throw new RowError(`${excerpt(text)} is a number, whose unit as a timestamp is not known; ${hint}`, {
      code: 'invalid-value',
    });
  }
  const nanos = parseDecimal(text, 9 - time.epochDigits) as Exact;
  const millis = Number(floorDivideExact(nanos, 1e6));
  if (millis < FIRST_MILLI || millis > LAST_MILLI) {
    throw new RowError(`${excerpt(text)} lies outside the years 0 to 9999; ${hint}`, { code: 'overflow' });
  }
  return timestampFromMillis(millis, type.precision, Number(floorModExact(nanos, 1e6)));
}

/** A pattern is tried first, so that it can put the day before the month. */
function timestampParser(type: ClockType, time: TimeOptions, timeZone: string): Parse {
  const zone = zoneOfType(type, timeZone);
  return (text) => {
    const parsed = time.timestampPattern?.parse(text);
    if (parsed?.isPastMonthEnd) return undefined;
    if (parsed)
      return timestampFromMillis((parsed.zone ?? zone).toInstant(parsed.local), type.precision, parsed.nanosOfMilli);
    if (STARTS_WITH_DATE.test(text)) return parseTimestamp(text, type.precision, zone);
    return time.format !== undefined && NUMBER.test(text) ? parseEpoch(text, type, time) : undefined;
  };
}

function dateParser(time: TimeOptions): Parse {
  return (text) => {
    const parsed = time.datePattern?.parse(text);
    if (parsed) return parsed.isPastMonthEnd ? undefined : Math.floor(parsed.local / MILLIS_PER_DAY);
    if (time.epochDays && /^-?\d{1,6}$/.test(text)) return Number(text) + 0;
    return STARTS_WITH_DATE.test(text) ? parseDate(text) : undefined;
  };
}

function parserOf(type: SqlType, time: TimeOptions, timeZone: string): Parse {
  if (isBinary(type)) return (text) => (BASE64.test(text) ? textToBytes(text, 'base64') : undefined);
  if (isInteger(type)) {
    return (text) => {
      const whole = parseWhole(text);
      return whole === undefined ? undefined : checkInteger(whole, type.kind);
    };
  }
  switch (type.kind) {
    case 'BOOLEAN':
      return (text) => BOOLEANS.get(text.toLowerCase());
    case 'DECIMAL':
      return (text) => {
        const value = parseDecimal(text, type.scale);
        return value === undefined ? undefined : checkDecimal(value, type);
      };
    case 'FLOAT':
    case 'DOUBLE':
      return (text) => parseFloating(text, type);
    case 'DATE':
      return dateParser(time);
    case 'TIME':
      return (text) => (text.includes(':') ? parseTime(text, type.precision) : undefined);
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return timestampParser(type, time, timeZone);
    case 'INTERVAL_YEAR_MONTH':
    case 'INTERVAL_DAY_TIME':
      return (text) => (SHORT_INTEGER.test(text) ? Number(text) + 0 : undefined);
    default:
      return () => undefined;
  }
}

function adviceOn(type: SqlType, { format }: TimeOptions, text: string): string {
  if (isBinary(type)) return '; bytes are written in base64';
  if (format === undefined) return '';
  if (type.kind === 'DATE') return `; write it as 2026-01-31, or describe it with '${format}.date-format.pattern'`;
  if (isTimestamp(type))
    return `; write it as 2026-01-31 08:00:00, or describe it with '${format}.timestamp-format.pattern'`;
  return format === 'csv' && /^-?\d+,\d+$/.test(text) ? "; for a decimal comma, set 'csv.decimal-separator' = ','" : '';
}

/** Reads a value that is not NULL from its text, exactly or not at all. */
export function scalarReader(type: SqlType, time: TimeOptions, timeZone: string): (text: string) => Value {
  if (isString(type)) return (text) => text;
  const parse = parserOf(type, time, timeZone);
  return (text) => {
    const value = parse(text.trim());
    if (value !== undefined) return value;
    throw new RowError(`${excerpt(text)} is not a valid ${typeName(type)}${adviceOn(type, time, text)}`, {
      code: 'invalid-value',
    });
  };
}
