import { notNull, Types } from '../../types';
import type { Aggregator } from '../aggregate-function';
import { defineAggregate } from './define-aggregate';

const counter: Aggregator<number> = {
  create: () => 0,
  add: (count) => count + 1,
  retract: (count) => (count > 0 ? count - 1 : 0),
  merge: (count, other) => count + other,
  subtract: (count, other) => count - other,
  result: (count) => count,
};

const completeRowCounter: Aggregator<number> = {
  ...counter,
  add: (count, ...values) => (values.includes(null) ? count : count + 1),
  retract: (count, ...values) => (count === 0 || values.includes(null) ? count : count - 1),
};

export const COUNT = defineAggregate({
  name: 'COUNT',
  signature: 'COUNT(*), COUNT([DISTINCT] value [, value]...)',
  description: 'The number of rows, or of rows in which no argument is NULL.',
  examples: [
    ['COUNT(*)', '1, 1, CAST(NULL AS INT)', '3'],
    ['COUNT(DISTINCT x)', '1, 1, CAST(NULL AS INT)', '1'],
  ],
  arity: [0, Infinity],
  resolve: (parameters) => ({
    parameters,
    result: notNull(Types.BIGINT),
    implement: () => (parameters.length > 1 ? completeRowCounter : counter),
  }),
});

export const APPROX_COUNT_DISTINCT = defineAggregate({
  name: 'APPROX_COUNT_DISTINCT',
  signature: 'APPROX_COUNT_DISTINCT(value)',
  description: 'The number of distinct values. It is exact, and keeps the same state as COUNT(DISTINCT value).',
  examples: [['APPROX_COUNT_DISTINCT(x)', '1, 1, 2', '2']],
  resolve: (parameters) => ({ parameters, result: notNull(Types.BIGINT), distinct: true, implement: () => counter }),
});
