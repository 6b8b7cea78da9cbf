import type { ErrorRecord } from '../../src/errors';

/** The message, the offending line of `text` with the place underlined, and the hint. */
export function renderError({ message, position, hint }: ErrorRecord, text?: string): string {
  const lines = [position ? `${message} (line ${position.line}, column ${position.column})` : message];
  const line = position && text?.split(/\r\n|\r|\n/)[position.line - 1];
  if (position && line !== undefined) {
    const width = Math.max(1, Math.min(position.length ?? 1, line.length - position.column + 1));
    lines.push(`  ${line.replaceAll('\t', ' ')}`, `  ${' '.repeat(position.column - 1)}${'^'.repeat(width)}`);
  }
  if (hint) lines.push(`hint: ${hint}`);
  return lines.join('\n');
}
