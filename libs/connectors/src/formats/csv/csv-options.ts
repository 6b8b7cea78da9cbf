import type { OptionReader } from '#table-core';
import { readTimeOptions } from '../text/time-options';
import type { TimeOptions } from '../text/time-options';

/** The characters that give a record its structure. '' stands for none. */
export interface CsvSyntax {
  readonly delimiter: string;
  readonly quote: string;
  readonly escape: string;
  readonly allowComments: boolean;
}

export interface CsvOptions extends CsvSyntax {
  /** If not, a file's delimiter is worked out from its first lines. */
  readonly delimiterIsGiven: boolean;
  readonly header: 'auto' | 'true' | 'false' | 'skip';
  readonly elementDelimiter: string;
  readonly nullLiteral: string | undefined;
  readonly emptyStringIsNull: boolean;
  /** Where it is not set, a file that has a space after each delimiter is trimmed. */
  readonly trimSpaces: boolean | undefined;
  /** Where it is not set, a point is read as one unless it may stand between thousands. */
  readonly decimalSeparator: '.' | ',' | undefined;
  readonly ignoreParseErrors: boolean;
  readonly time: TimeOptions;
}

function readCharacter(options: OptionReader, name: string): string | undefined {
  return options.parsed(name, "one ASCII character other than a line break, such as ';' or '\\t'", (text) => {
    const code = /^\\u([0-9a-f]{4})$/i.exec(text)?.[1];
    const character = text === '\\t' ? '\t' : code ? String.fromCharCode(parseInt(code, 16)) : text;
    return /^[^\r\n\P{ASCII}]$/u.test(character) ? character : undefined;
  });
}

export function readCsvOptions(options: OptionReader): CsvOptions {
  const delimiter = readCharacter(options, 'csv.field-delimiter');
  const givenQuote = readCharacter(options, 'csv.quote-character');
  const unquoted = options.boolean('csv.disable-quote-character');
  if (unquoted && givenQuote) throw options.invalid('csv.quote-character', 'cannot be set where quotes are disabled');
  const quote = unquoted ? '' : (givenQuote ?? '"');
  const escape = readCharacter(options, 'csv.escape-character') ?? '';
  if ([quote, escape].includes(delimiter ?? ',')) {
    throw options.invalid('csv.field-delimiter', 'must differ from the quote and escape characters');
  }
  const scientific = 'csv.write-bigdecimal-in-scientific-notation';
  if (options.boolean(scientific)) throw options.invalid(scientific, 'cannot be true: a DECIMAL is written in full');
  return {
    delimiter: delimiter ?? ',',
    delimiterIsGiven: delimiter !== undefined,
    quote,
    escape: escape === quote ? '' : escape,
    allowComments: options.boolean('csv.allow-comments') ?? false,
    header: options.choice('csv.header', ['auto', 'true', 'false', 'skip']) ?? 'auto',
    elementDelimiter: options.parsed('csv.array-element-delimiter', 'some text', (text) => text || undefined) ?? ';',
    nullLiteral: options.string('csv.null-literal'),
    emptyStringIsNull: options.boolean('csv.empty-string-as-null') ?? false,
    trimSpaces: options.boolean('csv.trim-spaces'),
    decimalSeparator: options.choice('csv.decimal-separator', ['.', ',']),
    ignoreParseErrors: options.boolean('csv.ignore-parse-errors') ?? false,
    time: readTimeOptions(options, 'csv'),
  };
}
