import {
  rangeCheck,
  scaleOf,
  Types,
  absExact,
  decimalRoundType,
  decimalToDouble,
  divideExact,
  divideRounded,
  doubleToDecimal,
  floorDivideExact,
  isApproximate,
  multiplyExact,
  negateExact,
  parseDecimal,
  powerOfTen,
  type Exact,
} from '../../types';
import { anyNumber, asInt, defineFamily, firstType, type Form } from '../define';
import { anySigned } from './arithmetic';
import { timeRounding } from './time-rounding';

type Divide = (value: Exact, step: Exact) => Exact;

/** No DOUBLE has a digit further from the point than this. */
const FURTHEST_DIGIT = 340;
/** More than the significant digits of a DOUBLE. */
const GUARD_DIGITS = 20;

/** Rounds the double's shortest decimal text, so 1.005 goes up to 1.01 although the double is a little less. */
function roundDouble(value: number, digits: number, divide: Divide): number {
  if (!Number.isFinite(value)) return value;
  if (divide === divideRounded && digits >= 0) return decimalToDouble(doubleToDecimal(value, digits) ?? 0, digits);
  const guarded = parseDecimal(String(value), digits + GUARD_DIGITS) ?? 0;
  return Number(`${divide(guarded, powerOfTen(GUARD_DIGITS))}e${-digits}`);
}

function toDigits(divide: Divide): Form {
  return {
    takes: [anyNumber, asInt],
    optional: 1,
    returns: ([type], args) => {
      const digits = args.length === 1 ? 0 : args[1].constant;
      return type.kind === 'DECIMAL' && typeof digits === 'number' ? decimalRoundType(type, digits) : type;
    },
    make: ({ types, result }) => {
      const [scale, check] = [scaleOf(types[0]), rangeCheck(result)];
      return (value: Exact, wanted: number = 0) => {
        const digits = Math.max(-FURTHEST_DIGIT, Math.min(FURTHEST_DIGIT, wanted));
        if (result.kind === 'DOUBLE') return roundDouble(value as number, digits, divide);
        if (result.kind === 'FLOAT') return Math.fround(roundDouble(value as number, digits, divide));
        if (digits >= scale) return value;
        const steps = divide(value, powerOfTen(scale - digits));
        return check(multiplyExact(steps, powerOfTen(scaleOf(result) - digits)));
      };
    },
  };
}

function toWhole(approximate: (value: number) => number, divide: Divide): Form {
  return {
    takes: [anyNumber],
    returns: ([type]) => (type.kind === 'DECIMAL' ? Types.decimal(type.precision, 0) : type),
    make: ({ types: [type] }) => {
      const step = powerOfTen(scaleOf(type));
      return isApproximate(type) ? approximate : (value: Exact) => divide(value, step);
    },
  };
}

export const ROUNDING_FUNCTIONS = defineFamily('Arithmetic', [
  {
    name: 'ROUND',
    signature: 'ROUND(number[, digits])',
    description: 'Rounds to some digits after the point, 0 by default. A half goes away from zero.',
    examples: [
      ['ROUND(2.345, 2)', '2.35'],
      ['ROUND(-150, -2)', '-200'],
    ],
    ...toDigits(divideRounded),
  },
  {
    name: 'TRUNCATE',
    signature: 'TRUNCATE(number[, digits])',
    description: 'As ROUND, but toward zero.',
    examples: [['TRUNCATE(42.349, 2)', '42.34']],
    ...toDigits(divideExact),
  },
  {
    name: 'FLOOR',
    signature: 'FLOOR(number), FLOOR(time TO unit)',
    description: 'Rounds down to a whole number, or to the start of a unit of time. A week starts on Sunday.',
    examples: [
      ['FLOOR(-1.5)', '-2'],
      ["FLOOR(TIMESTAMP '2026-01-31 08:45:10' TO HOUR)", '2026-01-31 08:00:00'],
    ],
    forms: [toWhole(Math.floor, floorDivideExact), timeRounding('floor')],
  },
  {
    name: 'CEIL',
    aliases: ['CEILING'],
    signature: 'CEIL(number), CEIL(time TO unit)',
    description:
      'Rounds up to a whole number, or to the start of a unit of time. As in Flink, units from WEEK up ignore the time of day, and these always move on: a DATE to DAY, units from DECADE up, and QUARTER except on January 1.',
    examples: [
      ['CEIL(1.2)', '2'],
      ["CEIL(DATE '2026-01-31' TO MONTH)", '2026-02-01'],
    ],
    forms: [
      toWhole(Math.ceil, (value, step) => negateExact(floorDivideExact(negateExact(value), step))),
      timeRounding('ceil'),
    ],
  },
  {
    name: 'ABS',
    signature: 'ABS(number)',
    description: 'The absolute value of a number or an interval.',
    examples: [['ABS(-1.50)', '1.50']],
    takes: [anySigned],
    returns: firstType,
    make: ({ result }) => {
      const check = rangeCheck(result);
      return isApproximate(result) ? Math.abs : (value: Exact) => check(absExact(value));
    },
  },
  {
    name: 'SIGN',
    signature: 'SIGN(number)',
    description: "-1, 0 or 1, in the number's type.",
    examples: [['SIGN(-1.50)', '-1.00']],
    takes: [anyNumber],
    returns: ([type]) =>
      type.kind === 'DECIMAL' && type.scale === type.precision && type.scale < 38
        ? Types.decimal(type.scale + 1, type.scale)
        : type,
    make: ({ result }) => {
      if (isApproximate(result)) return Math.sign;
      const [one, check] = [powerOfTen(scaleOf(result)), rangeCheck(result)];
      return (value: Exact) => check(multiplyExact(Math.sign(Number(value)), one));
    },
  },
]);
