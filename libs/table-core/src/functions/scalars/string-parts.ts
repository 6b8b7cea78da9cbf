import { RowError } from '../../errors';
import {
  Types,
  asBuffer,
  characterCount,
  isString,
  parseDouble,
  isNumeric,
  isInteger,
  sliceCharacters,
  type SqlType,
  type Value,
} from '../../types';
import { anyBinary, anyString, anything, asInt, defineFamily, keywordOf, type Definition, type Form } from '../define';

const { STRING, INT, BOOLEAN } = Types;
const SIDES = ['BOTH', 'LEADING', 'TRAILING'] as const;

/** The type of a part of the first argument. */
const partType = ([type]: readonly SqlType[]): SqlType => (isString(type) ? Types.varchar(type.length) : STRING);

function substring(text: string, from: number, length = text.length): string | null {
  if (length < 0) return null;
  const start = from < 0 ? characterCount(text) + from : Math.max(0, from - 1);
  return start < 0 ? '' : sliceCharacters(text, start, start + length);
}

function trim(side: (typeof SIDES)[number], text: string, characters = ' '): string {
  let [start, end] = [0, text.length];
  while (side !== 'TRAILING' && start < end) {
    const next = start + ((text.codePointAt(start) ?? 0) > 0xffff ? 2 : 1);
    if (!characters.includes(text.slice(start, next))) break;
    start = next;
  }
  while (side !== 'LEADING' && start < end) {
    const previous = end - ((text.codePointAt(end - 2) ?? 0) > 0xffff ? 2 : 1);
    if (!characters.includes(text.slice(previous, end))) break;
    end = previous;
  }
  return text.slice(start, end);
}

function trimming(name: string, side: (typeof SIDES)[number], where: string, result: string): Definition {
  return {
    name,
    signature: `${name}(string[, characters])`,
    description: `Removes any of the characters, spaces by default, from ${where}.`,
    examples: [[`${name}('xxaxx', 'x')`, result]],
    takes: [anyString, STRING],
    optional: 1,
    returns: partType,
    run: (text: string, characters?: string) => trim(side, text, characters),
  };
}

function position(search: string, text: string, from = 1): number {
  if (search === '') return 1;
  const at = text.indexOf(search, from > 1 ? sliceCharacters(text, 0, from - 1).length : 0);
  return at < 0 ? 0 : characterCount(text.slice(0, at)) + 1;
}

function nthPosition(text: string, search: string, from = 1, occurrence = 1): number {
  if (occurrence <= 0) throw new RowError(`the occurrence of INSTR must be positive, but is ${occurrence}`);
  if (from === 0) return 0;
  if (search === '') return from > 0 ? 1 : characterCount(text) + 1;
  const backward = from < 0;
  const skipped = backward ? Math.max(0, characterCount(text) + from + 1) : from - 1;
  let at = sliceCharacters(text, 0, skipped).length - (backward ? search.length - 1 : 1);
  for (let found = 0; found < occurrence; found++) {
    at = backward ? (at > 0 ? text.lastIndexOf(search, at - 1) : -1) : text.indexOf(search, at + 1);
    if (at < 0) return 0;
  }
  return characterCount(text.slice(0, at)) + 1;
}

function splitIndex(text: string, separator: string, index: number): string | null {
  if (index < 0 || text === '') return null;
  if (separator === '') return text.split(/\s/)[index] ?? null;
  let start = 0;
  for (let skipped = 0; skipped < index; skipped++) {
    const at = text.indexOf(separator, start);
    if (at < 0) return null;
    start = at + separator.length;
  }
  const end = text.indexOf(separator, start);
  return end < 0 ? text.slice(start) : text.slice(start, end);
}

function affixForms(ofText: (text: string, affix: string) => boolean, atEnd: boolean): Form[] {
  const ofBytes = (bytes: Uint8Array, affix: Uint8Array): boolean =>
    affix.length <= bytes.length &&
    asBuffer(affix).equals(atEnd ? bytes.subarray(bytes.length - affix.length) : bytes.subarray(0, affix.length));
  return [
    { takes: [STRING, STRING], returns: BOOLEAN, run: ofText },
    { takes: [anyBinary, anyBinary], returns: BOOLEAN, run: ofBytes },
  ];
}

/** A test of a string, which every value of some other types passes too. NULL fails it. */
function textClass(ofText: (text: string) => boolean, ofType: (type: SqlType) => boolean): Form {
  return {
    takes: [anything],
    returns: BOOLEAN,
    nullable: false,
    acceptsNull: true,
    make:
      ({ types: [type] }) =>
      (value: Value) =>
        typeof value === 'string' ? ofText(value) : value !== null && ofType(type),
  };
}

