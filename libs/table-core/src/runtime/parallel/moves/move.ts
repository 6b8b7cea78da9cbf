import type { BlockWriter, Cell } from '../../../state';
import type { Key } from '../../../types';
import { taskOfKey } from '../key-groups';

/** Moves the state of one operator. It is given one old task's log after another, each record in its order. */
export interface Move {
  add(table: string, cell: Cell): void;
  endLog?(): void;
  /** Called after the last log. */
  finish?(): void;
}

/** Writes one operator's records to the new tasks' logs. */
export class Dealer {
  /** `only` is set where one task runs the operator. */
  constructor(
    private readonly id: string,
    private readonly writers: readonly BlockWriter[],
    private readonly only: number | undefined,
  ) {}

  taskOf(key: unknown): number {
    return this.only ?? taskOfKey(key as Key, this.writers.length);
  }

  write(task: number, table: string, cell: Cell): void {
    this.writers[task].write(`${this.id}/${table}`, cell);
  }

  writeToAll(table: string, cell: Cell): void {
    for (const task of this.only === undefined ? this.writers.keys() : [this.only]) this.write(task, table, cell);
  }
}
