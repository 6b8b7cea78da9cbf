import type { Key } from '../types';
import { ExpiringKeys } from './expiring-keys';
import { ExpiryQueue, type Stamped } from './expiry-queue';
import type { ExpiringState, TableOptions } from './keyed-state';
import { ListTable } from './list-table';
import { MapTable } from './map-table';
import { MarkTable } from './mark-table';
import type { Compare } from './order-tree';
import { SortedTable } from './sorted-table';
import type { StateTable } from './state-table';
import { TimerQueue } from './timer-queue';
import { ValueTable } from './value-table';

/** Ends the name of each table that holds times of writing. */
export const EXPIRY_SUFFIX = '.expiry';

/** What expires in one operator. The runtime drives it. */
export class Retention {
  readonly queues: Pick<ExpiryQueue<unknown>, 'nextDue' | 'sweep'>[] = [];

  /** `now` gives processing time, which must not move within a step. */
  constructor(readonly now: () => number) {}

  nextDue(): number {
    let next = Infinity;
    for (const queue of this.queues) next = Math.min(next, queue.nextDue());
    return next;
  }

  /** Removes a bounded part of what is due. */
  sweep(): void {
    for (const queue of this.queues) queue.sweep();
  }
}

export interface TableOwner {
  readonly tracked: boolean;
  readonly retention: Retention;
  declare(name: string, table: StateTable): void;
  afterRestore(action: () => void): void;
}

/** Makes the tables of one operator. Those made with `keys` expire with them. */
export class OperatorTables implements ExpiringState {
  constructor(
    private readonly owner: TableOwner,
    private readonly keys?: ExpiringKeys,
  ) {}

  value<V>(name: string, options?: TableOptions): ValueTable<V> {
    return this.keyed(name, new ValueTable<V>(this.owner.tracked, options?.packed));
  }

  map<V>(name: string): MapTable<V> {
    return this.keyed(name, new MapTable<V>(this.owner.tracked));
  }

  marks(name: string): MarkTable {
    return this.keyed(name, new MarkTable(this.owner.tracked));
  }

  list<V>(name: string): ListTable<V> {
    return this.keyed(name, new ListTable<V>(this.owner.tracked));
  }

  sorted<V>(name: string, compare: Compare): SortedTable<V> {
    return this.keyed(name, new SortedTable<V>(this.owner.tracked, compare));
  }

  timers(name: string): TimerQueue {
    return new TimerQueue(this.lastingMap(name));
  }

  expiring(name: string, ttlMs = Infinity): ExpiringState {
    if (ttlMs === Infinity) return new OperatorTables(this.owner);
    const keys = new ExpiringKeys((onExpire) => this.expiries<null>(name, ttlMs, onExpire));
    this.owner.afterRestore(() => keys.adoptRestoredKeys());
    return new OperatorTables(this.owner, keys);
  }

  expiries<V>(name: string, ttlMs: number, onExpire: (item: Key, note: V) => void): ExpiryQueue<V> {
    const { retention } = this.owner;
    const queue = new ExpiryQueue(this.lastingMap<Stamped<V>>(name + EXPIRY_SUFFIX), ttlMs, retention.now, onExpire);
    retention.queues.push(queue);
    return queue;
  }

  touch(key: Key): void {
    this.keys?.touch(key);
  }

  private keyed<Table extends StateTable>(name: string, table: Table): Table {
    this.owner.declare(name, table);
    this.keys?.watch(table);
    return table;
  }

  private lastingMap<V>(name: string): MapTable<V> {
    const table = new MapTable<V>(this.owner.tracked);
    this.owner.declare(name, table);
    return table;
  }
}
