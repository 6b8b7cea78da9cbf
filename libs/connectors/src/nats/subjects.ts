const MAX_SUBJECT_BYTES = 2048;
const NULL_TOKEN = '%null';
const EMPTY_TOKEN = '%empty';
const UNSAFE_IN_TOKEN = /[\s\p{Cc}.*>%]/gu;

/** Whether a subject is legal, with or without wildcards. */
export function isSubjectFilter(subject: string): boolean {
  if (/[\s\p{Cc}]/u.test(subject) || Buffer.byteLength(subject) > MAX_SUBJECT_BYTES) return false;
  return subject.split('.').every((token, index, all) => token !== '' && (token !== '>' || index === all.length - 1));
}

export function hasWildcard(subject: string): boolean {
  return /(^|\.)[*>](\.|$)/.test(subject);
}

/** Whether `filter` matches every subject that `other` matches. */
export function covers(filter: string, other: string): boolean {
  const [wide, narrow] = [filter.split('.'), other.split('.')];
  for (const [index, token] of wide.entries()) {
    if (index >= narrow.length) return false;
    if (token === '>') return true;
    if (narrow[index] === '>' || (token !== '*' && token !== narrow[index])) return false;
  }
  return wide.length === narrow.length;
}

/** Whether some subject matches both filters. */
export function overlap(filter: string, other: string): boolean {
  const [a, b] = [filter.split('.'), other.split('.')];
  for (let index = 0; index < Math.min(a.length, b.length); index++) {
    if (a[index] === '>' || b[index] === '>') return true;
    if (a[index] !== b[index] && a[index] !== '*' && b[index] !== '*') return false;
  }
  return a.length === b.length;
}

/** Tests whether any of the filters matches a subject. */
export function matcherOf(filters: readonly string[]): (subject: string) => boolean {
  const patternOf = (token: string): string =>
    token === '*' ? '[^.]+' : token === '>' ? '.+' : token.replace(/\W/g, '\\$&');
  const choices = filters.map((filter) => filter.split('.').map(patternOf).join('\\.'));
  const pattern = new RegExp(`^(?:${choices.join('|')})$`, 's');
  return (subject) => pattern.test(subject);
}

/** What the server's subject mapping `partition(count, …)` gives for these tokens, joined: FNV-1a of their bytes. */
export function partitionOf(tokens: string, count: number): number {
  const bytes = Buffer.from(tokens);
  let hash = 0x811c9dc5;
  for (let index = 0; index < bytes.length; index++) hash = Math.imul(hash ^ bytes[index], 0x01000193);
  return (hash >>> 0) % count;
}

function percentEncode(character: string): string {
  return Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
}

/** Makes one token of any text. `decodeToken` undoes it, and so does any URL decoder but for NULL and ''. */
export function encodeToken(text: string | null): string {
  return text === null ? NULL_TOKEN : text === '' ? EMPTY_TOKEN : text.replace(UNSAFE_IN_TOKEN, percentEncode);
}

/** A token that we cannot have written stays as it is. */
export function decodeToken(token: string): string | null {
  if (!token.includes('%')) return token;
  if (token === NULL_TOKEN) return null;
  if (token === EMPTY_TOKEN) return '';
  try {
    return decodeURIComponent(token);
  } catch {
    return token;
  }
}
