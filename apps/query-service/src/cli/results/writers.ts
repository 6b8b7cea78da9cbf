import type { JsonValue, ResultColumn } from '../../client';
import { type Cells, type RowBatch, textOf } from '../../display/cells';
import type { OutputFormat } from '../arguments';
import { isTerminal, print } from '../terminal/screen';
import { printable, printableLines } from '../terminal/text';
import { cellTexts, Grid } from './grid';
import { LiveTable } from './live-table';
import type { ResultShape, ResultWriter } from './result';

/** A table's columns are as wide as this many first rows need. */
const MEASURED_ROWS = 10_000;
const OP_COLUMN: ResultColumn = { name: 'op', type: 'STRING' };

export function isLive(format: OutputFormat, { stream }: ResultShape): boolean {
  return format === 'table' && stream !== undefined && isTerminal(process.stdout);
}

export function createWriter(format: OutputFormat, shape: ResultShape): ResultWriter {
  if (isLive(format, shape)) return new LiveTable(shape);
  if (format === 'json') return jsonWriter(shape.columns);
  const columns = shape.stream ? [OP_COLUMN, ...shape.columns] : shape.columns;
  return format === 'csv' ? csvWriter(columns) : tableWriter(columns, shape.stream ? 1 : MEASURED_ROWS);
}

function withOps({ rows, ops }: RowBatch): readonly Cells[] {
  return ops ? rows.map((row, at) => [ops[at], ...row]) : rows;
}

function printLines(lines: readonly string[]): Promise<void> {
  return print(lines.length > 0 ? `${lines.join('\n')}\n` : '');
}

function tableWriter(columns: readonly ResultColumn[], measuredRows: number): ResultWriter {
  const grid = new Grid(columns);
  let held: string[][] | undefined = [];
  const release = (rows: string[][]): Promise<void> => {
    held = undefined;
    grid.measure(rows);
    return printLines([...grid.header(), ...rows.map((row) => grid.line(row))]);
  };
  return {
    async write(batch) {
      const rows = withOps(batch).map(cellTexts);
      if (!held) return printLines(rows.map((row) => grid.line(row)));
      held = held.concat(rows);
      if (held.length >= measuredRows) await release(held);
    },
    async end(complete) {
      if (held && complete) await release(held);
    },
  };
}

/** As in Postgres, NULL is an empty field and an empty string is `""`. */
function csvField(value: JsonValue): string {
  if (value === null) return '';
  const text = textOf(value);
  return text === '' || /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A file or a pipe gets the values exactly. */
function csvWriter(columns: readonly ResultColumn[]): ResultWriter {
  let header: Cells[] = [columns.map(({ name }) => name)];
  const write = (rows: readonly Cells[]): Promise<void> => {
    const lines = [...header, ...rows].map((row) => row.map(csvField).join());
    header = [];
    return printLines(process.stdout.isTTY ? lines.map(printableLines) : lines);
  };
  return { write: (batch) => write(withOps(batch)), end: async (complete) => (complete ? write([]) : undefined) };
}

/** A line for each row. Changes are in the format `changelog-json`. */
function jsonWriter(columns: readonly ResultColumn[]): ResultWriter {
  const keys = columns.map(({ name }) => `${JSON.stringify(name)}:`);
  const objectOf = (row: Cells): string =>
    printable(`{${row.map((value, at) => keys[at] + JSON.stringify(value)).join()}}`);
  return {
    write: ({ rows, ops }) =>
      printLines(rows.map((row, at) => (ops ? `{"op":"${ops[at]}","data":${objectOf(row)}}` : objectOf(row)))),
    end: () => Promise.resolve(),
  };
}
