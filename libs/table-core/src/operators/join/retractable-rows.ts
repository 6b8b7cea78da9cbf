import type { MapState, OperatorState, ValueState } from '../../state';
import type { Key, Row } from '../../types';
import type { RangeIndex } from './range-index';
import type { Copies, LastingRows, RowIdentity, RowVisitor } from './row-store';

/** The most rows of one key that are searched in turn, and saved together. */
const RECENT_ROWS = 16;

/**
 * The rows of a side that retracts. The newest few of a key are a plain array, which is all that a unique
 * or cool key ever takes. A full array moves on to entries that are saved apart, and from there to the range index, if
 * there is one, when the key is next searched.
 */
export class RetractableRows implements LastingRows {
  private readonly recent: ValueState<Row[]>;
  private readonly older: CountedRows;

  constructor(
    state: OperatorState,
    name: string,
    private readonly identity: RowIdentity,
    private readonly index: RangeIndex | null,
  ) {
    this.recent = state.value(`${name}.recent`);
    this.older = new CountedRows(state.map(`${name}.counted`), identity.keyOf);
  }

  has(key: Key): boolean {
    return this.recent.get(key) !== undefined || this.older.has(key) || (this.index?.has(key) ?? false);
  }

  add(key: Key, row: Row): void {
    const recent = this.recent.get(key);
    if (recent === undefined) this.recent.set(key, [row]);
    else if (recent.push(row) < RECENT_ROWS) this.recent.set(key, recent);
    else {
      this.older.addAll(key, recent);
      this.recent.delete(key);
    }
  }

  remove(key: Key, row: Row): Row | null {
    const recent = this.recent.get(key);
    if (recent !== undefined) {
      for (let i = 0; i < recent.length; i++) {
        const stored = recent[i];
        if (!this.identity.equals(stored, row)) continue;
        for (; i + 1 < recent.length; i++) recent[i] = recent[i + 1];
        recent.pop();
        if (recent.length === 0) this.recent.delete(key);
        else this.recent.set(key, recent);
        return stored;
      }
    }
    return this.older.remove(key, row) ?? this.index?.remove(key, row) ?? null;
  }

  visit(key: Key, visitor: RowVisitor, probe: Row | null = null, secondProbe: Row | null = null): void {
    if (this.index === null) this.older.visit(key, visitor);
    else {
      if (this.older.has(key)) {
        this.older.visit(key, this.index.takerFor(key));
        this.older.clear(key);
      }
      this.index.visit(key, visitor, probe, secondProbe);
    }
    const recent = this.recent.get(key);
    if (recent === undefined) return;
    let changed = false;
    for (let i = 0; i < recent.length; i++) changed = visitor.visit(recent[i], 1) || changed;
    if (changed) this.recent.set(key, recent);
  }

  clear(key: Key): void {
    this.recent.delete(key);
    this.older.clear(key);
    this.index?.clear(key);
  }
}

/** Where a key with many rows keeps them, so that it is never saved whole. Any row is found in constant time. */
class CountedRows {
  constructor(
    private readonly rows: MapState<Copies>,
    private readonly keyOf: (row: Row) => Key,
  ) {}

  has(key: Key): boolean {
    return this.rows.entries(key) !== undefined;
  }

  addAll(key: Key, rows: Row[]): void {
    for (const row of rows) {
      const identity = this.keyOf(row);
      this.rows.set(key, identity, [row, (this.rows.get(key, identity)?.[1] ?? 0) + 1]);
    }
  }

  remove(key: Key, row: Row): Row | null {
    if (!this.has(key)) return null;
    const identity = this.keyOf(row);
    const held = this.rows.get(key, identity);
    if (held === undefined) return null;
    if (--held[1] === 0) this.rows.delete(key, identity);
    else this.rows.set(key, identity, held);
    return held[0];
  }

  visit(key: Key, visitor: RowVisitor): void {
    const rows = this.rows.entries(key);
    if (rows === undefined) return;
    for (const [identity, held] of rows) if (visitor.visit(held[0], held[1])) this.rows.set(key, identity, held);
  }

  clear(key: Key): void {
    this.rows.clear(key);
  }
}
