import { MILLIS_PER_DAY, type OptionReader } from '#table-core';

export interface PartialCacheOptions {
  readonly kind: 'partial';
  readonly maxRows: number;
  readonly expireAfterWriteMs: number;
  readonly expireAfterAccessMs: number;
  readonly cacheMissingKey: boolean;
}

export type ReloadSchedule =
  | { readonly kind: 'FIXED_DELAY' | 'FIXED_RATE'; readonly intervalMs: number }
  | { readonly kind: 'TIMED'; readonly intervalMs: number; readonly utcTimeOfDayMs: number };

export interface FullCacheOptions {
  readonly kind: 'full';
  readonly maxRows: number;
  readonly reload: ReloadSchedule;
}

export type CacheOptions = { readonly kind: 'none' } | PartialCacheOptions | FullCacheOptions;

const DEFAULT_MAX_ROWS = 1_000_000;
/** A `Map` holds 2^24 entries. */
const ROWS = { min: 1, max: 10_000_000 };
const POSITIVE = { min: 1 };

export function readCacheOptions(reader: OptionReader): CacheOptions {
  // Before Flink 1.16 these two options alone turned the cache on.
  const implied = reader.has('lookup.cache.max-rows') || reader.has('lookup.cache.ttl') ? 'PARTIAL' : 'NONE';
  const kind = reader.choice('lookup.cache', ['NONE', 'PARTIAL', 'FULL']) ?? implied;
  const options = kind === 'PARTIAL' ? readPartial(reader) : kind === 'FULL' ? readFull(reader) : undefined;
  for (const other of ['PARTIAL', 'FULL'].filter((name) => name !== kind)) {
    const stray = reader.unread().find((name) => name.startsWith(`lookup.${other.toLowerCase()}-cache.`));
    if (stray) throw reader.invalid(stray, `needs 'lookup.cache' = '${other}'`);
  }
  return options ?? { kind: 'none' };
}

function readPartial(reader: OptionReader): PartialCacheOptions {
  const option = (name: string): string => `lookup.partial-cache.${name}`;
  return {
    kind: 'partial',
    maxRows:
      reader.integer(option('max-rows'), ROWS) ?? reader.integer('lookup.cache.max-rows', ROWS) ?? DEFAULT_MAX_ROWS,
    expireAfterWriteMs:
      reader.duration(option('expire-after-write'), POSITIVE) ??
      reader.duration('lookup.cache.ttl', POSITIVE) ??
      Infinity,
    expireAfterAccessMs: reader.duration(option('expire-after-access'), POSITIVE) ?? Infinity,
    // Flink's manuals have spelled this option in all three ways.
    cacheMissingKey:
      reader.boolean(option('cache-missing-key')) ??
      reader.boolean(option('caching-missing-key')) ??
      reader.boolean('lookup.cache.caching-missing-key') ??
      true,
  };
}

function readFull(reader: OptionReader): FullCacheOptions {
  const option = (name: string): string => `lookup.full-cache.${name}`;
  const maxRows = reader.integer(option('max-rows'), ROWS) ?? DEFAULT_MAX_ROWS;
  if (reader.choice(option('reload-strategy'), ['PERIODIC', 'TIMED']) === 'TIMED') {
    const time = option('timed-reload.iso-time');
    const utcTimeOfDayMs = reader.parsed(time, "a time such as '04:30' or '04:30+02:00'", parseTimeOfDay);
    if (utcTimeOfDayMs === undefined) throw reader.invalid(time, 'must be set for a TIMED reload');
    const days = reader.integer(option('timed-reload.interval-in-days'), { min: 1, max: 24 }) ?? 1;
    return { kind: 'full', maxRows, reload: { kind: 'TIMED', intervalMs: days * MILLIS_PER_DAY, utcTimeOfDayMs } };
  }
  const interval = option('periodic-reload.interval');
  const intervalMs = reader.duration(interval, { min: 1, max: 24 * MILLIS_PER_DAY });
  if (intervalMs === undefined) throw reader.invalid(interval, 'must be set for a full cache');
  const kind = reader.choice(option('periodic-reload.schedule-mode'), ['FIXED_DELAY', 'FIXED_RATE']) ?? 'FIXED_DELAY';
  return { kind: 'full', maxRows, reload: { kind, intervalMs } };
}

/** A time with no offset is in UTC, since replicas may differ in their zone. */
function parseTimeOfDay(text: string): number | undefined {
  const match = /^(\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?)(Z|[+-]\d\d:\d\d)?$/.exec(text);
  const time = match ? Date.parse(`1970-01-02T${match[1]}${match[2] ?? 'Z'}`) : NaN;
  return Number.isNaN(time) ? undefined : time % MILLIS_PER_DAY;
}
