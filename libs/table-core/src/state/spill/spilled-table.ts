import type { Key } from '../../types';
import type { ByteReader } from '../byte-reader';
import type { ByteWriter } from '../byte-writer';
import type { Footprint } from '../footprint';
import { Cell } from '../state-table';
import type { PageCache } from './page-cache';

const CELLS_PER_TRIM = 4096;

/** The table that has spilled. It goes on tracking what the next commit must save. */
export interface SpillHost<V, Entry> {
  readonly footprint: Footprint;
  markChanged(cell: Cell<V, Entry>): void;
  markDeleted(cell: Cell<V, Entry>): void;
  markDeletedAtOnce(cell: Cell<V, Entry>): void;
}

export interface SpilledTable<V, Entry> {
  /** As `StateTable.restore`. */
  restore(cell: Cell<V, Entry>): Cell<V, Entry> | undefined;
}

/** Empties `byKey` as it goes, so that state is never held twice. Copies the cells, since those of a list hold on to each other. */
export function fill<V, Entry, Cells, Table extends SpilledTable<V, Entry>>(
  table: Table,
  byKey: Map<Key, Cells>,
  forEachCell: (cells: Cells, visit: (cell: Cell<V, Entry>) => void) => void,
  cache: PageCache,
): Table {
  let count = 0;
  const move = ({ key, entry, held, packed, sequence, savedBytes }: Cell<V, Entry>): void => {
    const copy = new Cell<V, Entry>(key, entry, held, sequence);
    copy.packed = packed;
    copy.savedBytes = savedBytes;
    table.restore(copy);
    if (++count % CELLS_PER_TRIM === 0) cache.trim();
  };
  for (const [key, cells] of byKey) {
    byKey.delete(key);
    forEachCell(cells, move);
  }
  return table;
}

/**
 * For a cell that has been taken from its page. One step may delete more than memory holds, as when a huge key expires,
 * so once the cache is overfull nothing is kept of what goes. The caller must hold on to no empty page.
 */
export function retire<V, Entry>(cell: Cell<V, Entry> | undefined, host: SpillHost<V, Entry>, cache: PageCache): void {
  if (cell === undefined) return;
  if (cache.shedEmptied()) host.markDeletedAtOnce(cell);
  else host.markDeleted(cell);
}

/** All but the key and the entry, which the page knows. */
export function writeCell(bytes: ByteWriter, cell: Cell): void {
  bytes.natural(cell.sequence);
  bytes.natural(cell.savedBytes);
  if (cell.packed) bytes.encoded(cell.held as string);
  else bytes.value(cell.held);
}

export function readCell<V, Entry>(bytes: ByteReader, key: Key, entry: Entry): Cell<V, Entry> {
  const cell = new Cell<V, Entry>(key, entry, undefined, bytes.natural());
  cell.savedBytes = bytes.natural();
  cell.value = bytes.value() as V;
  return cell;
}
