import type { ScratchDisk, ScratchStore, ScratchWriter } from '../../ports';
import type { Key } from '../../types';

/** Bounds the memory that the store needs for one write. */
const PAGES_PER_WRITE = 4096;
/** Eviction goes this far past the limit, so that a small epoch rarely has to write. */
const EVICTED_SHARE = 1 / 256;

/** What a page belongs to. */
export interface PageOwner {
  weigh(page: Page): number;
  save(page: Page, writer: ScratchWriter): void;
  forget(page: Page): void;
}

/** The unit that moves between memory and disk. One with no content says that there is nothing at its address. */
export class Page<T = unknown> {
  weight = 0;
  /** Reads since it was loaded. Eviction passes over a page that has more than one, and takes it back to one. */
  uses = 0;
  /** Whether the disk has a record at its address. */
  stored: boolean;
  /** Whether the disk is behind. */
  outdated = false;
  /** Whether it is among the cache's `unweighed`. */
  queued = false;
  cached = true;
  older: Page | undefined = undefined;
  newer: Page | undefined = undefined;

  constructor(
    readonly owner: PageOwner,
    readonly group: Key,
    readonly name: Key,
    public content: T | undefined,
  ) {
    this.stored = content !== undefined;
  }
}

/** The pages that one query has in memory, over all its spilled tables. A changed page is written when it leaves. */
export class PageCache {
  /** Estimated bytes of heap. Pages changed since the last `trim` count as they were. */
  weight = 0;
  limit = 0;
  store: ScratchStore | undefined;
  private oldest: Page | undefined;
  private newest: Page | undefined;
  private unweighed: Page[] = [];
  /** Set once this epoch has begun to shed. `kept` are the pages that were taken from `unweighed` and still count as they were. */
  private shedding: { readonly kept: Set<Page>; weightLeft: number } | undefined;
  private owners = 0;

  /** `slack`: how far past its limit the cache goes before walks stop adding to it. */
  constructor(
    private readonly disk: ScratchDisk,
    private readonly slack: number,
  ) {}

  nextOwnerId(): number {
    return this.owners++;
  }

  add(page: Page): void {
    this.link(page);
    this.weight += page.weight = page.owner.weigh(page);
  }

  changed(page: Page): void {
    page.outdated = true;
    if (page.queued) return;
    page.queued = true;
    this.unweighed.push(page);
  }

  /** For a walk that is done with a page. If nothing else has read it, no operator holds it, so it can go in mid-step. */
  release(page: Page): void {
    if (page.uses === 1 && page.cached && !page.outdated && this.isOverfull) this.drop(page);
  }

  /**
   * From when it is overfull until the next `trim`, lets go of pages that have been emptied, a batch at a time. They
   * hold nothing that an operator could, so this may be done in mid-step. Gives whether that time has come.
   */
  shedEmptied(): boolean {
    if (this.shedding === undefined && !this.isOverfull) return false;
    const shedding = (this.shedding ??= { kept: new Set(), weightLeft: 0 });
    if (this.unweighed.length < PAGES_PER_WRITE && this.weight <= shedding.weightLeft + this.slack) return true;
    this.write((writer) => {
      for (const page of this.takeUnweighed()) {
        if (page.content !== undefined) shedding.kept.add(page);
        else {
          shedding.kept.delete(page);
          page.owner.save(page, writer);
          this.drop(page);
        }
      }
    });
    shedding.weightLeft = this.weight;
    return true;
  }

  /** Only while no operator holds a reference into state, and no cell waits to be encoded. */
  trim(): void {
    for (const page of this.takeUnweighed()) this.reweigh(page);
    for (const page of this.shedding?.kept ?? []) this.reweigh(page);
    this.shedding = undefined;
    if (this.weight <= this.limit) return;
    const target = this.limit * (1 - EVICTED_SHARE);
    while (this.weight > target) this.write((writer) => this.evict(target, writer));
  }

  private get isOverfull(): boolean {
    return this.weight > this.limit + this.slack;
  }

  private takeUnweighed(): Page[] {
    const { unweighed } = this;
    this.unweighed = [];
    for (const page of unweighed) page.queued = false;
    return unweighed;
  }

  private reweigh(page: Page): void {
    this.weight -= page.weight;
    this.weight += page.weight = page.owner.weigh(page);
  }

  private write(changes: (writer: ScratchWriter) => void): void {
    (this.store ??= this.disk.open()).write(changes);
  }

  private evict(target: number, writer: ScratchWriter): void {
    for (let left = PAGES_PER_WRITE; left > 0 && this.weight > target && this.oldest !== undefined;) {
      const page = this.oldest;
      if (page.uses > 1) {
        page.uses = 1;
        this.unlink(page);
        this.link(page);
        continue;
      }
      if (page.outdated) {
        page.owner.save(page, writer);
        left--;
      }
      this.drop(page);
    }
  }

  private drop(page: Page): void {
    this.unlink(page);
    this.weight -= page.weight;
    page.cached = false;
    page.owner.forget(page);
  }

  private link(page: Page): void {
    page.older = this.newest;
    if (this.newest === undefined) this.oldest = page;
    else this.newest.newer = page;
    this.newest = page;
  }

  private unlink(page: Page): void {
    if (page.older === undefined) this.oldest = page.newer;
    else page.older.newer = page.newer;
    if (page.newer === undefined) this.newest = page.older;
    else page.newer.older = page.older;
    page.older = page.newer = undefined;
  }
}
