import { type Cells, type RowBatch, sortedRows } from '../../display/cells';
import { LiveRows } from '../../display/live-rows';
import { count, counted } from '../../display/amounts';
import { cut } from '../terminal/layout';
import { drawTransient, paint, print } from '../terminal/screen';
import { cellTexts, Grid } from './grid';
import type { ResultShape, ResultWriter } from './result';

const MOST_ROWS = 50_000;
const FRAME_MS = 100;
/** The header, the status, the cursor, and the line with the statement. */
const OTHER_LINES = 5;

/** Redraws a stream's present rows in place, and only between epochs. It shows the first if they are sorted, else the last. */
export class LiveTable implements ResultWriter {
  private readonly rows: LiveRows;
  private readonly grid: Grid;
  private readonly timer = setInterval(() => this.draw(), FRAME_MS);
  private inEpoch = false;
  private frame: readonly string[] = [];
  private drawnFor = '';

  constructor(private readonly shape: ResultShape) {
    this.rows = new LiveRows(shape.columns, MOST_ROWS, shape.stream?.key);
    this.grid = new Grid(shape.columns);
  }

  write(batch: RowBatch): Promise<void> {
    this.rows.apply(batch);
    this.inEpoch = batch.more ?? false;
    return Promise.resolve();
  }

  /** A stream that has ended leaves all its rows on the screen, and one that was stopped its last frame. */
  async end(complete: boolean): Promise<void> {
    clearInterval(this.timer);
    const lines = this.inEpoch ? this.frame : complete ? this.wholeTable() : this.render('');
    await print(lines.map((line) => `${line}\n`).join(''));
  }

  private draw(): void {
    const state = [this.rows.changes, ...process.stdout.getWindowSize()].join();
    if (this.inEpoch || state === this.drawnFor) return;
    this.drawnFor = state;
    this.frame = this.render(' Ctrl-C stops.');
    drawTransient(process.stdout, this.frame);
  }

  private render(advice: string): string[] {
    const room = (process.stdout.columns || 80) - 1;
    const height = Math.max(1, (process.stdout.rows || 24) - OTHER_LINES);
    const all = this.sorted();
    const isSorted = Boolean(this.shape.stream?.order?.length);
    const shown = isSorted ? all.slice(0, height) : all.slice(-height);
    const part = shown.length < all.length ? `The ${isSorted ? 'first' : 'last'} ${shown.length} of ` : '';
    return [...this.grid.within(room, shown.map(cellTexts)), paint('dim', cut(part + this.status() + advice, room))];
  }

  private wholeTable(): string[] {
    const rows = this.sorted().map(cellTexts);
    this.grid.measure(rows);
    return [...this.grid.header(), ...rows.map((row) => this.grid.line(row)), paint('dim', this.status())];
  }

  private sorted(): readonly Cells[] {
    return sortedRows(this.rows.oldestFirst(), this.shape.columns, this.shape.stream?.order ?? []);
  }

  private status(): string {
    const { size, dropped } = this.rows;
    const older = dropped > 0 ? ` (${count(dropped)} older ones are not kept)` : '';
    return `${counted(size, 'row')}${older}, after ${counted(this.rows.changes, 'change')}.`;
  }
}
