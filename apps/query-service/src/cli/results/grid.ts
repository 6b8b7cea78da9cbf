import type { ResultColumn } from '../../client';
import { type Cells, isNumeric, textOf } from '../../display/cells';
import { cut, pad, widthOf } from '../terminal/layout';
import { printable } from '../terminal/text';

const GAP = '  ';
const NARROWEST = 8;
/** One long value is left to overflow, and does not widen each other row. */
const WIDEST = 120;

export function cellTexts(cells: Cells): string[] {
  return cells.map((value) => (value === null ? 'NULL' : printable(textOf(value))));
}

/** Lines up the texts of cells under their columns' names. Columns only ever widen. */
export class Grid {
  private readonly names: readonly string[];
  private readonly right: readonly boolean[];
  private readonly widths: number[];

  constructor(columns: readonly ResultColumn[]) {
    this.names = columns.map(({ name }) => printable(name));
    this.right = columns.map(isNumeric);
    this.widths = this.names.map(widthOf);
  }

  measure(rows: readonly (readonly string[])[]): void {
    const { widths } = this;
    for (const row of rows) {
      for (const [at, text] of row.entries()) widths[at] = Math.max(widths[at], Math.min(WIDEST, widthOf(text)));
    }
  }

  header(widths = this.widths): string[] {
    return [this.line(this.names, widths), widths.map((width) => '-'.repeat(width)).join(GAP)];
  }

  line(texts: readonly string[], widths = this.widths): string {
    const last = texts.length - 1;
    return texts
      .map((text, at) => (at < last || this.right[at] ? pad(text, widths[at], this.right[at]) : text))
      .join(GAP);
  }

  /** The header and the rows, with the widest columns cut short so that no line is longer than `room`. */
  within(room: number, rows: readonly (readonly string[])[]): string[] {
    this.measure(rows);
    const total = (most: number): number =>
      this.widths.reduce((sum, width) => sum + Math.min(width, most) + GAP.length, -GAP.length);
    let most = WIDEST;
    while (most > NARROWEST && total(most) > room) most--;
    const widths = this.widths.map((width) => Math.min(width, most));
    const [names, ...lines] = [this.names, ...rows].map((row) =>
      this.line(
        row.map((text, at) => cut(text, widths[at])),
        widths,
      ),
    );
    return [names, this.header(widths)[1], ...lines].map((line) => cut(line, room));
  }
}
