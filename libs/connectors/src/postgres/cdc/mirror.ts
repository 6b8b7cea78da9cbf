import { ChangeKind, type Key, type Row, RowError, type SourceMemory, type Value, valueEquals } from '#table-core';
import { blameColumn, decodeValue } from '../codecs';
import type { RowBatch } from '../scan';
import type { Capture } from './capture';
import type { TableChange, Tuple } from './pgoutput';

/** What is stored for a key: a row, and how many copies of it the table has. */
type Entry = readonly [row: Row, copies: number];

/**
 * Turns a table's log into exact retractions. Stores the columns that are read of every row, by its identity, since
 * the log leaves out old values, large values that did not change, and the rows of a TRUNCATE.
 * A row that cannot be decoded is rejected, and counts as absent until it is written again.
 */
export class Mirror {
  /** During a snapshot: the copies from an earlier, unfinished one that this one has not yet shown. */
  private unseen = new Map<Key, number>();
  private readonly equals: readonly ((a: Value, b: Value) => boolean)[];
  private readonly keyed: boolean;

  constructor(
    private readonly capture: Capture,
    private readonly memory: SourceMemory,
  ) {
    this.equals = capture.columns.map(({ field }) => valueEquals(field.type));
    this.keyed = capture.identity.length > 0;
  }

  /** A snapshot that replaces an unfinished one emits only how the two differ. */
  beginSnapshot(): void {
    this.memory.forEach((entry, key) => this.unseen.set(key, (entry as Entry)[1]));
  }

  addFromSnapshot(tuple: Tuple, out: RowBatch): void {
    const key = this.keyOf(tuple);
    const unseen = this.unseen.get(key) ?? 0;
    if (unseen === 0) return this.insert(key, tuple, out);
    this.unseen.set(key, unseen - 1);
    if (this.keyed) this.update(key, key, tuple, out);
  }

  dropUnseen(out: RowBatch): void {
    for (const [key, copies] of this.unseen) {
      for (let copy = 0; copy < copies; copy++) this.remove(key, ChangeKind.Delete, out);
    }
    this.unseen = new Map();
  }

  apply(change: TableChange, out: RowBatch): void {
    switch (change.kind) {
      case 'insert': {
        const key = this.keyOf(change.row);
        this.vacate(key, out);
        return this.insert(key, change.row, out);
      }
      case 'delete':
        return this.remove(this.keyOf(change.old), ChangeKind.Delete, out);
      case 'update': {
        const { old } = change;
        const row = old ? change.row.map((text, at) => (text === undefined ? old[at] : text)) : change.row;
        return this.update(this.keyOf(old ?? row), this.keyOf(row), row, out);
      }
      case 'truncate':
        this.beginSnapshot();
        return this.dropUnseen(out);
    }
  }

  private insert(key: Key, tuple: Tuple, out: RowBatch): void {
    const row = this.decode(tuple, undefined, out);
    if (row) this.add(key, row, tuple, ChangeKind.Insert, out);
  }

  private update(oldKey: Key, key: Key, tuple: Tuple, out: RowBatch): void {
    if (key !== oldKey) this.vacate(key, out);
    const before = this.entry(oldKey)?.[0];
    const row = this.decode(tuple, before, out);
    if (row && before && key === oldKey && this.isSame(row, before)) return;
    this.remove(oldKey, row ? ChangeKind.UpdateBefore : ChangeKind.Delete, out);
    if (row) this.add(key, row, tuple, before ? ChangeKind.UpdateAfter : ChangeKind.Insert, out);
  }

  /** A row that is given a key which is taken shows that the holder went with its partition, unlogged. */
  private vacate(key: Key, out: RowBatch): void {
    if (this.keyed) this.remove(key, ChangeKind.Delete, out);
  }

  private add(key: Key, row: Row, tuple: Tuple, kind: ChangeKind, out: RowBatch): void {
    this.memory.set(key, [row, this.keyed ? 1 : (this.entry(key)?.[1] ?? 0) + 1]);
    out.add(kind, row, tuple);
  }

  private remove(key: Key, kind: ChangeKind, out: RowBatch): void {
    const entry = this.entry(key);
    if (entry === undefined) return;
    if (entry[1] === 1) this.memory.delete(key);
    else this.memory.set(key, [entry[0], entry[1] - 1]);
    out.add(kind, entry[0]);
  }

  private entry(key: Key): Entry | undefined {
    return this.memory.get(key) as Entry | undefined;
  }

  private isSame(a: Row, b: Row): boolean {
    for (let at = 0; at < a.length; at++) if (!this.equals[at](a[at], b[at])) return false;
    return true;
  }

  /** Postgres's own text, which is the same in the snapshot and in the log. With no identity, the whole row's. */
  private keyOf(tuple: Tuple): Key {
    const first = this.keyed ? this.capture.columns.length : 0;
    if (tuple.length - first === 1) return tuple[first] ?? null;
    let key = '';
    // No text of Postgres's holds a NUL.
    for (let at = first; at < tuple.length; at++) key += tuple[at] === null ? '\0' : `=${tuple[at]}\0`;
    return key;
  }

  private decode(tuple: Tuple, before: Row | undefined, out: RowBatch): Row | undefined {
    const { columns } = this.capture;
    const row = new Array<Value>(columns.length);
    try {
      for (let at = 0; at < columns.length; at++) {
        const text = tuple[at];
        if (text !== undefined) row[at] = decodeValue(columns[at], text);
        else if (before) row[at] = before[at];
        else throw blameColumn(unknownValue(), columns[at]);
      }
      return row;
    } catch (error) {
      out.reject(error, tuple);
      return undefined;
    }
  }
}

function unknownValue(): RowError {
  return new RowError('Postgres did not send this unchanged value, and the row was rejected when it did', {
    hint: 'write the column again',
  });
}
