import { type ResultTable, StatementError, valueToJson } from '#table-core';
import { columnsOf } from '../result-json';
import type { Notices } from './notices';

const MAX_ANSWER_MB = 64;

/** A script's results as JSON. Rows are written one at a time, so that too many are refused before all are in memory. */
export class Answer {
  private readonly results: string[] = [];
  private length = 0;

  add(head: object, notices: Notices, table?: ResultTable, timeZone?: string): void {
    const told = notices.list();
    const columns = table && columnsOf(table.schema);
    const result = this.counted(JSON.stringify({ ...head, notices: told.length > 0 ? told : undefined, columns }));
    if (!table) return void this.results.push(result);
    const toJson = table.schema.map(({ type }) => valueToJson(type, timeZone));
    const rows = table.rows.map((row) => this.counted(JSON.stringify(toJson.map((convert, at) => convert(row[at])))));
    this.results.push(`${result.slice(0, -1)},"rows":[${rows.join()}]}`);
  }

  text(): string {
    return `[${this.results.join()}]`;
  }

  private counted(text: string): string {
    this.length += text.length;
    if (this.length <= MAX_ANSWER_MB * 2 ** 20) return text;
    throw new StatementError(`the answer is larger than ${MAX_ANSWER_MB} MB`, {
      code: 'result-too-large',
      hint: 'select less, or INSERT the rows into a table',
    });
  }
}
