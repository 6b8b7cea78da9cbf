import { RowError } from '../../errors';
import { excerpt, notNull, Types, type Value } from '../../types';
import { bounded } from '../bounded-text';
import { anyString, keywordOf } from '../define';
import { type JsonNode, writeDocument } from '../json/document';
import { argumentToNode, nestingOf } from '../json/from-value';
import type { Argument } from '../scalar-function';
import { listing } from './collections';
import { defineAggregate } from './define-aggregate';

const RESULT = notNull(Types.STRING);

function keepsNull(onNull: Argument): boolean {
  return keywordOf(onNull, 'the choice ON NULL', ['NULL', 'ABSENT']) === 'NULL';
}

export const JSON_OBJECTAGG = defineAggregate({
  name: 'JSON_OBJECTAGG',
  signature: 'JSON_OBJECTAGG([KEY] name VALUE value [{NULL | ABSENT} ON NULL])',
  description: 'A JSON object with a member for each row, sorted by name. A name that is NULL or repeated is an error.',
  examples: [['JSON_OBJECTAGG(KEY x VALUE 1)', "'b', 'a'", '{"a":1,"b":1}']],
  arity: [3, 3],
  resolve([name, value], args) {
    if (!anyString(name)) return undefined;
    const convert = argumentToNode(args[1]);
    const withNulls = keepsNull(args[2]);
    const toObject = (pairs: readonly (readonly [Value, Value])[]): string => {
      const members = new Map<string, JsonNode>();
      for (const [key, member] of pairs) {
        if (member === null && !withNulls) continue;
        if (typeof key !== 'string') throw new RowError('a name in JSON_OBJECTAGG is NULL');
        if (members.has(key)) throw new RowError(`JSON_OBJECTAGG has the name ${excerpt(key)} twice`);
        members.set(key, convert(member));
      }
      return bounded(writeDocument(members));
    };
    return {
      parameters: [Types.STRING, value, Types.STRING],
      result: RESULT,
      variant: nestingOf(args),
      acceptsNull: true,
      implement: () => listing((key, member) => [key, member] as const, toObject),
    };
  },
});

export const JSON_ARRAYAGG = defineAggregate({
  name: 'JSON_ARRAYAGG',
  signature: 'JSON_ARRAYAGG(value [{NULL | ABSENT} ON NULL])',
  description: 'A JSON array of the values in order of arrival. NULL is left out by default.',
  examples: [
    ['JSON_ARRAYAGG(x)', '2, CAST(NULL AS INT), 1', '[2,1]'],
    ["JSON_ARRAYAGG(JSON_OBJECT('n' VALUE x))", '1', '[{"n":1}]'],
  ],
  arity: [2, 2],
  resolve([value], args) {
    const convert = argumentToNode(args[0]);
    return {
      parameters: [value, Types.STRING],
      result: RESULT,
      variant: nestingOf(args),
      acceptsNull: keepsNull(args[1]),
      implement: () =>
        listing(
          (element) => element,
          (elements) => bounded(writeDocument(elements.map(convert))),
        ),
    };
  },
});
