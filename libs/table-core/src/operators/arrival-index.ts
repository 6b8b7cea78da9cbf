import type { OperatorState, SortedState } from '../state';
import type { Key, Row } from '../types';
import { compareKeys } from './key-order';

interface Arrived<Held> {
  readonly sortKey: Row;
  readonly value: Held;
}

const compareIdentityThenArrival = (a: Row, b: Row): number =>
  compareKeys(a[0] as Key, b[0] as Key) || (a[1] as number) - (b[1] as number);

/** Finds the row that a retraction takes: of a key's rows with one identity the earliest, in logarithmic time. */
export class ArrivalIndex<Held> {
  /** By `[identity, arrival]`. */
  private readonly entries: SortedState<Held>;

  constructor(state: OperatorState, name: string) {
    this.entries = state.sorted(name, compareIdentityThenArrival);
  }

  add(key: Key, identity: Key, arrival: number, held: Held): void {
    this.entries.set(key, [identity, arrival], held);
  }

  /** Passes over the `skip` earliest. */
  earliest(key: Key, identity: Key, skip = 0): Arrived<Held> | undefined {
    const found = this.entries.at(key, this.entries.countBefore(key, [identity, 0]) + skip);
    return found !== undefined && Object.is(found.sortKey[0], identity) ? found : undefined;
  }

  delete(key: Key, { sortKey }: Arrived<Held>): void {
    this.entries.delete(key, sortKey);
  }

  clear(key: Key): void {
    this.entries.clear(key);
  }
}

export function arrivalOf({ sortKey }: Arrived<unknown>): number {
  return sortKey[1] as number;
}
