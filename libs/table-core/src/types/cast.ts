import { InternalError, RowError } from '../errors';
import { MILLIS_PER_DAY, NANOS_PER_MILLI, floorMod } from './calendar';
import { everyPart, isNoOpCast } from './coercion';
import {
  checkDecimal,
  decimalToDouble,
  decimalToInteger,
  doubleToDecimal,
  parseDecimal,
  rescaleDecimal,
} from './decimal';
import { scaleOf } from './decimal-types';
import { checkInteger, overflow, toExact } from './exact';
import { parseDouble, shortestFloat } from './float';
import { parseDate, parseTime, parseLenientTimestamp } from './parse-time';
import {
  isApproximate,
  isBinary,
  isComposite,
  isInteger,
  isInterval,
  isNumeric,
  isString,
  isTimePoint,
  isTimestamp,
} from './predicates';
import { MAX_LENGTH, type SizedType, type SqlType } from './sql-type';
import { characterCount, excerpt, sliceCharacters, textToBytes } from './text';
import { millisReader, nanosReader } from './time-point';
import { UTC, timeZoneOf, type TimeZone } from './time-zone';
import { cutNanos, timestampFromMillis } from './timestamp';
import { typeName } from './type-text';
import type { Exact, Row, Value } from './value';
import { entryTypes, mapBuilder, type Entries } from './value-key';
import { checkComputedLength } from './value-limit';
import { valueToText } from './value-text';

export type Caster = (value: Value) => Value;

export function canCast(from: SqlType, to: SqlType): boolean {
  if (from.kind === 'NULL' || isString(to)) return true;
  if (isString(from)) return !isComposite(to) && !isInterval(to) && to.kind !== 'NULL';
  if (isBinary(from)) return isBinary(to);
  if (isNumberLike(from) && isNumberLike(to)) return true;
  if ((isInterval(from) && isInteger(to)) || (isInteger(from) && isInterval(to))) return true;
  if (isTimePoint(from) && isTimePoint(to)) return from.kind === to.kind || isTimestamp(from) || isTimestamp(to);
  return from.kind === to.kind && everyPart(from, to, canCast);
}

function isNumberLike(type: SqlType): boolean {
  return isNumeric(type) || type.kind === 'BOOLEAN';
}

/** Whether the result of a cast depends on the session's time zone. */
export function castUsesTimeZone(from: SqlType, to: SqlType): boolean {
  if (isComposite(from)) return typeName(from).includes('TIMESTAMP_LTZ') || typeName(to).includes('TIMESTAMP_LTZ');
  return from.kind !== 'NULL' && (from.kind === 'TIMESTAMP_LTZ') !== (to.kind === 'TIMESTAMP_LTZ');
}

/** Gives a function that casts one value, NULL included. It throws `RowError` on a value that does not fit. */
export function createCaster(from: SqlType, to: SqlType, timeZone = 'UTC'): Caster {
  const present = createPresentCaster(from, to, timeZone);
  return (value) => (value === null ? null : present(value));
}

/** As `createCaster`, for values that are not NULL. */
export function createPresentCaster(from: SqlType, to: SqlType, timeZone = 'UTC'): Caster {
  if (!canCast(from, to)) throw new InternalError(`there is no cast from ${typeName(from)} to ${typeName(to)}`);
  if (isNoOpCast(from, to)) return (value) => value;
  if (isString(to)) {
    const text = valueToText(from, timeZone);
    return to.length === MAX_LENGTH ? text : (value) => fitText(text(value), to);
  }
  if (isBinary(to))
    return (value) => fitBytes(typeof value === 'string' ? textToBytes(value) : (value as Uint8Array), to);
  if (isString(from)) {
    const parse = textParser(to, timeZone);
    return (value) => parse((value as string).trim()) ?? invalid(value as string, to);
  }
  if (isTimePoint(from)) return timeCaster(from, to, timeZone);
  return isComposite(from) ? compositeCaster(from, to, timeZone) : numberCaster(from, to);
}

function invalid(text: string, type: SqlType): never {
  throw new RowError(`${excerpt(text)} is not a valid ${typeName(type)}`, { code: 'invalid-cast' });
}

function fitText(text: string, type: SizedType): string {
  const cut = text.length > type.length ? sliceCharacters(text, 0, type.length) : text;
  if (type.kind === 'VARCHAR') return cut;
  checkComputedLength(type.length);
  return cut + ' '.repeat(type.length - characterCount(cut));
}

function fitBytes(bytes: Uint8Array, type: SizedType): Uint8Array {
  if (bytes.length >= type.length) return bytes.subarray(0, type.length);
  if (type.kind === 'VARBINARY') return bytes;
  checkComputedLength(type.length);
  const padded = new Uint8Array(type.length);
  padded.set(bytes);
  return padded;
}

