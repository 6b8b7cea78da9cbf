import {
  Types,
  addExact,
  asDecimalType,
  checkDecimal,
  checkInteger,
  commonType,
  decimalResultType,
  divideExact,
  divideRounded,
  isApproximate,
  isInteger,
  multiplyExact,
  powerOfTen,
  remainderExact,
  rescaleDecimal,
  subtractExact,
  type DecimalType,
  type Exact,
  type SqlType,
} from '../../types';
import { anyNumber, type Form, type Run } from '../define';
import type { ScalarOverload } from '../scalar-function';

export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%';

const EXACT = { '+': addExact, '-': subtractExact, '*': multiplyExact, '/': divideExact, '%': remainderExact };
const APPROXIMATE: Record<ArithmeticOperator, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

/** An operator on two numbers. Exact operands keep their types, since a decimal result depends on both. */
export function numberArithmetic(operator: ArithmeticOperator): Form {
  return {
    takes: (given) => {
      const types = given.map(anyNumber);
      if (types.length !== 2 || !types.every((type) => type !== undefined)) return undefined;
      const common = commonType(types);
      return common && isApproximate(common) ? [common, common] : types;
    },
    returns: (types) => resultType(operator, types),
    inline: (types, result) => inlineCode(operator, types, result),
    make: ({ types, result }) => {
      if (result.kind === 'DECIMAL') return decimalRun(operator, types, result);
      if (isInteger(result)) {
        const compute = EXACT[operator];
        return (a: Exact, b: Exact) => checkInteger(compute(a, b), result.kind);
      }
      const compute = APPROXIMATE[operator];
      return result.kind === 'FLOAT' ? (a: number, b: number) => Math.fround(compute(a, b)) : compute;
    },
  };
}

function resultType(operator: ArithmeticOperator, [a, b]: readonly SqlType[]): SqlType {
  if (a.kind === 'DECIMAL' || b.kind === 'DECIMAL') {
    const [x, y] = [asDecimalType(a), asDecimalType(b)];
    return operator === '%' && x.scale === 0 && y.scale === 0 ? b : decimalResultType(operator, x, y);
  }
  // A remainder is smaller than the divisor, and Flink gives it the divisor's type.
  return operator === '%' ? b : (commonType([a, b]) ?? Types.DOUBLE);
}

function decimalRun(operator: ArithmeticOperator, types: readonly SqlType[], result: DecimalType): Run {
  const [left, right] = types.map((type) => asDecimalType(type).scale);
  if (operator === '*') {
    return (a: Exact, b: Exact) =>
      checkDecimal(rescaleDecimal(multiplyExact(a, b), left + right, result.scale), result);
  }
  if (operator === '/') {
    const shift = result.scale - left + right;
    const [up, down] = [powerOfTen(Math.max(0, shift)), powerOfTen(Math.max(0, -shift))];
    return (a: Exact, b: Exact) => checkDecimal(divideRounded(multiplyExact(a, up), multiplyExact(b, down)), result);
  }
  const scale = Math.max(left, right);
  const compute = EXACT[operator];
  return (a: Exact, b: Exact) => {
    const value = compute(rescaleDecimal(a, left, scale), rescaleDecimal(b, right, scale));
    return checkDecimal(rescaleDecimal(value, scale, result.scale), result);
  };
}

function inlineCode(
  operator: ArithmeticOperator,
  types: readonly SqlType[],
  result: SqlType,
): ScalarOverload['inline'] {
  if (result.kind === 'DOUBLE') return ([a, b]) => `${a} ${operator} ${b}`;
  if (result.kind === 'FLOAT') return ([a, b]) => `Math.fround(${a} ${operator} ${b})`;
  const [left, right] = types.map((type) => asDecimalType(type).scale);
  if (result.kind === 'DECIMAL') {
    const needsNoScaling = operator === '*' ? result.scale === left + right : left === right && left === result.scale;
    return needsNoScaling && operator !== '/' ? safeIntegerCode(operator) : undefined;
  }
  if (result.kind === 'BIGINT' || operator === '%') return safeIntegerCode(operator);
  if (result.kind !== 'INT') return undefined;
  if (operator === '/') return ([a, b], fallback) => `${b} > 0 ? (${a} / ${b}) | 0 : ${fallback}`;
  return ([a, b], fallback) => {
    const value = `(${a} ${operator} ${b})`;
    return `(${value} | 0) === ${value} ? ${value} | 0 : ${fallback}`;
  };
}

/** A division by zero gives NaN or an infinity, which fails the range test too. Adding 0 turns -0 into 0. */
function safeIntegerCode(operator: ArithmeticOperator): ScalarOverload['inline'] {
  return ([a, b], fallback) => {
    const value = operator === '/' ? `Math.trunc(${a} / ${b})` : `(${a} ${operator} ${b})`;
    const isSafe = `Math.abs(${value}) <= ${Number.MAX_SAFE_INTEGER}`;
    return `typeof ${a} === 'number' && typeof ${b} === 'number' && ${isSafe} ? ${value} + 0 : ${fallback}`;
  };
}
