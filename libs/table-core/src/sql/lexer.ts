import { type Position, StatementError } from '../errors';

export interface Token {
  /** `quoted` is a name in backticks. A character that SQL has no use for is a `symbol`, for the parser to refuse. */
  readonly kind: 'word' | 'quoted' | 'string' | 'unicode' | 'binary' | 'number' | 'symbol' | 'end';
  /** Without its quotes. */
  readonly value: string;
  /** What the grammar matches: a word in upper case, or a symbol. Empty for the other kinds. */
  readonly key: string;
  readonly start: number;
  readonly end: number;
  readonly position: Position;
}

const MAX_TOKENS = 1_000_000;

const SPACE = /\s+|--[^\r\n]*|\/\/[^\r\n]*/y;
const WORD = /[\p{L}_$][\p{L}\p{M}\p{N}_$]*/uy;
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy;
const STRING_PREFIX = /(?:u&|[xn]|_utf8|_utf16|_latin1)?(?=')/iy;
const SYMBOL = /<>|!=|<=|>=|=>|\|\||::|[^]/uy;

export function syntaxError(message: string, position: Position, hint?: string): StatementError {
  return new StatementError(message, { code: 'syntax-error', position, hint });
}

class Lexer {
  private readonly tokens: Token[] = [];
  private offset = 0;
  private line = 1;
  private lineStart = 0;
  private inHint = false;

  constructor(private readonly text: string) {}

  run(): Token[] {
    while (this.offset < this.text.length) this.step();
    const last = this.tokens.at(-1);
    // The end is shown right after the last token, and not below any blank lines.
    const position = last
      ? { line: last.position.line, column: last.position.column + last.end - last.start }
      : { line: 1, column: 1 };
    this.tokens.push({ kind: 'end', value: '', key: '', start: this.offset, end: this.offset, position });
    return this.tokens;
  }

  private step(): void {
    const { text, offset } = this;
    let found = this.match(SPACE);
    if (found !== undefined) return this.moveTo(offset + found.length);
    if (text.startsWith('/*', offset)) return this.comment();
    if (this.inHint && text.startsWith('*/', offset)) {
      this.inHint = false;
      return this.symbol('*/');
    }
    if (text[offset] === '`') return this.quoted('quoted', offset);
    if ((found = this.match(STRING_PREFIX)) !== undefined) {
      const prefix = found.toUpperCase();
      return this.quoted(prefix === 'X' ? 'binary' : prefix === 'U&' ? 'unicode' : 'string', offset + found.length);
    }
    if ((found = this.match(WORD)) !== undefined) {
      return this.push('word', found, found.toUpperCase(), offset + found.length);
    }
    if ((found = this.match(NUMBER)) !== undefined) return this.push('number', found, '', offset + found.length);
    this.symbol(this.match(SYMBOL) ?? text[offset]);
  }

  private comment(): void {
    const close = this.text.indexOf('*/', this.offset + 2);
    if (close < 0) throw syntaxError('this comment is never closed', this.here(2), 'end it with */');
    if (this.text[this.offset + 2] !== '+') return this.moveTo(close + 2);
    this.inHint = true;
    this.symbol('/*+');
  }

  private quoted(kind: Token['kind'], open: number): void {
    const { text } = this;
    const quote = text[open];
    let close = text.indexOf(quote, open + 1);
    while (close >= 0 && text[close + 1] === quote) close = text.indexOf(quote, close + 2);
    if (close < 0) {
      const what = kind === 'quoted' ? 'name' : 'string';
      throw syntaxError(`this ${what} is never closed`, this.here(1), `a ${quote} inside a ${what} is written twice`);
    }
    if (kind === 'quoted' && close === open + 1) throw syntaxError('a name cannot be empty', this.here(2));
    this.push(kind, text.slice(open + 1, close).replaceAll(quote + quote, quote), '', close + 1);
  }

  private symbol(value: string): void {
    this.push('symbol', value, value === '!=' ? '<>' : value, this.offset + value.length);
  }

  private push(kind: Token['kind'], value: string, key: string, end: number): void {
    const position = this.here(end - this.offset);
    if (this.tokens.length >= MAX_TOKENS) {
      throw new StatementError(`the SQL text has more than ${MAX_TOKENS} tokens`, {
        code: 'too-complex',
        position,
        hint: 'send it in several parts',
      });
    }
    this.tokens.push({ kind, value, key, start: this.offset, end, position });
    this.moveTo(end);
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    return pattern.exec(this.text)?.[0];
  }

  private here(length: number): Position {
    return { line: this.line, column: this.offset - this.lineStart + 1, length };
  }

  private moveTo(end: number): void {
    for (; this.offset < end; this.offset++) {
      const char = this.text[this.offset];
      if (char === '\n' || (char === '\r' && this.text[this.offset + 1] !== '\n')) {
        this.line++;
        this.lineStart = this.offset + 1;
      }
    }
  }
}

/** The last token is always `end`. */
export function tokenize(text: string): Token[] {
  return new Lexer(text).run();
}
