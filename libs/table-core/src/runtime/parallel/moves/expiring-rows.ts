import { Cell } from '../../../state';
import type { Key, Row } from '../../../types';
import { ExpirySequences } from './by-key';
import type { Dealer, Move } from './move';

type Stamped = readonly [writtenAt: number, address: readonly [key: Key, identity: Key]];

/**
 * For a join whose rows have a time to live. Each task numbered its rows from 1, so a row's number becomes a text that
 * starts with its log's. No new row gets such a number, so the counters start again. It holds no row in memory: a
 * deletion that does not name the join's key goes to every task.
 */
export class MoveExpiringRows implements Move {
  private readonly sequences = new ExpirySequences();
  private log = 0;

  /** `retracts` has an item for each input. */
  constructor(
    private readonly dealer: Dealer,
    private readonly retracts: readonly boolean[],
  ) {}

  add(table: string, cell: Cell): void {
    const { dealer } = this;
    const { key, entry, value, sequence } = cell;
    const [side, name] = table.split('.');
    if (name === 'counter') return;
    const renamed = name === 'sorted' ? [(entry as Row)[0], this.rename((entry as Row)[1])] : this.rename(entry);
    if (name === 'sorted' || name === 'numbered') {
      dealer.write(dealer.taskOf(key), table, new Cell(key, renamed, value, sequence));
    } else if (value === undefined) dealer.writeToAll(table, new Cell(key, renamed, undefined, 0));
    else if (name === 'expiry') {
      const [joinKey, identity] = (value as Stamped)[1];
      const task = dealer.taskOf(joinKey);
      dealer.write(task, table, new Cell(key, renamed, value, this.sequences.of(cell)));
      // A record of `copies` lacks the join's key, so it is made again from this one.
      if (this.retracts[side === 'left' ? 0 : 1])
        dealer.write(task, `${side}.copies`, new Cell(identity, renamed, true, sequence));
    }
  }

  endLog(): void {
    this.log++;
  }

  private rename(number: unknown): string {
    return `${this.log}.${String(number)}`;
  }
}
