import { InternalError } from '../errors';
import { isInteger } from './predicates';
import { Types, type DecimalType, type SqlType } from './sql-type';

export const MAX_DECIMAL_PRECISION = 38;
const LEAST_KEPT_SCALE = 6;
export const INTEGER_DIGITS = { TINYINT: 3, SMALLINT: 5, INT: 10, BIGINT: 19 };

/** The digits after the point of an exact numeric type. */
export function scaleOf(type: SqlType): number {
  return type.kind === 'DECIMAL' ? type.scale : 0;
}

/** The DECIMAL that holds every value of an exact numeric type. */
export function asDecimalType(type: SqlType): DecimalType {
  if (type.kind === 'DECIMAL') return type;
  if (!isInteger(type)) throw new InternalError(`${type.kind} is not an exact numeric type`);
  return { kind: 'DECIMAL', precision: INTEGER_DIGITS[type.kind], scale: 0, nullable: type.nullable };
}

/** Past 38 digits the fraction gives way to the whole part, but keeps six digits. */
function fitted(wholeDigits: number, scale: number): DecimalType {
  if (wholeDigits + scale <= MAX_DECIMAL_PRECISION) return Types.decimal(Math.max(1, wholeDigits + scale), scale);
  const kept = Math.max(MAX_DECIMAL_PRECISION - wholeDigits, Math.min(scale, LEAST_KEPT_SCALE));
  return Types.decimal(MAX_DECIMAL_PRECISION, kept);
}

export function decimalResultType(operator: '+' | '-' | '*' | '/' | '%', a: DecimalType, b: DecimalType): DecimalType {
  const [wholeA, wholeB] = [a.precision - a.scale, b.precision - b.scale];
  switch (operator) {
    case '+':
    case '-':
      return fitted(Math.max(wholeA, wholeB) + 1, Math.max(a.scale, b.scale));
    case '*':
      return fitted(wholeA + wholeB + 1, a.scale + b.scale);
    case '/':
      return fitted(wholeA + b.scale, Math.max(LEAST_KEPT_SCALE, a.scale + b.precision + 1));
    case '%':
      return fitted(Math.min(wholeA, wholeB), Math.max(a.scale, b.scale));
  }
}

export function decimalSumType(type: DecimalType): DecimalType {
  return Types.decimal(MAX_DECIMAL_PRECISION, type.scale);
}

export function decimalAverageType(type: DecimalType): DecimalType {
  return Types.decimal(MAX_DECIMAL_PRECISION, Math.max(LEAST_KEPT_SCALE, type.scale));
}

export function decimalRoundType(type: DecimalType, digits: number): DecimalType {
  if (digits >= type.scale) return type;
  const scale = Math.max(0, digits);
  return Types.decimal(Math.min(MAX_DECIMAL_PRECISION, type.precision - type.scale + 1 + scale), scale);
}