const BOOLEAN_WORDS = new Map([
  ...['t', 'true', 'y', 'yes', '1'].map((word) => [word, true] as const),
  ...['f', 'false', 'n', 'no', '0'].map((word) => [word, false] as const),
]);
const INTEGER_TEXT = /^([+-]?\d+)(?:\.\d*)?$|^[+-]?\.\d+$/;

function textParser(to: SqlType, timeZone: string): (text: string) => Value | undefined {
  if (isInteger(to)) {
    return (text) => {
      const match = INTEGER_TEXT.exec(text);
      return match ? checkInteger(parseDecimal(match[1] ?? '0', 0) ?? 0, to.kind) : undefined;
    };
  }
  switch (to.kind) {
    case 'BOOLEAN':
      return (text) => BOOLEAN_WORDS.get(text.toLowerCase());
    case 'DECIMAL':
      return (text) => checkDecimal(parseDecimal(text, to.scale) ?? invalid(text, to), to);
    case 'FLOAT':
      return (text) => Math.fround(parseDouble(text) ?? invalid(text, to));
    case 'DOUBLE':
      return parseDouble;
    case 'TIME':
      return (text) => parseTime(text, to.precision);
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ': {
      const zone = zoneOfType(to, timeZone);
      return (text) => parseLenientTimestamp(text, to.precision, zone);
    }
    default:
      return parseDate;
  }
}

/** Between numbers, booleans and intervals. */
function numberCaster(from: SqlType, to: SqlType): Caster {
  if (to.kind === 'BOOLEAN') return (value) => value !== 0;
  const scale = scaleOf(from);
  const exact = (value: Value): Exact => (typeof value === 'boolean' ? Number(value) : (value as Exact));
  if (isApproximate(to)) {
    const double = scale === 0 ? Number : (value: Value) => decimalToDouble(value as Exact, scale);
    return to.kind === 'DOUBLE' ? double : (value) => Math.fround(double(value));
  }
  if (to.kind === 'DECIMAL') {
    if (!isApproximate(from)) return (value) => checkDecimal(rescaleDecimal(exact(value), scale, to.scale), to);
    const shortest = from.kind === 'FLOAT' ? shortestFloat : Number;
    return (value) =>
      checkDecimal(doubleToDecimal(shortest(value as number), to.scale) ?? overflow(value as number, typeName(to)), to);
  }
  if (!isInteger(to)) return (value) => (typeof value === 'number' ? value : overflow(value as Exact, typeName(to)));
  if (isApproximate(from)) {
    return (value) => {
      const whole = Math.trunc(value as number) + 0;
      if (!(Math.abs(whole) <= 2 ** 63)) overflow(whole, to.kind);
      return checkInteger(Number.isSafeInteger(whole) ? whole : toExact(BigInt(whole)), to.kind);
    };
  }
  return (value) => checkInteger(scale === 0 ? exact(value) : decimalToInteger(value as Exact, scale), to.kind);
}

/** The zone in which a value of the type is read as a wall-clock time. */
export function zoneOfType(type: SqlType, timeZone: string): TimeZone {
  return type.kind === 'TIMESTAMP_LTZ' ? timeZoneOf(timeZone) : UTC;
}

/** Goes through the wall clock, in milliseconds and the nanoseconds below them. */
function timeCaster(from: SqlType, to: SqlType, timeZone: string): Caster {
  const [source, target] = from.kind === to.kind ? [UTC, UTC] : [zoneOfType(from, timeZone), zoneOfType(to, timeZone)];
  const [readMillis, readNanos] = [millisReader(from), nanosReader(from)];
  const millisOf = (value: Value): number => source.toLocal(readMillis(value as Exact));
  const nanosOf = (value: Value): number => readNanos(value as Exact);
  if (isTimestamp(to))
    return (value) => timestampFromMillis(target.toInstant(millisOf(value)), to.precision, nanosOf(value));
  if (to.kind !== 'TIME') return (value) => Math.floor(millisOf(value) / MILLIS_PER_DAY);
  return (value) =>
    cutNanos(floorMod(millisOf(value), MILLIS_PER_DAY) * NANOS_PER_MILLI + nanosOf(value), to.precision);
}

function compositeCaster(from: SqlType, to: SqlType, timeZone: string): Caster {
  if (from.kind === 'ARRAY' && to.kind === 'ARRAY') {
    const element = createCaster(from.element, to.element, timeZone);
    return (value) => (value as Row).map(element);
  }
  if (from.kind === 'ROW' && to.kind === 'ROW') {
    const fields = from.fields.map((field, at) => createCaster(field.type, to.fields[at].type, timeZone));
    return (value) => fields.map((cast, at) => cast((value as Row)[at]));
  }
  const targets = entryTypes(to);
  const [key, held] = entryTypes(from).map((half, at) => createCaster(half, targets[at], timeZone));
  const toMap = mapBuilder(targets[0]);
  return (value) => toMap((value as Entries).map((entry) => [key(entry[0]), held(entry[1])]));
}
