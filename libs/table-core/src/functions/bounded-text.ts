import { checkComputedLength } from '../types';

/** V8 joins strings lazily, so checking the length afterwards costs no memory. */
export function bounded(text: string): string {
  checkComputedLength(text.length);
  return text;
}

/** `parts.join(separator)`, refused before it is built if it would be too long. */
export function joinBounded(parts: readonly string[], separator: string): string {
  let length = separator.length * (parts.length - 1);
  for (const part of parts) length += part.length;
  checkComputedLength(length);
  return parts.join(separator);
}
