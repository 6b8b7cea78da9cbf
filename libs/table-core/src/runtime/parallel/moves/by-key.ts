import { Cell, EXPIRY_SUFFIX } from '../../../state';
import type { Key } from '../../../types';
import type { Dealer, Move } from './move';

/** Tables of timers, which are stored by time, with the key as the entry. */
const TIMERS = /^(due|wakes|holds|expired|ends|obsolete|.*\.timers)$/;
/** Room for the items that were written in one second. */
const SEQUENCES_PER_SECOND = 2 ** 21;

/** Gives sequences under which the items of several logs come to lie in the order of their times of writing. */
export class ExpirySequences {
  private readonly counts = new Map<number, number>();

  of({ value }: Cell): number {
    const second = Math.max(0, Math.floor(((value as number[] | undefined)?.[0] ?? 0) / 1000));
    const count = this.counts.get(second) ?? 0;
    this.counts.set(second, count + 1);
    return second * SEQUENCES_PER_SECOND + count;
  }
}

/** For an operator whose tables are all keyed by its route's key. A cell's records are in one log, so they keep their order. */
export class MoveByKey implements Move {
  private readonly expiries = new ExpirySequences();
  private readonly timerTables = new Map<string, boolean>();
  private timers = 0;

  constructor(private readonly dealer: Dealer) {}

  add(table: string, cell: Cell): void {
    const { dealer, timerTables } = this;
    if (!timerTables.has(table)) timerTables.set(table, TIMERS.test(table));
    if (timerTables.get(table)) cell.sequence = this.timers++;
    else if (table.endsWith(EXPIRY_SUFFIX)) cell.sequence = this.expiries.of(cell);
    else return dealer.write(dealer.taskOf(cell.key), table, cell);
    dealer.write(dealer.taskOf(cell.entry), table, cell);
  }
}

/** For tables of which every task has a copy. Their values only rise, so the greatest serves all. */
export class MoveGreatest implements Move {
  private readonly tables = new Map<string, Map<Key, unknown>>();

  constructor(private readonly dealer: Dealer) {}

  add(table: string, { key, value }: Cell): void {
    const values = this.tables.get(table) ?? new Map<Key, unknown>();
    this.tables.set(table, values);
    if (value !== undefined && !(Number(values.get(key)) >= Number(value))) values.set(key, value);
  }

  finish(): void {
    for (const [table, values] of this.tables) {
      for (const [key, value] of values) this.dealer.writeToAll(table, new Cell(key, null, value, 0));
    }
  }
}

/** Gives the tables that `test` picks to one move, and the rest to another. */
export function moveEither(test: (table: string) => boolean, picked: Move, rest: Move): Move {
  return {
    add: (table, cell) => (test(table) ? picked : rest).add(table, cell),
    endLog: () => [picked, rest].forEach((move) => move.endLog?.()),
    finish: () => [picked, rest].forEach((move) => move.finish?.()),
  };
}
