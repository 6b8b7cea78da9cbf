import { RowError } from '../errors';
import type { IntegerKind } from './sql-type';
import type { Exact } from './value';

// Each function takes and gives the canonical form. A result of safe operands that is itself safe is exact.
const SAFE = Number.MAX_SAFE_INTEGER;
const SAFE_BIG = BigInt(SAFE);

export function toExact(value: bigint): Exact {
  return value >= -SAFE_BIG && value <= SAFE_BIG ? Number(value) : value;
}

export function addExact(a: Exact, b: Exact): Exact {
  if (typeof a === 'number' && typeof b === 'number') {
    const sum = a + b;
    if (sum >= -SAFE && sum <= SAFE) return sum;
  }
  return toExact(BigInt(a) + BigInt(b));
}

export function subtractExact(a: Exact, b: Exact): Exact {
  if (typeof a === 'number' && typeof b === 'number') {
    const difference = a - b;
    if (difference >= -SAFE && difference <= SAFE) return difference;
  }
  return toExact(BigInt(a) - BigInt(b));
}

export function multiplyExact(a: Exact, b: Exact): Exact {
  if (typeof a === 'number' && typeof b === 'number') {
    const product = a * b;
    if (product >= -SAFE && product <= SAFE) return product + 0;
  }
  return toExact(BigInt(a) * BigInt(b));
}

export function negateExact(a: Exact): Exact {
  return typeof a === 'number' ? 0 - a : -a;
}

export function absExact(a: Exact): Exact {
  return a < 0 ? negateExact(a) : a;
}

export function divisionByZero(): never {
  throw new RowError('division by zero', { code: 'division-by-zero' });
}

/** Rounds toward zero. */
export function divideExact(a: Exact, b: Exact): Exact {
  if (b === 0) divisionByZero();
  return typeof a === 'number' && typeof b === 'number' ? Math.trunc(a / b) + 0 : toExact(BigInt(a) / BigInt(b));
}

/** Has the sign of `a`. */
export function remainderExact(a: Exact, b: Exact): Exact {
  if (b === 0) divisionByZero();
  return typeof a === 'number' && typeof b === 'number' ? (a % b) + 0 : toExact(BigInt(a) % BigInt(b));
}

/** Rounds toward minus infinity. `b` is positive. */
export function floorDivideExact(a: Exact, b: Exact): Exact {
  if (typeof a === 'number' && typeof b === 'number') return Math.floor(a / b);
  const quotient = divideExact(a, b);
  return remainderExact(a, b) < 0 ? subtractExact(quotient, 1) : quotient;
}

/** Never negative. `b` is positive. */
export function floorModExact(a: Exact, b: Exact): Exact {
  const remainder = remainderExact(a, b);
  return remainder < 0 ? addExact(remainder, b) : remainder;
}

/** Rounds to the nearest, and a half away from zero. */
export function divideRounded(a: Exact, b: Exact): Exact {
  const quotient = divideExact(a, b);
  if (multiplyExact(absExact(remainderExact(a, b)), 2) < absExact(b)) return quotient;
  return addExact(quotient, a < 0 === b < 0 ? 1 : -1);
}

const POWERS_OF_TEN = Array.from({ length: 80 }, (_, exponent) => toExact(10n ** BigInt(exponent)));

export function powerOfTen(exponent: number): Exact {
  return POWERS_OF_TEN[exponent] ?? 10n ** BigInt(exponent);
}

export const INTEGER_RANGES: Readonly<Record<IntegerKind, readonly [least: Exact, greatest: Exact]>> = {
  TINYINT: [-128, 127],
  SMALLINT: [-32_768, 32_767],
  INT: [-2_147_483_648, 2_147_483_647],
  BIGINT: [-(2n ** 63n), 2n ** 63n - 1n],
};

export const INTEGER_BITS: Readonly<Record<IntegerKind, number>> = { TINYINT: 8, SMALLINT: 16, INT: 32, BIGINT: 64 };

export function overflow(value: Exact | string, type: string): never {
  throw new RowError(`${value} is out of range for ${type}`, { code: 'overflow' });
}

/** Returns `value`, or throws where the type cannot hold it. */
export function checkInteger(value: Exact, kind: IntegerKind): Exact {
  if (kind === 'BIGINT' && typeof value === 'number') return value;
  const range = INTEGER_RANGES[kind];
  return value >= range[0] && value <= range[1] ? value : overflow(value, kind);
}
