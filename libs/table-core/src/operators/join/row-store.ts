import type { Key, Row } from '../../types';

export interface RowVisitor {
  /** Returns whether it changed the row's match counts, which must then be saved. */
  visit(row: Row, copies: number): boolean;
}

/** Both read only a side's own columns, not the match counts that a stored row may carry after them. */
export interface RowIdentity {
  readonly keyOf: (row: Row) => Key;
  readonly equals: (a: Row, b: Row) => boolean;
}

export type Copies = [row: Row, copies: number];

/** The rows of one side of a join, by join key. */
export interface RowStore {
  has(key: Key): boolean;
  add(key: Key, row: Row): void;
  /** Gives the stored row, or null if there is none equal to `row`. */
  remove(key: Key, row: Row): Row | null;
  /** Visits each row of the key, but may pass over those that can match neither of two rows of the other side. */
  visit(key: Key, visitor: RowVisitor, probe?: Row | null, secondProbe?: Row | null): void;
}

/** Rows that stay until they are removed. */
export interface LastingRows extends RowStore {
  clear(key: Key): void;
}
