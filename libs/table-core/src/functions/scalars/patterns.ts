import { RowError } from '../../errors';
import { Types, characterCount, excerpt, mapBuilder, notNull, type SqlType, type Value } from '../../types';
import { bounded } from '../bounded-text';
import { asInt, checkingConstant, defineFamily, remembering, type Form, type Parameter } from '../define';
import { compileLike, compileSimilar, type TextTest } from './like';
import { compileRegex, forEachMatch, type Regex } from './regex';

const { STRING, BOOLEAN, INT } = Types;

function matching(compile: (pattern: string, escape?: string) => TextTest): Form {
  return {
    takes: [STRING, STRING, STRING],
    optional: 1,
    returns: (_, [, pattern, escape]) => {
      const escapeText = escape?.constant;
      if (escape && typeof escapeText !== 'string') return BOOLEAN;
      checkingConstant(pattern, (text) => compile(text, escapeText as string | undefined));
      return BOOLEAN;
    },
    make: ({ args }) => {
      const plain = remembering((pattern) => compile(pattern));
      if (args.length === 2) return (text: string, pattern: string) => plain(pattern)(text);
      const withEscape = remembering((escape) => remembering((pattern) => compile(pattern, escape)));
      return (text: string, pattern: string, escape: string) => withEscape(escape)(pattern)(text);
    },
  };
}

/** A function of a string, a pattern and perhaps one more argument. An invalid pattern gives `ifInvalid`. */
function searching<Extra>(
  returns: SqlType,
  run: (regex: Regex, text: string, extra: Extra) => Value,
  { extra, required = false, ifInvalid = null }: { extra?: Parameter; required?: boolean; ifInvalid?: Value } = {},
): Form {
  return {
    takes: extra ? [STRING, STRING, extra] : [STRING, STRING],
    optional: extra && !required ? 1 : 0,
    returns: (_, args) => {
      checkingConstant(args[1], compileRegex);
      return returns;
    },
    nullable: ifInvalid === null ? true : undefined,
    make: () => {
      const regexOf = remembering(compileRegex);
      return (text: string, pattern: string, third: Extra) => {
        const regex = regexOf(pattern);
        return !regex || (pattern === '' && ifInvalid === false) ? ifInvalid : run(regex, text, third);
      };
    },
  };
}

function replaceAll(regex: Regex, text: string, replacement: string): string {
  let result = '';
  let copied = 0;
  forEachMatch(regex, text, ({ start, end }) => {
    result = bounded(result + text.slice(copied, start) + replacement);
    copied = end;
  });
  return result + text.slice(copied);
}

function extractAll(regex: Regex, text: string, group = 1): Value[] | null {
  if (group < 0 || group > regex.groupCount) return null;
  const found: Value[] = [];
  forEachMatch(regex, text, (match) => found.push(match.group(group)));
  return found;
}

/** As Java splits: with no limit, the empty parts at the end are dropped. */
function split(regex: Regex, text: string, limit = Infinity): string[] {
  const parts: string[] = [];
  let from = 0;
  forEachMatch(regex, text, ({ start, end }) => {
    if (end > 0) parts.push(text.slice(from, start));
    from = end;
    return parts.length < limit - 1;
  });
  parts.push(text.slice(from));
  while (limit === Infinity && parts.at(-1) === '') parts.pop();
  return parts;
}

function compileSeparator(pattern: string): Regex {
  const regex = compileRegex(pattern);
  if (regex) return regex;
  throw new RowError(`${excerpt(pattern)} is not a valid regular expression`);
}

