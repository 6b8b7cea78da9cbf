import { Cell } from '../../../state';
import type { Key } from '../../../types';
import { LiveCells } from './live-cells';
import type { Dealer, Move } from './move';

export type StoredTally = readonly [id: number, ...rest: unknown[]];

/** Whether aggregate calls keep the table, under the ids of tallies. */
export function isCallTable(table: string): boolean {
  return table.startsWith('call');
}

/** A window's state lies under serial numbers, which mean something only to the task that gave them out. This gives new ones. */
export class Renumbering {
  private serial = 0;
  /** Of the log being read, by their old ids. */
  private readonly tallies = new Map<Key, { readonly id: number; readonly task: number }>();
  private calls: (readonly [table: string, cell: Cell])[] = [];

  constructor(private readonly dealer: Dealer) {}

  next(): number {
    return ++this.serial;
  }

  addCall(table: string, cell: Cell): void {
    this.calls.push([table, cell]);
  }

  moveTally([old, ...rest]: StoredTally, task: number): StoredTally {
    const id = this.next();
    this.tallies.set(old, { id, task });
    return [id, ...rest];
  }

  /** Sends what the calls keep after each tally. What an earlier tally had under the same number, the log also deletes. */
  endLog(): void {
    for (const [table, { key, entry, value, sequence }] of this.calls) {
      const tally = this.tallies.get(key);
      if (tally) this.dealer.write(tally.task, table, new Cell(tally.id, entry, value, sequence));
    }
    this.calls = [];
    this.tallies.clear();
  }

  finish(): void {
    if (this.serial > 0) this.dealer.writeToAll('serial', new Cell(null, null, this.serial, 0));
  }
}

/** Gives a stored value with each of its tallies replaced. */
export type TallyMapper = (value: never, move: (tally: StoredTally) => StoredTally) => unknown;

/** For session and count windows, where `table` has each key's tallies somewhere in its value. */
export class MoveKeyedTallies implements Move {
  private readonly live = new LiveCells();
  private readonly numbers: Renumbering;

  constructor(
    private readonly dealer: Dealer,
    private readonly table: string,
    private readonly mapTallies: TallyMapper,
  ) {
    this.numbers = new Renumbering(dealer);
  }

  takes(table: string): boolean {
    return table === this.table || table === 'serial' || isCallTable(table);
  }

  add(table: string, cell: Cell): void {
    if (isCallTable(table)) this.numbers.addCall(table, cell);
    else if (table === this.table) this.live.add(table, cell);
  }

  endLog(): void {
    for (const cell of this.live.take(this.table)) {
      const task = this.dealer.taskOf(cell.key);
      cell.value = this.mapTallies(cell.value as never, (tally) => this.numbers.moveTally(tally, task));
      this.dealer.write(task, this.table, cell);
    }
    this.numbers.endLog();
  }

  finish(): void {
    this.numbers.finish();
  }
}
