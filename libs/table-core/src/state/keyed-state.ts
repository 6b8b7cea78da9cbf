import type { Key, Row } from '../types';

/** The keys that have something in one table. */
export interface KeySet {
  /** Whether part of it may be on disk. Only then can a walk of `keys` go on in a later epoch, where it may give some that have gone. */
  readonly hasSpilled: boolean;
  keys(): Iterable<Key>;
  holds(key: Key): boolean;
}

/**
 * State holds live objects and encodes them at commit. A stored object is plain data: values, arrays, plain
 * objects, `Map` and `Set`. After changing one in place, `set` it again, or the change is not saved. Do not keep a
 * reference to one beyond the batch.
 */
export interface ValueState<V> extends KeySet {
  get(key: Key): V | undefined;
  set(key: Key, value: V): void;
  delete(key: Key): void;
  readonly size: number;
  /** In no order. `visit` may change or delete keys, and add none. */
  forEach(visit: (value: V, key: Key) => void): void;
}

/** Many entries for a key, each saved apart. They keep the order of their first `set`, across a restore too. */
export interface MapState<V> {
  get(key: Key, entry: Key): V | undefined;
  set(key: Key, entry: Key, value: V): void;
  delete(key: Key, entry: Key): void;
  /** A live view, absent when the key has no entry. Entries may be set or deleted while it is walked. */
  entries(key: Key): ReadonlyMap<Key, V> | undefined;
  clear(key: Key): void;
}

/** For each key, entries that each gather up to 30 marks, a bit for each, until the key is cleared. */
export interface MarkState {
  /** Gives those of `marks`, which is not 0, that the entry lacked. */
  mark(key: Key, entry: Key, marks: number): number;
  clear(key: Key): void;
}

export interface RunVisitor<V> {
  /** Takes some consecutive items. Returns whether it changed any in place, which must then be saved. */
  visitRun(items: readonly V[]): boolean;
}

/** For each key, a list that only grows until it is cleared. Its items are packed: see `TableOptions`. */
export interface ListState<V> {
  holds(key: Key): boolean;
  /** Whether the list has at least `count` items. It reads that many. */
  reaches(key: Key, count: number): boolean;
  append(key: Key, item: V): void;
  /** Visits all the items in order. The visitor must not add any. */
  walk(key: Key, visitor: RunVisitor<V>): void;
  clear(key: Key): void;
}

export interface SortedEntry<V> {
  readonly sortKey: Row;
  readonly value: V;
}

/**
 * Many entries for a key, each saved apart, in the order of their sort keys. Sort keys that compare equal are one
 * entry. Every call but a walk takes logarithmic time.
 */
export interface SortedState<V> {
  get(key: Key, sortKey: Row): V | undefined;
  set(key: Key, sortKey: Row, value: V): void;
  delete(key: Key, sortKey: Row): void;
  size(key: Key): number;
  /** The entry at `index`, from 0. */
  at(key: Key, index: number): SortedEntry<V> | undefined;
  first(key: Key): SortedEntry<V> | undefined;
  last(key: Key): SortedEntry<V> | undefined;
  /** How many entries sort before `sortKey`, which need not be there. */
  countBefore(key: Key, sortKey: Row): number;
  /** Visits the entries from index `from` on, until `visit` returns false. It must not add or delete any. */
  walk(key: Key, from: number, visit: (value: V, sortKey: Row) => boolean): void;
  clear(key: Key): void;
}

/** At most one timer for each key and time. */
export interface Timers {
  set(key: Key, time: number): void;
  delete(key: Key, time: number): void;
  /** Infinity when there is none. */
  earliest(): number;
  /** Removes and fires each timer at or before `time`, by time and then as they were set, those set meanwhile too. */
  fire(time: number, onTimer: (key: Key, time: number) => void): void;
}

/** Items that go once they have not been put for a time to live. The order and the times survive a restore. */
export interface Expiries<V> {
  /** Starts the item's time to live, or starts it again. */
  put(item: Key, note: V): void;
  has(item: Key): boolean;
  delete(item: Key): void;
  /** Puts each key that is not yet an item. Those of a table on disk are taken a few with each step. */
  adopt(keys: KeySet, note: V): void;
}

/** State in which a key goes from all tables at once, when none of them has been written for it in a time to live. */
export interface ExpiringState extends OperatorState {
  /** Counts as a write, if the key has any state. */
  touch(key: Key): void;
}

export interface TableOptions {
  /**
   * For entries of which most are never read again once they are saved. From its first commit until it is next read,
   * an entry is held as its encoded bytes: less memory, and one object for the collector to trace.
   */
  readonly packed?: boolean;
}

/** One operator's state. Names identify what is stored, so they stay as they are once released. */
export interface OperatorState {
  value<V>(name: string, options?: TableOptions): ValueState<V>;
  map<V>(name: string): MapState<V>;
  marks(name: string): MarkState;
  list<V>(name: string): ListState<V>;
  sorted<V>(name: string, compare: (a: Row, b: Row) => number): SortedState<V>;
  timers(name: string): Timers;
  /**
   * The values, maps and sorted maps declared through the result expire together by key, so they must be keyed alike.
   * Keys go between steps, after the operator's `flush`. Timers never expire. With no `ttlMs` it costs nothing.
   */
  expiring(name: string, ttlMs: number | undefined): ExpiringState;
  /** For state that expires in smaller units than keys. `onExpire` is called between steps, and must emit nothing. */
  expiries<V>(name: string, ttlMs: number, onExpire: (item: Key, note: V) => void): Expiries<V>;
}
