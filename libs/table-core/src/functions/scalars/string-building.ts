import {
  MAX_LENGTH,
  Types,
  characterCount,
  checkComputedLength,
  commonType,
  isBinary,
  isInteger,
  isString,
  sliceCharacters,
  type SqlType,
  type Value,
} from '../../types';
import { bounded, joinBounded } from '../bounded-text';
import { anyString, asInt, asText, defineFamily, firstType, type Form } from '../define';
import { arrayConcatenation } from './array-sets';

const { STRING, BYTES } = Types;

function joinedType(types: readonly SqlType[]): SqlType {
  const length = types.reduce((sum, type) => sum + (isString(type) ? type.length : 0), 0);
  if (length >= MAX_LENGTH) return STRING;
  return types.every(({ kind }) => kind === 'CHAR') ? Types.char(length) : Types.varchar(length);
}

function concatenate(...parts: string[]): string {
  let text = '';
  for (const part of parts) text = bounded(text + part);
  return text;
}

function repeat(text: string, times: number): string {
  checkComputedLength(text.length * times);
  return text.repeat(Math.max(0, times));
}

function padding(side: 'left' | 'right'): Form {
  return {
    takes: [STRING, asInt, STRING],
    returns: STRING,
    nullable: true,
    run: (text: string, length: number, pad: string) => {
      if (length < 0 || pad === '') return null;
      const missing = length - characterCount(text);
      if (missing <= 0) return sliceCharacters(text, 0, length);
      const filler = sliceCharacters(repeat(pad, Math.ceil(missing / characterCount(pad))), 0, missing);
      return side === 'left' ? filler + text : text + filler;
    },
  };
}

function overlay(text: string, replacement: string, from: number, length = characterCount(replacement)): string {
  if (from <= 0 || from > characterCount(text)) return text;
  const rest = length > 0 ? sliceCharacters(text, from - 1 + length) : '';
  return bounded(sliceCharacters(text, 0, from - 1) + replacement + rest);
}

function translate(text: string | null, from: string | null, to: string | null): string | null {
  if (text === null || from === null) return text;
  const [sources, targets] = [Array.from(from), Array.from(to ?? '')];
  const replacements = new Map<string, string>();
  for (let at = sources.length - 1; at >= 0; at--) replacements.set(sources[at], targets[at] ?? '');
  let result = '';
  for (const character of text) result += replacements.get(character) ?? character;
  return result;
}

