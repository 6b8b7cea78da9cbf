import { fstatSync } from 'node:fs';
import type { Ast } from '#table-core';
import type { ResultColumn } from '../../client';
import type { RowBatch } from '../../display/cells';
import { counted } from '../../display/amounts';
import type { OutputFormat } from '../arguments';
import type { ResultWriter } from '../results/result';
import { createWriter, isLive } from '../results/writers';
import { Progress } from '../terminal/progress';
import { note, notice, print } from '../terminal/screen';
import { printable, printableLines } from '../terminal/text';
import type { ResultListener } from './backend';
import { sortKeysOf } from './sort-keys';

const MAX_NOTICES = 100;

/** For a plan or a definition, whose one value has many lines. */
const TEXT_WRITER: ResultWriter = {
  write: ({ rows }) => print(`${printableLines(String(rows[0][0])).trimEnd()}\n`),
  end: () => Promise.resolve(),
};

/** Shows what one statement gives: rows on standard output, and the rest on standard error. */
export class StatementOutput implements ResultListener {
  private readonly progressLine = new Progress('Running');
  private readonly told = new Set<string>();
  private writer: ResultWriter | undefined;
  private rowCount: number | undefined;

  constructor(
    private readonly statement: Ast.Statement,
    private readonly format: OutputFormat,
    private readonly needsGap: boolean,
  ) {}

  get hasRows(): boolean {
    return this.writer !== undefined;
  }

  columns(columns: readonly ResultColumn[], streaming: boolean): void {
    const { statement, format } = this;
    if (this.needsGap) void print('\n');
    if (format === 'table' && (statement.kind === 'explain' || statement.kind === 'show-create')) {
      this.writer = TEXT_WRITER;
      return;
    }
    const order = streaming && statement.kind === 'query' ? sortKeysOf(statement.query, columns) : [];
    const shape = { columns, stream: streaming ? { order } : undefined };
    if (order?.length !== 0 && !(order && isLive(format, shape))) {
      this.notice('changes are shown as they happen; a live table sorts only by columns that it shows');
    }
    if (streaming) this.progressLine.stop();
    else this.rowCount = 0;
    this.writer = createWriter(format, shape);
  }

  async rows(batch: RowBatch): Promise<void> {
    // What reads the pipe, such as a pager, now has the terminal.
    if (this.rowCount === 0 && fstatSync(process.stdout.fd).isFIFO()) this.progressLine.stop();
    if (this.rowCount !== undefined) this.rowCount += batch.rows.length;
    await this.writer?.write(batch);
  }

  notice(message: string): void {
    if (this.told.has(message) || this.told.size >= MAX_NOTICES) return;
    this.told.add(message);
    notice(message);
  }

  progress(rowsRead: number): void {
    this.progressLine.detail = `${counted(rowsRead, 'row')} read`;
  }

  started(name: string): void {
    note(`Started query ${printable(name)}.`);
  }

  async end(complete: boolean): Promise<void> {
    this.progressLine.stop();
    await this.writer?.end(complete);
  }

  summary(): string {
    return `${this.rowCount === undefined ? 'Done' : counted(this.rowCount, 'row')} in ${this.progressLine.elapsed}.`;
  }
}
