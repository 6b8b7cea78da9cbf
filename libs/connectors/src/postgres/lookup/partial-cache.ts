import { type Clock, type Key, type LookupReader, type Row, systemClock } from '#table-core';
import type { PartialCacheOptions } from '../options';
import type { KeyOf, Matches } from './key-query';

interface Entry {
  readonly matches: Matches;
  readonly expiresAt: number;
  idleAt: number;
  /** Set by a hit. It saves the entry from eviction once, which is close to LRU and reorders nothing on a hit. */
  used: boolean;
}

/** Keeps the answers for recent keys: at most `maxRows` rows, a key with no match counting as one. */
export class PartialCache implements LookupReader {
  private readonly entries = new Map<Key, Entry>();
  private readonly expires: boolean;
  private rows = 0;
  private hits = 0;
  private misses = 0;
  /** The time, read once in each synchronous run; NaN in between. */
  private time = NaN;

  constructor(
    private readonly source: LookupReader,
    private readonly keyOf: KeyOf,
    private readonly options: PartialCacheOptions,
    private readonly clock: Clock = systemClock,
  ) {
    this.expires = Math.min(options.expireAfterWriteMs, options.expireAfterAccessMs) < Infinity;
  }

  cached(key: Row): Matches | undefined {
    const entry = this.entries.get(this.keyOf(key));
    if (entry === undefined) return undefined;
    if (this.expires) {
      const now = Number.isNaN(this.time) ? this.readClock() : this.time;
      if (now >= entry.expiresAt || now >= entry.idleAt) return undefined;
      entry.idleAt = now + this.options.expireAfterAccessMs;
    }
    entry.used = true;
    this.hits++;
    return entry.matches;
  }

  async lookup(keys: readonly Row[], options?: { readonly fresh?: boolean }): Promise<Matches[]> {
    const known = keys.map((key) => (options?.fresh ? undefined : this.cached(key)));
    const missing = keys.filter((_, at) => known[at] === undefined);
    this.misses += missing.length;
    // An answer's age counts from when it was asked for, since it may show the table as it was then.
    const askedAt = this.clock.now();
    const fetched = await this.source.lookup(missing);
    missing.forEach((key, at) => this.store(this.keyOf(key), fetched[at], askedAt));
    this.evict();
    let next = 0;
    return known.map((matches) => matches ?? fetched[next++]);
  }

  cacheStats(): { hits: number; misses: number } {
    return { hits: this.hits, misses: this.misses };
  }

  close(): Promise<void> {
    this.entries.clear();
    return this.source.close();
  }

  private readClock(): number {
    queueMicrotask(() => (this.time = NaN));
    return (this.time = this.clock.now());
  }

  private store(key: Key, matches: Matches, now: number): void {
    const { cacheMissingKey, maxRows, expireAfterWriteMs, expireAfterAccessMs } = this.options;
    const old = this.entries.get(key);
    if (old) this.remove(key, old);
    if ((matches.length === 0 && !cacheMissingKey) || matches.length > maxRows) return;
    this.entries.set(key, {
      matches,
      expiresAt: now + expireAfterWriteMs,
      idleAt: now + expireAfterAccessMs,
      used: false,
    });
    this.rows += matches.length || 1;
  }

  private evict(): void {
    if (this.rows <= this.options.maxRows) return;
    for (const [key, entry] of this.entries) {
      if (this.rows <= this.options.maxRows) return;
      if (entry.used) {
        entry.used = false;
        this.entries.delete(key);
        this.entries.set(key, entry);
      } else {
        this.remove(key, entry);
      }
    }
  }

  private remove(key: Key, entry: Entry): void {
    this.entries.delete(key);
    this.rows -= entry.matches.length || 1;
  }
}
