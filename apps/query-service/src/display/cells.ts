// The command line and the console share this folder, so it uses nothing of Node or of a browser.
import type { JsonRow, JsonValue, ResultColumn, RowChange } from '../client';

export type Cells = readonly JsonValue[];

export interface RowBatch {
  readonly rows: readonly Cells[];
  /** One for each row of a stream. */
  readonly ops?: readonly RowChange['op'][];
  /** Set until the last batch of an epoch. */
  readonly more?: boolean;
}

export interface SortKey {
  readonly column: number;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export function cellsOf(columns: readonly ResultColumn[], row: JsonRow): Cells {
  return columns.map(({ name }) => (Object.hasOwn(row, name) ? row[name] : null));
}

export function batchOf(columns: readonly ResultColumn[], changes: readonly RowChange[], more?: boolean): RowBatch {
  return { rows: changes.map(({ data }) => cellsOf(columns, data)), ops: changes.map(({ op }) => op), more };
}

export function isNumeric({ type }: ResultColumn): boolean {
  return /^((TINY|SMALL|BIG)?INT|INTEGER|DECIMAL|FLOAT|DOUBLE)\b/.test(type);
}

export function textOf(value: NonNullable<JsonValue>): string {
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

export function sortedRows(
  rows: readonly Cells[],
  columns: readonly ResultColumn[],
  order: readonly SortKey[],
): readonly Cells[] {
  if (order.length === 0) return rows;
  const numeric = columns.map(isNumeric);
  return rows.toSorted((a, b) => {
    for (const { column, descending, nullsFirst } of order) {
      const [x, y] = [a[column], b[column]];
      if (x === y) continue;
      if (x === null || y === null) return (x === null) === nullsFirst ? -1 : 1;
      const sign = (numeric[column] ? compareNumbers : compareTexts)(textOf(x), textOf(y));
      if (sign !== 0) return descending ? -sign : sign;
    }
    return 0;
  });
}

function compareTexts(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** NaN is the greatest. Numbers that a double cannot tell apart have one sign and one scale, so their digits decide. */
function compareNumbers(a: string, b: string): number {
  if (a === 'NaN' || b === 'NaN') return Number(a === 'NaN') - Number(b === 'NaN');
  return Number(a) - Number(b) || (a.length - b.length || compareTexts(a, b)) * (a.startsWith('-') ? -1 : 1);
}
