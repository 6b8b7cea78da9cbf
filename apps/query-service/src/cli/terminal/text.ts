// Whatever comes from users' data, a file or a service passes through here before it reaches a terminal.

/** Control characters, and the marks that reorder or break a line. */
const UNSAFE = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES = new Map([
  ['\n', '\\n'],
  ['\r', '\\r'],
  ['\t', '\\t'],
]);

function escaped(char: string): string {
  return SHORT_ESCAPES.get(char) ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** On one line. Valid JSON on one line stays valid, and means the same. */
export function printable(text: string): string {
  return text.replace(UNSAFE, escaped);
}

export function printableLines(text: string): string {
  return text.replace(UNSAFE, (char) => (char === '\n' || char === '\t' ? char : escaped(char)));
}

export function jsonDocument(value: unknown): string {
  return `${printableLines(JSON.stringify(value, undefined, 2))}\n`;
}
