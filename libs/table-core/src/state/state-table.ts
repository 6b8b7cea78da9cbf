import type { Key } from '../types';
import { Footprint } from './footprint';
import type { PageCache } from './spill/page-cache';
import { unpack } from './packing';

/** One entry of state: the unit that is tracked and saved. */
export class Cell<V = unknown, Entry = unknown> {
  /** Whether it is queued for the next commit. */
  dirty = false;
  /** Its encoded size at the last commit; 0 if it was never saved. */
  savedBytes = 0;
  /** Whether `held` is the value's encoding, a character for each byte. */
  packed = false;

  constructor(
    readonly key: Key,
    /** Tells it from the key's other entries. */
    readonly entry: Entry,
    /** Undefined once it is deleted. */
    public held: V | string | undefined,
    /** Its place among the key's entries, where they keep an order of arrival. */
    public sequence: number,
  ) {}

  get value(): V | undefined {
    if (this.packed) this.value = unpack(this.held as string) as V;
    return this.held as V | undefined;
  }

  set value(value: V | undefined) {
    this.held = value;
    this.packed = false;
  }

  pack(encoding: string): void {
    this.held = encoding;
    this.packed = true;
  }
}

/** Is told of each write, after it has happened. */
export interface KeyWatcher {
  written(key: Key, deleted: boolean): void;
}

/** What all kinds of state share: the list of cells changed since the last commit. */
export abstract class StateTable<V = unknown, Entry = unknown> {
  private changed: Cell<V, Entry>[] = [];
  watcher: KeyWatcher | undefined = undefined;
  /** Set by its owner. Adds a record to the next delta, before those of the queued cells. */
  writeDeletion: ((cell: Cell) => void) | undefined = undefined;
  readonly footprint = new Footprint();
  /** Its share of the query's `liveBytes`. */
  liveBytes = 0;

  /** How many of the changed cells were never saved, and what one such took on average at the last commit. */
  newCells = 0;
  bytesPerNewCell = 0;

  constructor(
    private readonly tracked: boolean,
    /** See `TableOptions.packed`. */
    readonly packs = false,
  ) {}

  markChanged(cell: Cell<V, Entry>): void {
    this.watcher?.written(cell.key, cell.held === undefined);
    this.queue(cell);
  }

  /** Has the cell saved by the next commit. A cell deleted and a later one of the same key stay in that order. */
  queue(cell: Cell<V, Entry>): void {
    if (cell.dirty || !this.tracked) return;
    cell.dirty = true;
    if (cell.savedBytes === 0) this.newCells++;
    this.changed.push(cell);
  }

  markDeleted(cell: Cell<V, Entry>): void {
    cell.value = undefined;
    this.markChanged(cell);
  }

  /** As `markDeleted`, but only a record of a few bytes waits for the commit, and not the cell. */
  markDeletedAtOnce(cell: Cell<V, Entry>): void {
    if (cell.dirty || this.writeDeletion === undefined) return this.markDeleted(cell);
    cell.value = undefined;
    this.writeDeletion(cell);
    this.account(cell.savedBytes, undefined);
    this.watcher?.written(cell.key, true);
  }

  /** `cell`, or nothing, has taken the place of what was saved in `bytesBefore`, which is 0 for nothing. */
  account(bytesBefore: number, cell: Cell<V, Entry> | undefined): void {
    this.liveBytes += (cell?.savedBytes ?? 0) - bytesBefore;
    this.footprint.replace(bytesBefore, cell);
  }

  get changeCount(): number {
    return this.changed.length;
  }

  takeChanged(): readonly Cell<V, Entry>[] {
    const { changed } = this;
    this.changed = [];
    this.newCells = 0;
    return changed;
  }

  abstract get hasSpilled(): boolean;

  abstract keys(): Iterable<Key>;

  abstract holds(key: Key): boolean;

  /** Deletes all that the key has. */
  abstract clear(key: Key): void;

  /** Puts a stored cell in place, or removes its entry if it is a deletion. Gives the cell that was there. */
  abstract restore(cell: Cell<V, Entry>): Cell<V, Entry> | undefined;

  /** Moves every cell into pages, which serve all calls from then on. No cell may be waiting for a commit. */
  abstract spill(cache: PageCache): void;

  /** Called after the last `restore`. */
  restored?(): void;

  /** Each cell that lives throughout the walk, which may be spread over many epochs. */
  abstract cells(): Iterable<Cell<V, Entry>>;
}
