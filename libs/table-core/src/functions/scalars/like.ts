import { RowError } from '../../errors';
import { characterCount, excerpt } from '../../types';
import { compileRegex } from './regex';

export type TextTest = (text: string) => boolean;

/** A character, or null for `_`. */
type Piece = string | null;

/** V8 cannot compile a regular expression of much more than this. */
const LONGEST_WILDCARD_RUN = 2000;

function checkEscape(escape: string | undefined): void {
  if (escape !== undefined && characterCount(escape) !== 1) {
    throw new RowError(`the escape must be one character, but is ${excerpt(escape)}`);
  }
}

function escaped(next: string | undefined, allowed: string, pattern: string): string {
  if (next !== undefined && allowed.includes(next)) return next;
  throw new RowError(`the pattern ${excerpt(pattern)} has an escape before a character that needs none`);
}

const hexOf = (character: string): string => (character.codePointAt(0) ?? 0).toString(16);

/** The runs between `%` signs have fixed lengths, so taking the first place where each fits needs no backtracking. */
export function compileLike(pattern: string, escape?: string): TextTest {
  checkEscape(escape);
  const runs: Piece[][] = [[]];
  const characters = Array.from(pattern);
  for (let at = 0; at < characters.length; at++) {
    const character = characters[at];
    const run = runs[runs.length - 1];
    if (character === escape) run.push(escaped(characters[++at], `%_${escape}`, pattern));
    else if (character === '%') runs.push([]);
    else run.push(character === '_' ? null : character);
  }
  if (!runs.some((run) => run.includes(null))) return plainRuns(runs.map((run) => run.join('')));
  if (runs.every((run) => run.length <= LONGEST_WILDCARD_RUN)) return wildcardRuns(runs);
  throw new RowError(
    `the pattern ${excerpt(pattern)} has a _ and over ${LONGEST_WILDCARD_RUN} characters in a row with no %, which is not supported`,
    { code: 'unsupported-pattern' },
  );
}

function plainRuns(runs: readonly string[]): TextTest {
  const [first, last] = [runs[0], runs[runs.length - 1]];
  if (runs.length === 1) return (text) => text === first;
  const middle = runs.slice(1, -1);
  return (text) => {
    if (!text.startsWith(first) || !text.endsWith(last)) return false;
    let from = first.length;
    for (const run of middle) {
      const at = text.indexOf(run, from);
      if (at < 0) return false;
      from = at + run.length;
    }
    return from <= text.length - last.length;
  };
}

function wildcardRuns(runs: readonly Piece[][]): TextTest {
  const searches = runs.map((run, at) => {
    const source = run.map((piece) => (piece === null ? '.' : `\\u{${hexOf(piece)}}`)).join('');
    return new RegExp(at === runs.length - 1 ? `${source}$` : source, at === 0 ? 'suy' : 'sug');
  });
  return (text) => {
    let from = 0;
    for (const search of searches) {
      search.lastIndex = from;
      if (!search.test(text)) return false;
      from = search.lastIndex;
    }
    return true;
  };
}

const SIMILAR_SPECIALS = '[]()|^-+*%_?{}';
const SIMILAR_CLASS = /^\[:(ALPHA|UPPER|LOWER|DIGIT|SPACE|WHITESPACE|ALNUM):\]/i;

export function compileSimilar(pattern: string, escape?: string): TextTest {
  checkEscape(escape);
  const characters = Array.from(pattern);
  let source = '';
  let inClass = false;
  for (let at = 0; at < characters.length; at++) {
    const character = characters[at];
    const named = inClass && character === '[' ? SIMILAR_CLASS.exec(characters.slice(at, at + 14).join('')) : null;
    if (character === escape) {
      source += `\\x{${hexOf(escaped(characters[++at], SIMILAR_SPECIALS + escape, pattern))}}`;
    } else if (named) {
      source += named[0].toLowerCase().replace('white', '');
      at += named[0].length - 1;
    } else if (character === '\\' || character === '$') {
      source += `\\${character}`;
    } else {
      source += inClass ? character : character === '%' ? '.*' : character === '_' ? '.' : character;
      if (character === '[' || character === ']') inClass = character === '[';
    }
  }
  const regex = compileRegex(source) && compileRegex(`(?s)^(?:${source})$`);
  if (!regex) throw new RowError(`${excerpt(pattern)} is not a valid pattern for SIMILAR TO`);
  return (text) => regex.test(text);
}
