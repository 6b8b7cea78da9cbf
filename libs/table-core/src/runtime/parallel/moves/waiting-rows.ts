import { Cell } from '../../../state';
import type { Key, Row } from '../../../types';
import { LiveCells } from './live-cells';
import type { Dealer, Move } from './move';

// Rows that wait for the watermark are stored by time and arrival, whatever their keys, so they are numbered anew.

export class MoveSortedRows implements Move {
  private readonly live = new LiveCells();
  /** By task and time. */
  private readonly counts = new Map<string, number>();

  constructor(
    private readonly dealer: Dealer,
    private readonly taskOf: (row: Row) => number,
  ) {}

  add(table: string, cell: Cell): void {
    if (table === 'held') this.live.add(table, cell);
  }

  endLog(): void {
    for (const { key: time, value } of this.live.take('held')) {
      const task = this.taskOf(value as Row);
      const earlier = this.counts.get(`${task} ${time}`) ?? 0;
      this.counts.set(`${task} ${time}`, earlier + 1);
      if (earlier === 0) this.dealer.write(task, 'times', new Cell(time, null, true, 0));
      this.dealer.write(task, 'held', new Cell(time, earlier, value, earlier));
    }
  }
}

/** The left rows of a temporal join. */
export class MoveWaitingRows implements Move {
  private readonly live = new LiveCells();
  private arrivals = 0;

  constructor(private readonly dealer: Dealer) {}

  takes(table: string): boolean {
    return table === 'waiting' || table === 'arrivals';
  }

  add(table: string, cell: Cell): void {
    if (table === 'waiting') this.live.add(table, cell);
  }

  endLog(): void {
    const cells = this.live.take('waiting') as Cell<
      [row: Row, matchable: boolean, key: Key],
      [due: number, arrival: number]
    >[];
    for (const { entry, value } of cells.sort((a, b) => a.entry[1] - b.entry[1])) {
      this.dealer.write(
        this.dealer.taskOf(value?.[2]),
        'waiting',
        new Cell(null, [entry[0], ++this.arrivals], value, 0),
      );
    }
  }

  finish(): void {
    if (this.arrivals > 0) this.dealer.writeToAll('arrivals', new Cell(null, null, this.arrivals, 0));
  }
}
