import { STORED_FORM } from './byte-writer';

/** A cell, and its place in a `Map`, a list or a tree. */
const CELL_BYTES = 140;
const WORD = 8;
const LONGEST_SAMPLE_GAP = 256;
/** What is left of earlier samples at each new one. */
const SAMPLE_DECAY = 0.99;

interface Saved {
  readonly key: unknown;
  readonly entry: unknown;
  readonly held: unknown;
  readonly savedBytes: number;
}

/**
 * Estimates the heap that a table's cells take while they are all in memory. Their encoded sizes are known anyway, and
 * a sample tells how much larger live objects are.
 */
export class Footprint {
  cells = 0;
  private savedBytes = 0;
  private sampledHeap = 1;
  private sampledSaved = 1;
  private gap = 0;
  private untilSample = 0;

  get heapBytes(): number {
    return this.cells * CELL_BYTES + this.inflate(this.savedBytes);
  }

  get meanHeapBytes(): number {
    return this.cells === 0 ? CELL_BYTES : this.heapBytes / this.cells;
  }

  get meanSavedBytes(): number {
    return this.savedBytes / Math.max(1, this.cells);
  }

  heapBytesOf(cell: Saved): number {
    return CELL_BYTES + this.inflate(cell.savedBytes);
  }

  /** `cell`, or nothing, takes the place of what was saved in `bytesBefore`, which is 0 for nothing. */
  replace(bytesBefore: number, cell: Saved | undefined): void {
    if (bytesBefore > 0) this.cells--;
    this.savedBytes -= bytesBefore;
    if (cell === undefined) return;
    this.cells++;
    this.savedBytes += cell.savedBytes;
    if (--this.untilSample > 0) return;
    this.untilSample = this.gap = Math.min(LONGEST_SAMPLE_GAP, this.gap + 1);
    this.sampledHeap = this.sampledHeap * SAMPLE_DECAY + heapOf(cell.key) + heapOf(cell.entry) + heapOf(cell.held);
    this.sampledSaved = this.sampledSaved * SAMPLE_DECAY + cell.savedBytes;
  }

  private inflate(savedBytes: number): number {
    return Math.ceil((savedBytes * this.sampledHeap) / this.sampledSaved);
  }
}

/** Beside the word that refers to it, in a 64-bit V8. */
export function heapOf(value: unknown): number {
  if (typeof value === 'number') return (value | 0) === value ? 0 : 2 * WORD;
  if (typeof value === 'string') return 3 * WORD + value.length * (/[\u0100-\uffff]/.test(value) ? 2 : 1);
  if (typeof value === 'bigint') return 4 * WORD;
  if (typeof value !== 'object' || value === null) return 0;
  if (Array.isArray(value)) return heapOfItems(value, 6 * WORD, WORD);
  if (value instanceof Uint8Array) return 24 * WORD + value.length;
  if (value instanceof Map) return heapOfItems(value.keys(), 24 * WORD, 4 * WORD) + heapOfItems(value.values(), 0, 0);
  if (value instanceof Set) return heapOfItems(value, 24 * WORD, 3 * WORD);
  if (STORED_FORM in value) return heapOf((value as { [STORED_FORM](): unknown })[STORED_FORM]());
  return heapOfItems(Object.values(value), 3 * WORD, WORD);
}

function heapOfItems(items: Iterable<unknown>, ownBytes: number, bytesPerItem: number): number {
  let bytes = ownBytes;
  for (const item of items) bytes += bytesPerItem + heapOf(item);
  return bytes;
}