export const STRING_PART_FUNCTIONS = defineFamily('String', [
  {
    name: 'CHAR_LENGTH',
    aliases: ['CHARACTER_LENGTH'],
    signature: 'CHAR_LENGTH(string)',
    description: 'The number of characters. Here and in every string function, a character is a code point.',
    examples: [["CHAR_LENGTH('Tromsø')", '6']],
    takes: [STRING],
    returns: INT,
    run: characterCount,
  },
  {
    name: 'SUBSTRING',
    aliases: ['SUBSTR'],
    signature: 'SUBSTRING(string FROM start[ FOR length])',
    description: 'The characters from the start on, counted from 1, or from the end if it is negative.',
    examples: [
      ["SUBSTRING('tidetable' FROM 5 FOR 3)", 'tab'],
      ["SUBSTR('tidetable', -4)", 'able'],
    ],
    takes: [anyString, asInt, asInt],
    optional: 1,
    returns: partType,
    nullable: true,
    run: substring,
  },
  {
    name: 'LEFT',
    signature: 'LEFT(string, count)',
    description: 'The first characters.',
    examples: [["LEFT('tidetable', 4)", 'tide']],
    takes: [anyString, asInt],
    returns: partType,
    run: (text: string, count: number) => sliceCharacters(text, 0, Math.max(0, count)),
  },
  {
    name: 'RIGHT',
    signature: 'RIGHT(string, count)',
    description: 'The last characters.',
    examples: [["RIGHT('tidetable', 5)", 'table']],
    takes: [anyString, asInt],
    returns: partType,
    run: (text: string, count: number) => sliceCharacters(text, Math.max(0, characterCount(text) - count)),
  },
  {
    name: 'TRIM',
    signature: 'TRIM([BOTH | LEADING | TRAILING] [characters FROM] string)',
    description: 'Removes any of the characters, spaces by default, from both ends or one.',
    examples: [["TRIM(LEADING '0' FROM '00700')", '700']],
    takes: [STRING, STRING, anyString],
    returns: (types, args) => keywordOf(args[0], 'the side to trim', SIDES) && partType(types.slice(2)),
    make: ({ args }) => {
      const side = keywordOf(args[0], 'the side to trim', SIDES);
      return (_: string, characters: string, text: string) => trim(side, text, characters);
    },
  },
  trimming('BTRIM', 'BOTH', 'both ends', 'a'),
  trimming('LTRIM', 'LEADING', 'the start', 'axx'),
  trimming('RTRIM', 'TRAILING', 'the end', 'xxa'),
  {
    name: 'POSITION',
    aliases: ['LOCATE'],
    signature: 'POSITION(search IN string[ FROM start]), LOCATE(search, string[, start])',
    description: 'Where the search text first occurs, counted from 1, or 0 if it does not.',
    examples: [["POSITION('t' IN 'tidetable' FROM 2)", '5']],
    takes: [STRING, STRING, asInt],
    optional: 1,
    returns: INT,
    run: position,
  },
  {
    name: 'INSTR',
    signature: 'INSTR(string, search[, start[, occurrence]])',
    description: 'Where the search text occurs for the nth time, or 0. A negative start searches back from the end.',
    examples: [
      ["INSTR('a.b.c', '.', 1, 2)", '4'],
      ["INSTR('a.b.c', '.', -1, 2)", '2'],
    ],
    takes: [STRING, STRING, asInt, asInt],
    optional: 2,
    returns: INT,
    run: nthPosition,
  },
  {
    name: 'STARTSWITH',
    signature: 'STARTSWITH(string, prefix)',
    description: 'Whether a string or bytes start with the prefix.',
    examples: [["STARTSWITH('tidetable', 'tide')", 'TRUE']],
    forms: affixForms((text, prefix) => text.startsWith(prefix), false),
  },
  {
    name: 'ENDSWITH',
    signature: 'ENDSWITH(string, suffix)',
    description: 'Whether a string or bytes end with the suffix.',
    examples: [["ENDSWITH(X'0102', X'02')", 'TRUE']],
    forms: affixForms((text, suffix) => text.endsWith(suffix), true),
  },
  {
    name: 'SPLIT',
    signature: 'SPLIT(string, separator)',
    description: 'An array of the parts between separators. An empty separator splits into characters.',
    examples: [["SPLIT('a,b,,c', ',')", '[a, b, , c]']],
    takes: [STRING, STRING],
    returns: Types.array(STRING),
    run: (text: string, separator: string) =>
      text === '' || separator === '' ? Array.from(text) : text.split(separator),
  },
  {
    name: 'SPLIT_INDEX',
    signature: 'SPLIT_INDEX(string, separator, index)',
    description: 'One part between separators, counted from 0, or NULL. The separator may be a character code.',
    examples: [["SPLIT_INDEX('a/b/c', '/', 1)", 'b']],
    forms: [
      { takes: [STRING, STRING, asInt], returns: STRING, nullable: true, run: splitIndex },
      {
        takes: [STRING, asInt, asInt],
        returns: STRING,
        nullable: true,
        run: (text: string, code: number, index: number) =>
          code < 1 || code > 255 ? null : splitIndex(text, String.fromCharCode(code), index),
      },
    ],
  },
  {
    name: 'IS_ALPHA',
    signature: 'IS_ALPHA(string)',
    description: 'Whether it is one or more letters. FALSE for NULL.',
    examples: [["IS_ALPHA('Tromsø')", 'TRUE']],
    ...textClass(
      (text) => text !== '' && !/\P{L}/u.test(text),
      () => false,
    ),
  },
  {
    name: 'IS_DIGIT',
    signature: 'IS_DIGIT(string)',
    description: 'Whether it is one or more digits. FALSE for NULL.',
    examples: [["IS_DIGIT('1.5')", 'FALSE']],
    ...textClass((text) => text !== '' && !/\P{Nd}/u.test(text), isInteger),
  },
  {
    name: 'IS_DECIMAL',
    signature: 'IS_DECIMAL(string)',
    description: 'Whether it reads as a number. FALSE for NULL.',
    examples: [["IS_DECIMAL('1.5')", 'TRUE']],
    ...textClass((text) => parseDouble(text.trim()) !== undefined, isNumeric),
  },
]);
