import { type Clock, type Key, type LookupReader, messageOf, MILLIS_PER_DAY, type Row, systemClock } from '#table-core';
import type { ReloadSchedule } from '../options';
import { type KeyOf, type Matches, NO_MATCH } from './key-query';

export interface FullCacheSpec {
  /** Answers the lookups that must go past the cache. */
  readonly source: LookupReader;
  readonly keyOf: KeyOf;
  readonly reload: ReloadSchedule;
  load(): Promise<Map<Key, Matches>>;
  notice(message: string): void;
}

/** Holds the whole table, and replaces it in one step at each reload. While a reload fails, the old copy serves. */
export class FullCache implements LookupReader {
  private table = new Map<Key, Matches>();
  private cancelReload: (() => void) | undefined;
  private closed = false;
  private hits = 0;
  private misses = 0;

  private constructor(
    private readonly spec: FullCacheSpec,
    private readonly clock: Clock,
  ) {}

  static async open(spec: FullCacheSpec, clock = systemClock): Promise<FullCache> {
    const cache = new FullCache(spec, clock);
    const startedAt = clock.now();
    cache.table = await spec.load();
    const { reload } = spec;
    const firstTimed =
      reload.kind === 'TIMED' && startedAt - ((startedAt - reload.utcTimeOfDayMs) % MILLIS_PER_DAY) + MILLIS_PER_DAY;
    cache.reloadAt(firstTimed || cache.nextAfter(startedAt));
    return cache;
  }

  cached(key: Row): Matches {
    this.hits++;
    return this.table.get(this.spec.keyOf(key)) ?? NO_MATCH;
  }

  async lookup(keys: readonly Row[], options?: { readonly fresh?: boolean }): Promise<readonly Matches[]> {
    if (!options?.fresh) return keys.map((key) => this.cached(key));
    this.misses += keys.length;
    return this.spec.source.lookup(keys);
  }

  cacheStats(): { hits: number; misses: number } {
    return { hits: this.hits, misses: this.misses };
  }

  close(): Promise<void> {
    this.closed = true;
    this.cancelReload?.();
    return this.spec.source.close();
  }

  private nextAfter(due: number): number {
    const { kind, intervalMs } = this.spec.reload;
    return kind === 'FIXED_DELAY' ? this.clock.now() + intervalMs : Math.max(due + intervalMs, this.clock.now());
  }

  private reloadAt(due: number): void {
    if (!this.closed)
      this.cancelReload = this.clock.after(Math.max(0, due - this.clock.now()), () => void this.reload(due));
  }

  private async reload(due: number): Promise<void> {
    try {
      this.table = await this.spec.load();
    } catch (error) {
      if (!this.closed)
        this.spec.notice(`its full cache could not be reloaded, so the last copy serves: ${messageOf(error)}`);
    }
    this.reloadAt(this.nextAfter(due));
  }
}
