import { canCoerce, type Key, notNull, type SqlType, Types, type Value, valueKey } from '../../types';
import type { Aggregator } from '../aggregate-function';
import { joinBounded } from '../bounded-text';
import { defineAggregate } from './define-aggregate';

/** Lists an item for each row, in order of arrival. */
export function listing<Item>(
  itemOf: (...values: Value[]) => Item,
  finish: (items: readonly Item[]) => Value,
): Aggregator<Item[]> {
  return {
    grows: true,
    create: () => [],
    add(items, ...values) {
      items.push(itemOf(...values));
      return items;
    },
    merge: (items, other) => items.concat(other),
    result: finish,
  };
}

type Multiset = Map<Key, readonly [element: Value, count: number]>;

function collector(type: SqlType): Aggregator<Multiset> {
  const keyOf = valueKey(type);
  const count = (multiset: Multiset, element: Value, copies: number): Multiset => {
    const key = keyOf(element);
    return multiset.set(key, [element, (multiset.get(key)?.[1] ?? 0) + copies]);
  };
  return {
    grows: true,
    create: () => new Map(),
    add: (multiset, element) => count(multiset, element, 1),
    addCopies: (multiset, values, copies) => count(multiset, values[0], copies),
    merge(multiset, other) {
      for (const [element, copies] of other.values()) count(multiset, element, copies);
      return multiset;
    },
    result: (multiset) => Array.from(multiset.values()),
  };
}

export const COLLECT = defineAggregate({
  name: 'COLLECT',
  signature: 'COLLECT([DISTINCT] value)',
  description: 'A MULTISET of the values that are not NULL.',
  examples: [['COLLECT(x)', "'a', 'b', 'a'", '{a=2, b=1}']],
  resolve: ([type]) => ({
    parameters: [type],
    result: notNull(Types.multiset(type)),
    implement: () => collector(type),
  }),
});

export const ARRAY_AGG = defineAggregate({
  name: 'ARRAY_AGG',
  signature: 'ARRAY_AGG([DISTINCT] value [RESPECT NULLS | IGNORE NULLS])',
  description: 'An ARRAY of the values in order of arrival, NULLs too unless ignored. NULL if there is no row.',
  examples: [['ARRAY_AGG(x)', '2, CAST(NULL AS INT), 1', '[2, NULL, 1]']],
  resolve: ([type]) => ({
    parameters: [type],
    result: Types.array(type),
    acceptsNull: true,
    implement: () =>
      listing(
        (value) => value,
        (values) => (values.length === 0 ? null : values.slice()),
      ),
  }),
});

type Separated = readonly [separator: string, text: string];

function joinSeparated(items: readonly Separated[]): Value {
  if (items.length === 0) return null;
  return joinBounded(
    items.map(([separator, text], i) => (i === 0 ? text : separator + text)),
    '',
  );
}

export const LISTAGG = defineAggregate({
  name: 'LISTAGG',
  signature: 'LISTAGG([DISTINCT] string [, separator])',
  description: 'The strings in order of arrival, with a comma or the separator between them.',
  examples: [
    ['LISTAGG(x)', "'b', 'a'", 'b,a'],
    ["LISTAGG(DISTINCT x, '; ')", "'b', 'a', 'b'", 'b; a'],
  ],
  arity: [1, 2],
  resolve(types) {
    if (!types.every((type) => canCoerce(type, Types.STRING))) return undefined;
    return {
      parameters: types.map(() => Types.STRING),
      result: Types.STRING,
      implement: () =>
        listing((text, separator = ','): Separated => [(separator ?? '') as string, text as string], joinSeparated),
    };
  },
});