export const PATTERN_FUNCTIONS = defineFamily('Pattern', [
  {
    name: 'LIKE',
    signature: 'string LIKE pattern[ ESCAPE character]',
    description: 'Whether the whole string fits the pattern, in which `_` is any character and `%` any text.',
    examples: [
      ["'tidetable' LIKE 't_de%'", 'TRUE'],
      ["'50%' LIKE '%!%' ESCAPE '!'", 'TRUE'],
    ],
    ...matching(compileLike),
  },
  {
    name: 'SIMILAR TO',
    aliases: ['SIMILAR'],
    signature: 'string SIMILAR TO pattern[ ESCAPE character]',
    description: 'As LIKE, with the groups, alternatives, classes and repetition of a regular expression.',
    examples: [["'ab12' SIMILAR TO '(ab|cd)[[:DIGIT:]]+'", 'TRUE']],
    ...matching(compileSimilar),
  },
  {
    name: 'REGEXP',
    signature: 'REGEXP(string, regex)',
    description: 'Whether any part of the string matches. FALSE for an empty or invalid pattern.',
    examples: [["REGEXP('order 66', '\\d+')", 'TRUE']],
    ...searching(BOOLEAN, (regex, text) => regex.test(text), { ifInvalid: false }),
  },
  {
    name: 'REGEXP_REPLACE',
    signature: 'REGEXP_REPLACE(string, regex, replacement)',
    description: 'Replaces each match. The replacement is plain text: `$1` is not a group.',
    examples: [["REGEXP_REPLACE('a1b22', '\\d+', '#')", 'a#b#']],
    ...searching(STRING, replaceAll, { extra: STRING, required: true }),
  },
  {
    name: 'REGEXP_EXTRACT',
    signature: 'REGEXP_EXTRACT(string, regex[, group])',
    description: 'A group of the first match, by default the whole match, or NULL.',
    examples: [["REGEXP_EXTRACT('id=42&x=1', 'id=(\\d+)', 1)", '42']],
    ...searching(STRING, (regex, text, group: number = 0) => regex.find(text, 0)?.group(group) ?? null, {
      extra: asInt,
    }),
  },
  {
    name: 'REGEXP_EXTRACT_ALL',
    signature: 'REGEXP_EXTRACT_ALL(string, regex[, group])',
    description: 'An array with a group of each match, by default the first group.',
    examples: [["REGEXP_EXTRACT_ALL('a1 b2', '([a-z])(\\d)', 2)", '[1, 2]']],
    ...searching(Types.array(STRING), extractAll, { extra: asInt }),
  },
  {
    name: 'REGEXP_SUBSTR',
    signature: 'REGEXP_SUBSTR(string, regex)',
    description: 'The first match, or NULL.',
    examples: [["REGEXP_SUBSTR('a12b3', '\\d{2}')", '12']],
    ...searching(STRING, (regex, text) => regex.find(text, 0)?.group(0) ?? null),
  },
  {
    name: 'REGEXP_INSTR',
    signature: 'REGEXP_INSTR(string, regex)',
    description: 'Where the first match starts, counted from 1, or 0.',
    examples: [["REGEXP_INSTR('ab12', '\\d')", '3']],
    ...searching(INT, (regex, text) => {
      const match = regex.find(text, 0);
      return match ? characterCount(text.slice(0, match.start)) + 1 : 0;
    }),
  },
  {
    name: 'REGEXP_COUNT',
    signature: 'REGEXP_COUNT(string, regex)',
    description: 'The number of matches.',
    examples: [["REGEXP_COUNT('a1b22', '\\d+')", '2']],
    ...searching(INT, (regex, text) => {
      let count = 0;
      forEachMatch(regex, text, () => count++);
      return count;
    }),
  },
  {
    name: 'STR_TO_MAP',
    signature: 'STR_TO_MAP(string[, pair_separator, key_separator])',
    description: 'Splits text into a map. The separators are regular expressions, by default `,` and `=`.',
    examples: [["STR_TO_MAP('a=1,b')", '{a=1, b=NULL}']],
    takes: [STRING, STRING, STRING],
    optional: 2,
    returns: (_, args) => {
      for (const separator of args.slice(1)) checkingConstant(separator, compileSeparator);
      return Types.map(STRING, STRING);
    },
    make: () => {
      const [pairsOf, halvesOf] = [remembering(compileSeparator), remembering(compileSeparator)];
      const toMap = mapBuilder(notNull(STRING));
      return (text: string, pairSeparator: string = ',', keySeparator: string = '=') =>
        toMap(
          split(pairsOf(pairSeparator), text).map((pair) => {
            const [key, value = null] = split(halvesOf(keySeparator), pair, 2);
            return [key, value];
          }),
        );
    },
  },
]);
