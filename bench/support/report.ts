export interface BenchOptions {
  /** Small inputs and few repeats, with no Java. */
  readonly quick: boolean;
}

export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

export function figure(value: number, digits = 0): string {
  return value.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

/** The median, and after it the least and the greatest. */
export function withSpread(samples: readonly number[], digits = 0): string {
  const [middle, least, greatest] = [median(samples), Math.min(...samples), Math.max(...samples)];
  const range = ` (${figure(least, digits)} to ${figure(greatest, digits)})`;
  return figure(middle, digits) + (samples.length > 1 ? range : '');
}

/** In Markdown, ready for the docs. */
export function printTable(title: string, header: readonly string[], rows: readonly (readonly string[])[]): void {
  const widths = header.map((name, at) => Math.max(name.length, ...rows.map((row) => row[at].length)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, at) => cell.padEnd(widths[at])).join(' | ')} |`;
  const rule = widths.map((width) => '-'.repeat(width));
  console.log(['', `## ${title}`, '', ...[header, rule, ...rows].map(line)].join('\n'));
}
