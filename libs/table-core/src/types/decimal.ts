import {
  absExact,
  checkInteger,
  divideExact,
  divideRounded,
  multiplyExact,
  overflow,
  powerOfTen,
  toExact,
} from './exact';
import { isInteger } from './predicates';
import type { DecimalType, SqlType } from './sql-type';
import type { Exact } from './value';

/** Changes a decimal's scale, rounding a half away from zero. */
export function rescaleDecimal(value: Exact, from: number, to: number): Exact {
  if (from === to) return value;
  return to > from ? multiplyExact(value, powerOfTen(to - from)) : divideRounded(value, powerOfTen(from - to));
}

/** Returns `value`, or throws where it has more digits than the type. */
export function checkDecimal(value: Exact, type: DecimalType): Exact {
  if (typeof value === 'number' && type.precision > 15) return value;
  if (absExact(value) < powerOfTen(type.precision)) return value;
  return overflow(formatDecimal(value, type.scale), `DECIMAL(${type.precision}, ${type.scale})`);
}

/** Gives a function that returns an exact value, or throws where `type` cannot hold it. */
export function rangeCheck(type: SqlType): (value: Exact) => Exact {
  if (type.kind === 'DECIMAL') return (value) => checkDecimal(value, type);
  return isInteger(type) ? (value) => checkInteger(value, type.kind) : (value) => value;
}

export function formatDecimal(value: Exact, scale: number): string {
  if (scale === 0) return String(value);
  const digits = String(absExact(value)).padStart(scale + 1, '0');
  return `${value < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

const DECIMAL_TEXT = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;
/** More whole digits than any type holds, DOUBLE included. It keeps `1e999999999` from being computed. */
const MOST_DIGITS = 700;

/**
 * Reads `-12.5` or `1e3` as a decimal of `scale`, rounding a half away from zero; undefined if it is not a number.
 * The caller checks the precision.
 */
export function parseDecimal(text: string, scale: number): Exact | undefined {
  const short = parseShortDecimal(text, scale);
  if (short !== undefined) return short;
  const match = DECIMAL_TEXT.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  if (whole === '' && fraction === '') return undefined;
  const digits = (whole + fraction).replace(/^0+/, '');
  const kept = digits.length - fraction.length + Number(exponent) + scale;
  if (digits === '' || kept < 0) return 0;
  if (kept > MOST_DIGITS) return overflow(text.slice(0, 50), 'DECIMAL');
  const magnitude = BigInt(digits.slice(0, kept).padEnd(kept, '0')) + (digits.charAt(kept) >= '5' ? 1n : 0n);
  return toExact(sign === '-' ? -magnitude : magnitude);
}

function parseShortDecimal(text: string, scale: number): Exact | undefined {
  if (text.length > 15) return undefined;
  const start = text.charCodeAt(0) === 45 ? 1 : 0;
  let value = 0;
  let point = -1;
  for (let at = start; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (digit >= 0 && digit <= 9) value = value * 10 + digit;
    else if (digit === -2 && point < 0) point = at;
    else return undefined;
  }
  if (text.length - start === (point < 0 ? 0 : 1)) return undefined;
  return rescaleDecimal(start ? 0 - value : value, point < 0 ? 0 : text.length - point - 1, scale);
}

/** The decimal that a double's shortest text stands for; undefined for NaN and the infinities. */
export function doubleToDecimal(value: number, scale: number): Exact | undefined {
  if (scale <= 15) {
    const factor = powerOfTen(scale) as number;
    const scaled = Math.round(value * factor);
    // Two decimals of 15 digits never share a double, so one that gives `value` back is its shortest text.
    if (Math.abs(scaled) < 1e15 && scaled / factor === value) return scaled + 0;
  }
  return parseDecimal(String(value), scale);
}

export function decimalToDouble(value: Exact, scale: number): number {
  if (typeof value === 'number' && scale <= 15) return value / (powerOfTen(scale) as number);
  return Number(`${value}e${-scale}`);
}

/** Drops the fraction. */
export function decimalToInteger(value: Exact, scale: number): Exact {
  return divideExact(value, powerOfTen(scale));
}
