import {
  addExact,
  checkDecimal,
  decimalAverageType,
  decimalSumType,
  divideExact,
  divideRounded,
  type Exact,
  isApproximate,
  isInteger,
  notNull,
  rangeCheck,
  rescaleDecimal,
  type SqlType,
  subtractExact,
  type Value,
} from '../../types';
import type { AggregateOverload, Aggregator } from '../aggregate-function';
import { anyNumber } from '../define';
import { defineAggregate, nullable } from './define-aggregate';
import { applyDouble, type DoubleMoments, mergeMoments, noMoments, sumOfMoments } from './double-moments';

interface Total<Sum> {
  count: number;
  sum: Sum;
}

export function rounding(type: SqlType): (value: number) => number {
  return type.kind === 'FLOAT' ? Math.fround : (value) => value;
}

/** A sum that is never taken back needs no count, so its accumulator is the bare value. */
function runningSum(type: SqlType, empty: Value): Aggregator<Exact | null> {
  const round = rounding(type);
  const check = rangeCheck(type);
  const add: (sum: Exact | null, value: Value) => Exact = isApproximate(type)
    ? (sum, value) => (sum === null ? (value as number) : round((sum as number) + (value as number)))
    : (sum, value) => (sum === null ? (value as Exact) : addExact(sum, value as Exact));
  return {
    create: () => null,
    add,
    merge: (sum, other) => (other === null ? sum : add(sum, other)),
    result: (sum) => (sum === null ? empty : check(sum)),
  };
}

function exactTotal(finish: (sum: Exact, count: number) => Value, empty: Value): Aggregator<Total<Exact>> {
  return {
    create: () => ({ count: 0, sum: 0 }),
    add(total, value) {
      total.count++;
      total.sum = addExact(total.sum, value as Exact);
      return total;
    },
    retract(total, value) {
      total.count = Math.max(total.count - 1, 0);
      total.sum = total.count === 0 ? 0 : subtractExact(total.sum, value as Exact);
      return total;
    },
    merge: (total, other) => ({ count: total.count + other.count, sum: addExact(total.sum, other.sum) }),
    subtract: (total, other) => ({ count: total.count - other.count, sum: subtractExact(total.sum, other.sum) }),
    result: ({ count, sum }) => (count === 0 ? empty : finish(sum, count)),
  };
}

function retractableDoubleTotal(
  finish: (sum: number, count: number) => Value,
  empty: Value,
): Aggregator<DoubleMoments> {
  return {
    create: noMoments,
    add: (moments, value) => applyDouble(moments, value as number, 1, false),
    retract: (moments, value) => applyDouble(moments, value as number, -1, false),
    merge: mergeMoments,
    result: (moments) => (moments.count === 0 ? empty : finish(sumOfMoments(moments), moments.count)),
  };
}

function runningDoubleAverage(round: (value: number) => number): Aggregator<Total<number>> {
  return {
    create: () => ({ count: 0, sum: 0 }),
    add(total, value) {
      total.count++;
      total.sum += value as number;
      return total;
    },
    merge: (total, other) => ({ count: total.count + other.count, sum: total.sum + other.sum }),
    result: ({ count, sum }) => (count === 0 ? null : round(sum / count)),
  };
}

function resolveSum(argument: SqlType, empty: 0 | null): AggregateOverload | undefined {
  const type = anyNumber(argument);
  if (type === undefined) return undefined;
  const result = type.kind === 'DECIMAL' ? decimalSumType(type) : type;
  return {
    parameters: [type],
    result: empty === null ? nullable(result) : notNull(result),
    implement(_context, retracts) {
      if (!retracts) return runningSum(result, empty);
      return isApproximate(type)
        ? retractableDoubleTotal(rounding(type), empty)
        : exactTotal(rangeCheck(result), empty);
    },
  };
}

export const SUM = defineAggregate({
  name: 'SUM',
  signature: 'SUM([DISTINCT] number)',
  description: 'The sum, or NULL if there is no value. It has the type of its argument, and a DECIMAL gets 38 digits.',
  examples: [['SUM(x)', '1, 2, CAST(NULL AS INT)', '3']],
  resolve: ([type]) => resolveSum(type, null),
});

export const SUM0 = defineAggregate({
  name: 'SUM0',
  aliases: ['$SUM0'],
  signature: 'SUM0(number)',
  description: 'As SUM, but 0 if there is no value.',
  examples: [['SUM0(x)', 'CAST(NULL AS INT)', '0']],
  resolve: ([type]) => resolveSum(type, 0),
});

export const AVG = defineAggregate({
  name: 'AVG',
  signature: 'AVG([DISTINCT] number)',
  description:
    'The mean. That of integers is an integer, cut toward zero; that of decimals has at least 6 decimal places.',
  examples: [
    ['AVG(x)', '1, 2', '1'],
    ['AVG(x)', '1.0, 2.0', '1.500000'],
  ],
  resolve([argument]) {
    const type = anyNumber(argument);
    if (type === undefined) return undefined;
    const parameters = [type];
    if (type.kind === 'DECIMAL') {
      const result = decimalAverageType(type);
      const mean = (sum: Exact, count: number): Exact =>
        checkDecimal(divideRounded(rescaleDecimal(sum, type.scale, result.scale), count), result);
      return { parameters, result, implement: () => exactTotal(mean, null) };
    }
    const result = nullable(type);
    if (isInteger(type)) return { parameters, result, implement: () => exactTotal(divideExact, null) };
    const round = rounding(type);
    return {
      parameters,
      result,
      implement: (_context, retracts) =>
        retracts ? retractableDoubleTotal((sum, count) => round(sum / count), null) : runningDoubleAverage(round),
    };
  },
});
