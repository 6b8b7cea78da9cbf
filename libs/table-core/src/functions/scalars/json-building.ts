import { RowError } from '../../errors';
import { Types, isString, type Value } from '../../types';
import { bounded } from '../bounded-text';
import { anything, defineFamily } from '../define';
import { readDocument, requireDocument, writeDocument, type JsonNode } from '../json/document';
import { argumentToNode, nestingOf, valueToNode } from '../json/from-value';

const { STRING } = Types;

function quote(text: string): string {
  return bounded(JSON.stringify(text)).replace(/[/\u0080-\uffff]/g, (unit) =>
    unit === '/' ? '\\/' : `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** As in Flink, quotes inside need no escape: `""a""` gives `"a"`. */
function unquote(text: string): string {
  if (text.length < 2 || !text.startsWith('"') || !text.endsWith('"')) return text;
  const inside = text.slice(1, -1).replace(/\\.|"/gs, (token) => (token === '"' ? '\\"' : token));
  return (readDocument(`"${inside}"`) as string | undefined) ?? text;
}

export const JSON_BUILDING_FUNCTIONS = defineFamily('JSON', [
  {
    name: 'JSON_OBJECT',
    makesJson: true,
    signature: 'JSON_OBJECT([KEY] name VALUE value, …[ {NULL | ABSENT} ON NULL])',
    description: 'A JSON object, sorted by name. A value that is a call of JSON, JSON_OBJECT or JSON_ARRAY is nested.',
    examples: [["JSON_OBJECT('b' VALUE JSON_ARRAY(1), 'a' VALUE 'x')", '{"a":"x","b":[1]}']],
    takes: (types) =>
      types.length % 2 === 1 && types.every((type, at) => at % 2 === 0 || isString(type)) ? types : undefined,
    returns: STRING,
    nullable: false,
    acceptsNull: true,
    variant: nestingOf,
    make: ({ args }) => {
      const convert = args.map(argumentToNode);
      return (...values: Value[]) => {
        const members = new Map<string, JsonNode>();
        for (let at = 2; at < values.length; at += 2) {
          if (values[at - 1] === null) throw new RowError('a name in JSON_OBJECT is NULL');
          if (values[at] !== null || values[0] === 'NULL')
            members.set(values[at - 1] as string, convert[at](values[at]));
        }
        return bounded(writeDocument(members));
      };
    },
  },
  {
    name: 'JSON_ARRAY',
    makesJson: true,
    signature: 'JSON_ARRAY(value, …[ {NULL | ABSENT} ON NULL])',
    description: 'A JSON array. NULL is left out by default.',
    examples: [["JSON_ARRAY(1, 'a', CAST(NULL AS INT) NULL ON NULL)", '[1,"a",null]']],
    takes: [STRING],
    rest: anything,
    returns: STRING,
    nullable: false,
    acceptsNull: true,
    variant: nestingOf,
    make: ({ args }) => {
      const convert = args.map(argumentToNode);
      return (...values: Value[]) => {
        const elements: JsonNode[] = [];
        for (let at = 1; at < values.length; at++) {
          if (values[at] !== null || values[0] === 'NULL') elements.push(convert[at](values[at]));
        }
        return bounded(writeDocument(elements));
      };
    },
  },
  {
    name: 'JSON',
    makesJson: true,
    signature: 'JSON(string)',
    description: 'Marks text as JSON, to be nested and not quoted. Blank text gives NULL.',
    examples: [[`JSON_ARRAY(JSON('{"a": 1}'))`, '[{"a":1}]']],
    takes: [STRING],
    returns: STRING,
    nullable: true,
    run: (text: string) => (text.trim() === '' ? null : writeDocument(requireDocument(text))),
  },
  {
    name: 'JSON_STRING',
    signature: 'JSON_STRING(value)',
    description: 'Any value as JSON text.',
    examples: [["JSON_STRING(MAP['a', ARRAY[1.50]])", '{"a":[1.50]}']],
    takes: [anything],
    returns: STRING,
    make: ({ types }) => {
      const convert = valueToNode(types[0]);
      return (value: Value) => bounded(writeDocument(convert(value)));
    },
  },
  {
    name: 'JSON_QUOTE',
    signature: 'JSON_QUOTE(string)',
    description: 'The text as a JSON string, in ASCII.',
    examples: [[`JSON_QUOTE('é "x"')`, '"\\u00e9 \\"x\\""']],
    takes: [STRING],
    returns: STRING,
    run: quote,
  },
  {
    name: 'JSON_UNQUOTE',
    signature: 'JSON_UNQUOTE(string)',
    description: 'The text that a JSON string stands for. Anything else is left as it is.',
    examples: [[`JSON_UNQUOTE('"a\\u0062"')`, 'ab']],
    takes: [STRING],
    returns: STRING,
    run: unquote,
  },
]);