export const STRING_BUILDING_FUNCTIONS = defineFamily('String', [
  {
    name: '||',
    signature: 'a || b',
    description: 'Joins two strings, two byte strings or two arrays.',
    examples: [["'tide' || 'table'", 'tidetable']],
    forms: [
      {
        takes: (types) => (types.length === 2 && types.every(isBinary) ? [BYTES, BYTES] : undefined),
        returns: BYTES,
        run: (a: Uint8Array, b: Uint8Array) => {
          checkComputedLength(a.length + b.length);
          return new Uint8Array(Buffer.concat([a, b]));
        },
      },
      { takes: [asText, asText], returns: joinedType, run: (a: string, b: string) => bounded(a + b) },
      arrayConcatenation,
    ],
  },
  {
    name: 'CONCAT',
    signature: 'CONCAT(string, …)',
    description: 'Joins the strings. NULL if any is NULL.',
    examples: [["CONCAT('a', 'b', 'c')", 'abc']],
    takes: [asText],
    rest: asText,
    returns: STRING,
    run: concatenate,
  },
  {
    name: 'CONCAT_WS',
    signature: 'CONCAT_WS(separator, string, …)',
    description: 'Joins the strings that are not NULL, with a separator between them.',
    examples: [["CONCAT_WS('-', 'a', CAST(NULL AS STRING), 'c')", 'a-c']],
    takes: [STRING],
    rest: asText,
    returns: STRING,
    nullable: (args) => args[0].type.nullable,
    acceptsNull: true,
    run: (separator: string | null, ...parts: (string | null)[]) =>
      separator === null
        ? null
        : joinBounded(
            parts.filter((part) => part !== null),
            separator,
          ),
  },
  {
    name: 'UPPER',
    aliases: ['UPPERCASE'],
    signature: 'UPPER(string)',
    description: 'In upper case.',
    examples: [["UPPER('Oslo')", 'OSLO']],
    takes: [anyString],
    returns: firstType,
    run: (text: string) => text.toUpperCase(),
  },
  {
    name: 'LOWER',
    aliases: ['LOWERCASE'],
    signature: 'LOWER(string)',
    description: 'In lower case.',
    examples: [["LOWER('Oslo')", 'oslo']],
    takes: [anyString],
    returns: firstType,
    run: (text: string) => text.toLowerCase(),
  },
  {
    name: 'INITCAP',
    signature: 'INITCAP(string)',
    description: 'Each word with a capital and then small letters. A word is a run of ASCII letters and digits.',
    examples: [["INITCAP('new YORK')", 'New York']],
    takes: [anyString],
    returns: firstType,
    run: (text: string) => text.replace(/[A-Za-z0-9]+/g, (word) => word[0].toUpperCase() + word.slice(1).toLowerCase()),
  },
  {
    name: 'REPEAT',
    signature: 'REPEAT(string, times)',
    description: 'The string, that many times.',
    examples: [["REPEAT('ab', 3)", 'ababab']],
    takes: [STRING, asInt],
    returns: STRING,
    run: repeat,
  },
  {
    name: 'LPAD',
    signature: 'LPAD(string, length, pad)',
    description: 'Pads on the left, or cuts, to the length. NULL for a negative length or an empty pad.',
    examples: [["LPAD('7', 3, '0')", '007']],
    ...padding('left'),
  },
  {
    name: 'RPAD',
    signature: 'RPAD(string, length, pad)',
    description: 'As LPAD, on the right.',
    examples: [["RPAD('hi', 5, '?!')", 'hi?!?']],
    ...padding('right'),
  },
  {
    name: 'REVERSE',
    signature: 'REVERSE(string)',
    description: 'The characters in reverse order.',
    examples: [["REVERSE('tide')", 'edit']],
    takes: [STRING],
    returns: STRING,
    run: (text: string) => Array.from(text).reverse().join(''),
  },
  {
    name: 'REPLACE',
    signature: 'REPLACE(string, search, replacement)',
    description: 'Replaces each occurrence of the search text.',
    examples: [["REPLACE('a.b.c', '.', '/')", 'a/b/c']],
    takes: [STRING, STRING, STRING],
    returns: STRING,
    run: (text: string, search: string, replacement: string) =>
      joinBounded(search === '' ? ['', ...text, ''] : text.split(search), replacement),
  },
  {
    name: 'OVERLAY',
    signature: 'OVERLAY(string PLACING replacement FROM start[ FOR length])',
    description: 'Replaces characters from the start on, by default as many as the replacement has.',
    examples: [["OVERLAY('abcdef' PLACING 'XY' FROM 2 FOR 3)", 'aXYef']],
    takes: [STRING, STRING, asInt, asInt],
    optional: 1,
    returns: STRING,
    run: overlay,
  },
  {
    name: 'TRANSLATE',
    aliases: ['TRANSLATE3'],
    signature: 'TRANSLATE(string, from, to)',
    description: 'Replaces each character of `from` by the one at its place in `to`, or drops it if there is none.',
    examples: [["TRANSLATE('a-b_c', '-_', '+')", 'a+bc']],
    takes: [STRING, STRING, STRING],
    returns: STRING,
    nullable: (args) => args[0].type.nullable,
    acceptsNull: true,
    run: translate,
  },
  {
    name: 'ELT',
    signature: 'ELT(index, value, …)',
    description: 'The value at the index, counted from 1, or NULL if there is none.',
    examples: [["ELT(2, 'a', 'b')", 'b']],
    takes: ([index, ...values]) => {
      const common = commonType(values);
      return common && (isInteger(index) || index.kind === 'NULL')
        ? [Types.BIGINT, ...values.map(() => common)]
        : undefined;
    },
    returns: (types) => types[1],
    nullable: true,
    acceptsNull: true,
    run: (index: Value, ...values: Value[]) => (typeof index === 'number' ? (values[index - 1] ?? null) : null),
  },
]);
