import {
  addExact,
  decimalAverageType,
  divideRounded,
  type Exact,
  isApproximate,
  multiplyExact,
  rangeCheck,
  type SqlType,
  subtractExact,
  toExact,
} from '../../types';
import type { AggregateOverload, Aggregator } from '../aggregate-function';
import { anyNumber } from '../define';
import { defineAggregate, nullable } from './define-aggregate';
import { applyDouble, type DoubleMoments, mergeMoments, noMoments, ratioToDouble } from './double-moments';
import { rounding } from './sum';

interface Spread {
  readonly of: 'population' | 'sample';
  /** The standard deviation, not the variance. */
  readonly root: boolean;
}

interface ExactMoments {
  count: number;
  sum: Exact;
  squares: Exact;
}

type Fraction = readonly [numerator: bigint, denominator: bigint];

/** Exact, so values that are large and close together lose nothing. Null where there are too few. */
function variance({ count, sum, squares }: ExactMoments, spread: Spread): Fraction | null {
  const degrees = spread.of === 'sample' ? count - 1 : count;
  if (degrees <= 0) return null;
  const deviations = BigInt(count) * BigInt(squares) - BigInt(sum) ** 2n;
  // Only the retraction of a value that was never added can make it negative.
  return [deviations < 0n ? 0n : deviations, BigInt(count) * BigInt(degrees)];
}

function floorRoot(square: bigint): bigint {
  if (square === 0n) return 0n;
  let root = 1n << BigInt(2 * square.toString(16).length);
  for (let next = (root + square / root) >> 1n; next < root; next = (root + square / root) >> 1n) root = next;
  return root;
}

/** An integer result is cut, and a decimal one rounded. */
function exactSpread([numerator, denominator]: Fraction, root: boolean, type: SqlType, result: SqlType): Exact {
  if (type.kind !== 'DECIMAL' || result.kind !== 'DECIMAL') {
    return toExact(root ? floorRoot(numerator / denominator) : numerator / denominator);
  }
  const scaled = numerator * 10n ** BigInt(root ? 2 * result.scale : result.scale);
  const divisor = denominator * 10n ** BigInt(2 * type.scale);
  if (!root) return divideRounded(toExact(scaled), toExact(divisor));
  return toExact((floorRoot((4n * scaled) / divisor) + 1n) >> 1n);
}

function exactAggregator(spread: Spread, type: SqlType, result: SqlType): Aggregator<ExactMoments> {
  const check = rangeCheck(result);
  const create = (): ExactMoments => ({ count: 0, sum: 0, squares: 0 });
  return {
    create,
    add(moments, value) {
      moments.count++;
      moments.sum = addExact(moments.sum, value as Exact);
      moments.squares = addExact(moments.squares, multiplyExact(value as Exact, value as Exact));
      return moments;
    },
    retract(moments, value) {
      if (--moments.count <= 0) return create();
      moments.sum = subtractExact(moments.sum, value as Exact);
      moments.squares = subtractExact(moments.squares, multiplyExact(value as Exact, value as Exact));
      return moments;
    },
    merge: (moments, other) => ({
      count: moments.count + other.count,
      sum: addExact(moments.sum, other.sum),
      squares: addExact(moments.squares, other.squares),
    }),
    result(moments) {
      const fraction = variance(moments, spread);
      return fraction && check(exactSpread(fraction, spread.root, type, result));
    },
  };
}

function doubleAggregator(spread: Spread, type: SqlType): Aggregator<DoubleMoments> {
  const round = rounding(type);
  return {
    create: noMoments,
    add: (moments, value) => applyDouble(moments, value as number, 1, true),
    retract: (moments, value) => applyDouble(moments, value as number, -1, true),
    merge: mergeMoments,
    result(moments) {
      const fraction = variance(moments, spread);
      if (fraction === null) return null;
      if (moments.above + moments.below > 0) return NaN;
      const value = ratioToDouble(fraction[0], fraction[1], 2 * moments.exponent);
      return round(spread.root ? Math.sqrt(value) : value);
    },
  };
}

function resolveSpread(argument: SqlType, spread: Spread): AggregateOverload | undefined {
  const type = anyNumber(argument);
  if (type === undefined) return undefined;
  const result = nullable(type.kind === 'DECIMAL' ? decimalAverageType(type) : type);
  return {
    parameters: [type],
    result,
    implement: () => (isApproximate(type) ? doubleAggregator(spread, type) : exactAggregator(spread, type, result)),
  };
}

export const VAR_POP = defineAggregate({
  name: 'VAR_POP',
  signature: 'VAR_POP(number)',
  description: 'The population variance, in the type that AVG would have.',
  examples: [['VAR_POP(x)', '1.0, 2.0, 6.0', '4.666667']],
  resolve: ([type]) => resolveSpread(type, { of: 'population', root: false }),
});

export const VAR_SAMP = defineAggregate({
  name: 'VAR_SAMP',
  aliases: ['VARIANCE'],
  signature: 'VAR_SAMP(number)',
  description: 'The sample variance, in the type that AVG would have. NULL for a single value.',
  examples: [['VAR_SAMP(x)', '1, 4, -9', '46']],
  resolve: ([type]) => resolveSpread(type, { of: 'sample', root: false }),
});

export const STDDEV_POP = defineAggregate({
  name: 'STDDEV_POP',
  signature: 'STDDEV_POP(number)',
  description: 'The population standard deviation, in the type that AVG would have.',
  examples: [['STDDEV_POP(x)', '1, 4, -9', '5']],
  resolve: ([type]) => resolveSpread(type, { of: 'population', root: true }),
});

export const STDDEV_SAMP = defineAggregate({
  name: 'STDDEV_SAMP',
  aliases: ['STDDEV'],
  signature: 'STDDEV_SAMP(number)',
  description: 'The sample standard deviation, in the type that AVG would have. NULL for a single value.',
  examples: [['STDDEV_SAMP(x)', '1.25, 2.50, 7.00, 1.00', '2.786687']],
  resolve: ([type]) => resolveSpread(type, { of: 'sample', root: true }),
});
