// SQL counts characters by code point, and JavaScript by UTF-16 unit. They agree on text without surrogates.
const SURROGATE = /[\ud800-\udfff]/;

function hasSurrogates(text: string): boolean {
  return SURROGATE.test(text);
}

function unitsAt(text: string, at: number): number {
  return (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1;
}

export function characterCount(text: string): number {
  if (!hasSurrogates(text)) return text.length;
  let count = 0;
  for (let at = 0; at < text.length; at += unitsAt(text, at)) count++;
  return count;
}

/** `text.slice(start, end)` counted in code points, for bounds that are not negative. */
export function sliceCharacters(text: string, start: number, end = text.length): string {
  if (!hasSurrogates(text)) return text.slice(start, end);
  let from = 0;
  for (let count = 0; count < start && from < text.length; count++) from += unitsAt(text, from);
  let to = from;
  for (let count = start; count < end && to < text.length; count++) to += unitsAt(text, to);
  return text.slice(from, to);
}

/** A view of the same memory, for Buffer's encodings. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** A copy that holds no part of Buffer's shared pool, and prints and compares as plain bytes. */
export function textToBytes(text: string, encoding: BufferEncoding = 'utf8'): Uint8Array {
  return new Uint8Array(Buffer.from(text, encoding));
}

/** A user's value in quotes, short enough for a message. */
export function excerpt(text: string): string {
  return `'${text.length > 60 ? `${text.slice(0, 60)}…` : text}'`;
}
