import { type Exact, INTEGER_BITS, isInteger, type SqlType, toExact, Types, type Value } from '../../types';
import type { AggregateOverload, Aggregator } from '../aggregate-function';
import { anyNumber } from '../define';
import { defineAggregate, nullable } from './define-aggregate';

/** Whether a bit is set in the result, given in how many of the values it is set. */
type BitRule = (set: number, values: number) => boolean;

const inAll: BitRule = (set, values) => set >= values;
const inAny: BitRule = (set) => set > 0;
const inOddCount: BitRule = (set) => set % 2 !== 0;

/** Counts the values in which each bit is set, and last of all the values, so that any can be taken back. */
function bitCounter(width: number, rule: BitRule, finish: (bits: bigint) => Value): Aggregator<number[]> {
  const create = (): number[] => new Array<number>(width + 1).fill(0);
  const apply = (counts: number[], value: Exact | boolean, sign: number): number[] => {
    if (counts[width] + sign <= 0) return create();
    const low = typeof value === 'bigint' ? Number(BigInt.asIntN(32, value)) : Number(value);
    const high = typeof value === 'bigint' ? Number(value >> 32n) : Math.floor(low / 2 ** 32);
    for (let bit = 0; bit < width; bit++) if (((bit < 32 ? low : high) >>> (bit % 32)) & 1) counts[bit] += sign;
    counts[width] += sign;
    return counts;
  };
  return {
    create,
    add: (counts, value) => apply(counts, value as Exact | boolean, 1),
    retract: (counts, value) => apply(counts, value as Exact | boolean, -1),
    merge: (counts, other) => counts.map((count, bit) => count + other[bit]),
    result(counts) {
      if (counts[width] === 0) return null;
      let bits = 0n;
      for (let bit = 0; bit < width; bit++) if (rule(counts[bit], counts[width])) bits |= 1n << BigInt(bit);
      return finish(bits);
    },
  };
}

function resolveBitwise(argument: SqlType, rule: BitRule): AggregateOverload | undefined {
  const type = anyNumber(argument);
  if (type === undefined || !isInteger(type)) return undefined;
  const width = INTEGER_BITS[type.kind];
  return {
    parameters: [type],
    result: nullable(type),
    implement: () => bitCounter(width, rule, (bits) => toExact(BigInt.asIntN(width, bits))),
  };
}

function resolveBoolean({ kind }: SqlType, rule: BitRule): AggregateOverload | undefined {
  if (kind !== 'BOOLEAN' && kind !== 'NULL') return undefined;
  return {
    parameters: [Types.BOOLEAN],
    result: Types.BOOLEAN,
    implement: () => bitCounter(1, rule, (bits) => bits === 1n),
  };
}

export const BIT_AND = defineAggregate({
  name: 'BIT_AND',
  signature: 'BIT_AND(integer)',
  description: 'The bits that are set in every value.',
  examples: [['BIT_AND(x)', '6, 3', '2']],
  resolve: ([type]) => resolveBitwise(type, inAll),
});

export const BIT_OR = defineAggregate({
  name: 'BIT_OR',
  signature: 'BIT_OR(integer)',
  description: 'The bits that are set in any value.',
  examples: [['BIT_OR(x)', '6, 3', '7']],
  resolve: ([type]) => resolveBitwise(type, inAny),
});

export const BIT_XOR = defineAggregate({
  name: 'BIT_XOR',
  signature: 'BIT_XOR(integer)',
  description: 'The bits that are set in an odd number of values.',
  examples: [['BIT_XOR(x)', '6, -3', '-5']],
  resolve: ([type]) => resolveBitwise(type, inOddCount),
});

export const EVERY = defineAggregate({
  name: 'EVERY',
  aliases: ['BOOL_AND'],
  signature: 'EVERY(condition)',
  description: 'Whether every value that is not NULL is TRUE. NULL if there is none.',
  examples: [['EVERY(x > 1)', '1, 2', 'FALSE']],
  resolve: ([type]) => resolveBoolean(type, inAll),
});

export const SOME = defineAggregate({
  name: 'SOME',
  aliases: ['BOOL_OR'],
  signature: 'SOME(condition)',
  description: 'Whether any value is TRUE. NULL if there is no value but NULL.',
  examples: [['SOME(x > 1)', '1, 2', 'TRUE']],
  resolve: ([type]) => resolveBoolean(type, inAny),
});
