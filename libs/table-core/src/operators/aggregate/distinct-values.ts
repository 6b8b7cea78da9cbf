import { compileKey, compilePick } from '../../expr';
import type { MapState, MarkState, OperatorState } from '../../state';
import type { Key, Row, Schema, Value } from '../../types';

/** A set of calls is a mask, with one bit for each. This many fit in a small integer. */
export const MOST_CALLS_SHARING = 30;

/**
 * Lets each distinct list of arguments through to a call once. Calls that have the same arguments and differ in their
 * FILTER share one, so that a row costs them one look-up.
 */
export interface DistinctValues {
  /** Gives those of `calls` to which the row is new. */
  add(key: Key, row: Row, calls: number): number;
  clear(key: Key): void;
}

/** For rows that are never retracted or merged: it stores only which calls have seen each value. */
export class SeenValues implements DistinctValues {
  private readonly seenBy: MarkState;
  private readonly identityOf: (row: Row) => Key;

  constructor(state: OperatorState, name: string, args: readonly number[], schema: Schema) {
    this.seenBy = state.marks(`${name}.seen`);
    this.identityOf = compileKey(args, schema);
  }

  add(key: Key, row: Row, calls: number): number {
    return this.seenBy.mark(key, this.identityOf(row), calls);
  }

  clear(key: Key): void {
    this.seenBy.clear(key);
  }
}

/** The arguments where groups merge, else null; then for each call the number of its rows that have them. */
type Occurrences = [values: Row | null, ...counts: number[]];

export class CountedDistinctValues implements DistinctValues {
  private readonly occurrences: MapState<Occurrences>;
  private readonly identityOf: (row: Row) => Key;
  private readonly pick: ((row: Row) => Row) | null;

  constructor(
    state: OperatorState,
    name: string,
    private readonly args: readonly number[],
    schema: Schema,
    private readonly callCount: number,
    merges: boolean,
  ) {
    this.occurrences = state.map(`${name}.occurrences`);
    this.identityOf = compileKey(args, schema);
    this.pick = merges ? compilePick(args) : null;
  }

  /** Whether each of `calls` has seen the row. */
  has(key: Key, row: Row, calls: number): boolean {
    const held = this.occurrences.get(key, this.identityOf(row));
    return held !== undefined && (this.seenBy(held) & calls) === calls;
  }

  add(key: Key, row: Row, calls: number): number {
    const identity = this.identityOf(row);
    const held = this.occurrences.get(key, identity) ?? this.create(this.pick && this.pick(row));
    const fresh = calls & ~this.seenBy(held);
    this.count(held, calls, 1);
    this.occurrences.set(key, identity, held);
    return fresh;
  }

  /** Gives those of `calls` that have no such row left. `has` must hold. */
  retract(key: Key, row: Row, calls: number): number {
    const identity = this.identityOf(row);
    const held = this.occurrences.get(key, identity) as Occurrences;
    this.count(held, calls, -1);
    const remaining = this.seenBy(held);
    if (remaining === 0) this.occurrences.delete(key, identity);
    else this.occurrences.set(key, identity, held);
    return calls & ~remaining;
  }

  /** Adds the values of `from`, and hands on each that is new to some calls, as a row that has only the arguments. */
  merge(key: Key, from: Key, onFresh: (row: Row, calls: number) => void): void {
    const row: Value[] = [];
    this.occurrences.entries(from)?.forEach((other, identity) => {
      const held = this.occurrences.get(key, identity) ?? this.create(other[0]);
      const fresh = this.seenBy(other) & ~this.seenBy(held);
      for (let at = 1; at <= this.callCount; at++) (held[at] as number) += other[at] as number;
      this.occurrences.set(key, identity, held);
      if (fresh === 0) return;
      for (let i = 0; i < this.args.length; i++) row[this.args[i]] = (other[0] as Row)[i];
      onFresh(row, fresh);
    });
  }

  clear(key: Key): void {
    this.occurrences.clear(key);
  }

  private create(values: Row | null): Occurrences {
    const held = new Array(this.callCount + 1).fill(0) as Occurrences;
    held[0] = values;
    return held;
  }

  private seenBy(held: Occurrences): number {
    let calls = 0;
    for (let call = 0; call < this.callCount; call++) if (held[call + 1] !== 0) calls |= 1 << call;
    return calls;
  }

  private count(held: Occurrences, calls: number, difference: number): void {
    for (let call = 0; call < this.callCount; call++) if ((calls >> call) & 1) (held[call + 1] as number) += difference;
  }
}
