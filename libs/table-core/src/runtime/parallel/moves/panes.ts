import { required } from '../../../errors';
import { Cell } from '../../../state';
import type { Key, Row } from '../../../types';
import { LiveCells } from './live-cells';
import type { Dealer, Move } from './move';
import { isCallTable, Renumbering, type StoredTally } from './tallies';

interface Pane {
  readonly id: number;
  readonly due: number;
  readonly other: number;
}

/** The tables of `WindowRows`, and the input whose rows each holds. */
const ROW_TABLES = Object.entries({ rows: 0, left: 0, right: 1 }).flatMap(([name, input]) =>
  ['added', 'retracted'].map((kind) => [`${name}.${kind}`, input] as const),
);

/** For operators that store by window or slice. Every task gets every pane, and in it the groups and rows of its keys. */
export class MovePanes implements Move {
  private readonly live = new LiveCells();
  private readonly numbers: Renumbering;
  /** By their place in time. */
  private readonly panes = new Map<string, Pane>();
  /** How many chunks of rows each task has been given, for each table and pane. */
  private readonly chunks = new Map<string, number>();
  private emitted = -Infinity;

  /** `taskOfRow` has an item for each input. */
  constructor(
    private readonly dealer: Dealer,
    private readonly taskOfRow: readonly ((row: Row) => number)[],
  ) {
    this.numbers = new Renumbering(dealer);
  }

  add(table: string, cell: Cell): void {
    if (isCallTable(table)) this.numbers.addCall(table, cell);
    else if (table !== 'serial') this.live.add(table, cell);
  }

  endLog(): void {
    const { live, numbers, dealer } = this;
    const paneOf = this.movePanes();
    for (const { key, entry, value } of live.take('groups')) {
      const task = dealer.taskOf(entry);
      this.write(task, 'groups', paneOf(key), entry, numbers.moveTally(value as StoredTally, task));
    }
    for (const { key, entry, value } of live.take('leading'))
      this.write(dealer.taskOf(entry), 'leading', paneOf(key), entry, value);
    for (const { key, value } of live.take('deferred')) {
      this.write(this.taskOfRow[0](value as Row), 'deferred', paneOf(key), numbers.next(), value);
    }
    for (const [table, input] of ROW_TABLES) {
      for (const { key, value } of live.take(table))
        this.moveChunk(table, paneOf(key), value as Row[], this.taskOfRow[input]);
    }
    for (const { value } of live.take('emitted')) this.emitted = Math.max(this.emitted, value as number);
    numbers.endLog();
  }

  finish(): void {
    const { dealer } = this;
    for (const pane of this.panes.values()) dealer.writeToAll('panes', new Cell(null, [pane.due, pane.other], pane, 0));
    if (this.emitted > -Infinity) dealer.writeToAll('emitted', new Cell(null, null, this.emitted, 0));
    this.numbers.finish();
  }

  /** The result gives the new id of a pane of this log. */
  private movePanes(): (old: Key) => number {
    const ids = new Map<Key, number>();
    for (const { entry, value } of this.live.take('panes')) {
      const pane = this.panes.get(String(entry)) ?? { ...(value as Pane), id: this.numbers.next() };
      this.panes.set(String(entry), pane);
      ids.set((value as Pane).id, pane.id);
    }
    return (old) => required(ids.get(old), 'the pane of stored rows');
  }

  /** A pane's chunks are numbered from 1, with no gap. */
  private moveChunk(table: string, pane: number, rows: readonly Row[], taskOf: (row: Row) => number): void {
    const byTask = new Map<number, Row[]>();
    for (const row of rows) {
      const task = taskOf(row);
      if (byTask.get(task)?.push(row) === undefined) byTask.set(task, [row]);
    }
    for (const [task, chunk] of byTask) {
      const place = `${task} ${table} ${pane}`;
      const number = (this.chunks.get(place) ?? 0) + 1;
      this.chunks.set(place, number);
      this.write(task, table, pane, number, chunk);
    }
  }

  private write(task: number, table: string, pane: number, entry: unknown, value: unknown): void {
    this.dealer.write(task, table, new Cell(pane, entry, value, this.numbers.next()));
  }
}
