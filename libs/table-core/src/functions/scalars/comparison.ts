import {
  Types,
  comparePresent,
  comparisonType,
  createCaster,
  isApproximate,
  isPrimitive,
  isString,
  valueEquals,
  type SqlType,
  type Value,
} from '../../types';
import { alike, defineFamily, firstType, type Definition, type Form } from '../define';

const { BOOLEAN } = Types;
const comparablePair = alike(2, 2, comparisonType);

/** SQL's `=` on values that are not NULL. As in Java, NaN equals nothing. */
function sqlEquals(type: SqlType): (a: Value, b: Value) => boolean {
  return isPrimitive(type) ? (a, b) => a === b : valueEquals(type);
}

function equality(equal: boolean): Form {
  return {
    takes: comparablePair,
    returns: BOOLEAN,
    inline: ([type]) => (isPrimitive(type) ? ([a, b]) => `${a} ${equal ? '===' : '!=='} ${b}` : undefined),
    make: ({ types }) => {
      const equals = sqlEquals(types[0]);
      return (a: Value, b: Value) => equals(a, b) === equal;
    },
  };
}

function distinctness(distinct: boolean): Form {
  return {
    takes: comparablePair,
    returns: BOOLEAN,
    nullable: false,
    acceptsNull: true,
    inline: ([type]) =>
      isPrimitive(type) && !isApproximate(type) ? ([a, b]) => `${a} ${distinct ? '!==' : '==='} ${b}` : undefined,
    make: ({ types }) => {
      const equals = valueEquals(types[0]);
      return (a: Value, b: Value) => equals(a, b) !== distinct;
    },
  };
}

function ordering(name: '<' | '<=' | '>' | '>=', words: string, holds: (order: number) => boolean): Definition {
  return {
    name,
    signature: `a ${name} b`,
    description: `Whether a is ${words} b.`,
    examples: [[`'apple' ${name} 'pear'`, holds(-1) ? 'TRUE' : 'FALSE']],
    takes: (types) =>
      types.some(({ kind }) => kind === 'MAP' || kind === 'MULTISET') ? undefined : comparablePair(types),
    returns: BOOLEAN,
    inline: ([type]) => (isPrimitive(type) && !isString(type) ? ([a, b]) => `${a} ${name} ${b}` : undefined),
    make: ({ types }) => {
      const compare = comparePresent(types[0]);
      return (a: Value, b: Value) => !Number.isNaN(a) && !Number.isNaN(b) && holds(compare(a, b));
    },
  };
}

function extreme(sign: 1 | -1): Form {
  return {
    takes: alike(1, Infinity),
    returns: firstType,
    make: ({ types }) => {
      const compare = comparePresent(types[0]);
      return (...values: Value[]) => {
        let best = values[0];
        for (const value of values) if (compare(value, best) * sign > 0) best = value;
        return best;
      };
    },
  };
}

export const COMPARISON_FUNCTIONS = defineFamily('Comparison', [
  {
    name: '=',
    signature: 'a = b',
    description: 'Whether the values are equal. A string beside another type is read as that type.',
    examples: [
      ['1 = 1.0', 'TRUE'],
      ["DATE '2026-01-31' = '2026-01-31'", 'TRUE'],
    ],
    ...equality(true),
  },
  {
    name: '<>',
    aliases: ['!='],
    signature: 'a <> b',
    description: 'Whether the values differ.',
    examples: [['1 <> CAST(NULL AS INT)', null]],
    ...equality(false),
  },
  ordering('<', 'less than', (order) => order < 0),
  ordering('<=', 'at most', (order) => order <= 0),
  ordering('>', 'greater than', (order) => order > 0),
  ordering('>=', 'at least', (order) => order >= 0),
  {
    name: 'IS DISTINCT FROM',
    signature: 'a IS DISTINCT FROM b',
    description: 'Whether the values differ, with NULL as an ordinary value.',
    examples: [['1 IS DISTINCT FROM CAST(NULL AS INT)', 'TRUE']],
    ...distinctness(true),
  },
  {
    name: 'IS NOT DISTINCT FROM',
    signature: 'a IS NOT DISTINCT FROM b',
    description: 'Whether the values are equal, with NULL as an ordinary value.',
    examples: [['CAST(NULL AS INT) IS NOT DISTINCT FROM CAST(NULL AS INT)', 'TRUE']],
    ...distinctness(false),
  },
  {
    name: 'IN',
    signature: 'value IN (candidate, …)',
    description: 'TRUE if a candidate equals the value, else NULL if the value or a candidate is NULL, else FALSE.',
    examples: [
      ['2 IN (1, 2)', 'TRUE'],
      ['3 IN (1, NULL)', null],
    ],
    takes: alike(2, Infinity, comparisonType),
    returns: BOOLEAN,
    acceptsNull: true,
    control: 'in',
    make: ({ types }) => {
      const equals = sqlEquals(types[0]);
      return (value: Value, ...candidates: Value[]) => {
        if (value === null) return null;
        if (candidates.some((candidate) => candidate !== null && equals(value, candidate))) return true;
        return candidates.includes(null) ? null : false;
      };
    },
  },
  {
    name: 'NULLIF',
    signature: 'NULLIF(a, b)',
    description: 'NULL if a equals b, else a.',
    examples: [['NULLIF(5, 5)', null]],
    takes: (types) => comparablePair(types) && types,
    returns: firstType,
    nullable: true,
    acceptsNull: true,
    make: ({ types, context }) => {
      const common = comparisonType(types) ?? types[0];
      const [left, right] = types.map((type) => createCaster(type, common, context.timeZone));
      const equals = sqlEquals(common);
      return (a: Value, b: Value) => (a !== null && b !== null && equals(left(a), right(b)) ? null : a);
    },
  },
  {
    name: 'GREATEST',
    signature: 'GREATEST(value, …)',
    description: 'The greatest argument, or NULL if any is NULL.',
    examples: [['GREATEST(1, 2.5, 2)', '2.5']],
    ...extreme(1),
  },
  {
    name: 'LEAST',
    signature: 'LEAST(value, …)',
    description: 'The least argument, or NULL if any is NULL.',
    examples: [["LEAST('pear', 'apple')", 'apple']],
    ...extreme(-1),
  },
]);
