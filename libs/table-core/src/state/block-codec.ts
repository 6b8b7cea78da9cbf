import type { StateBlock } from '../ports';
import type { Key } from '../types';
import { damagedState } from './byte-reader';
import { ByteWriter } from './byte-writer';
import { openVersioned, STATE_FORMAT_VERSION } from './format';
import { LARGEST_PACKED_BYTES } from './packing';
import { Cell } from './state-table';

/**
 * A block is the format version and then records. `Table` and a name says where the records after it belong.
 * `Put` is followed by key, entry, sequence and value; `Delete` by key and entry.
 */
const Record = { Table: 0, Put: 1, Delete: 2 } as const;

const BLOCK_BYTES = 1 << 20;

export class BlockWriter {
  private readonly bytes = new ByteWriter();
  private blocks: StateBlock[] = [];
  private table: string | undefined;

  /** Gives the size of the record. With `packs`, the cell is left holding the bytes of its value. */
  write(table: string, cell: Cell, packs = false): number {
    const { bytes } = this;
    if (bytes.length >= BLOCK_BYTES) this.endBlock();
    if (bytes.length === 0) bytes.byte(STATE_FORMAT_VERSION);
    if (table !== this.table) {
      bytes.byte(Record.Table);
      bytes.value((this.table = table));
    }
    const start = bytes.length;
    bytes.byte(cell.held === undefined ? Record.Delete : Record.Put);
    bytes.value(cell.key);
    bytes.value(cell.entry);
    if (cell.held !== undefined) {
      bytes.natural(cell.sequence);
      const from = bytes.length;
      if (cell.packed) bytes.encoded(cell.held as string);
      else bytes.value(cell.held);
      if (packs && bytes.length - from <= LARGEST_PACKED_BYTES) cell.pack(bytes.textFrom(from));
    }
    return bytes.length - start;
  }

  take(): StateBlock[] {
    if (this.bytes.length > 0) this.endBlock();
    const { blocks } = this;
    this.blocks = [];
    return blocks;
  }

  private endBlock(): void {
    this.blocks.push(this.bytes.take());
    this.table = undefined;
  }
}

const scale = new ByteWriter(64);

/** What `BlockWriter.write` gives for a cell that is neither deleted nor packed. */
export function recordBytes({ key, entry, sequence, held }: Cell): number {
  scale.length = 0;
  scale.byte(Record.Put);
  scale.value(key);
  scale.value(entry);
  scale.natural(sequence);
  scale.value(held);
  return scale.length;
}

/** `tableNamed` gives what takes the cells of one table. */
export function readBlock(
  block: StateBlock,
  tableNamed: (name: string) => (cell: Cell) => void,
  isPacked: (table: string) => boolean = () => false,
): void {
  const reader = openVersioned(block);
  let accept: ((cell: Cell) => void) | undefined;
  let packs = false;
  while (!reader.atEnd) {
    const start = reader.offset;
    const record = reader.byte();
    if (record === Record.Table) {
      const name = reader.value() as string;
      [accept, packs] = [tableNamed(name), isPacked(name)];
      continue;
    }
    if (accept === undefined || record > Record.Delete) throw damagedState(`unexpected record ${record}`);
    const cell = new Cell<unknown>(reader.value() as Key, reader.value(), undefined, 0);
    if (record === Record.Put) {
      cell.sequence = reader.natural();
      const from = reader.offset;
      cell.value = reader.value();
      if (packs && reader.offset - from <= LARGEST_PACKED_BYTES) cell.pack(reader.textFrom(from));
      cell.savedBytes = reader.offset - start;
    }
    accept(cell);
  }
}
