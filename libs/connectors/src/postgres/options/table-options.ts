import { didYouMean, type ExternalTable, type OpenContext, type OptionReader, type StoredColumn } from '#table-core';
import { refuseMetadata } from '../../formats';
import { optionReader } from '../../option-reader';
import type { PostgresPools } from '../connection';
import { type CacheOptions, readCacheOptions } from './cache-options';
import { readTarget, type Target } from './target';

/** By index among the table's stored columns. A row is valid from `validFrom`, and up to but not at `validTo`. */
export interface History {
  readonly validFrom: number;
  readonly validTo?: number;
}

/** Flink's partitioned scan reads only the rows between its bounds, both included. */
export interface ScanBounds {
  readonly column: number;
  readonly lower: number;
  readonly upper: number;
}

export interface LookupBounds {
  /** For one query. */
  readonly timeoutMs: number;
  /** For one key. */
  readonly matches: number;
}

/** A `postgres` or `jdbc` table, with its options read. */
export interface PostgresTable extends ExternalTable {
  readonly target: Target;
  readonly cache: CacheOptions;
  readonly lookupRetries: number;
  readonly lookupBounds: LookupBounds;
  readonly history?: History;
  readonly fetchSize: number;
  readonly scanBounds?: ScanBounds;
  /** Options of Flink's that tune what Tidetable does otherwise. Whoever opens the table says so in a notice. */
  readonly idleOptions: readonly string[];
}

export const DEFAULT_FETCH_SIZE = 4096;
const JDBC_DRIVER = 'org.postgresql.Driver';
const IDLE_OPTIONS = [
  'connection.max-retry-timeout',
  'scan.auto-commit',
  'scan.partition.num',
  'sink.buffer-flush.interval',
  'sink.buffer-flush.max-rows',
  'sink.max-retries',
  'sink.parallelism',
];
const TIME_KINDS = ['TIMESTAMP', 'TIMESTAMP_LTZ', 'DATE'];
const INTEGER_KINDS = ['TINYINT', 'SMALLINT', 'INT', 'BIGINT'];

export function readPostgresTable(table: ExternalTable, pools: PostgresPools): PostgresTable {
  refuseMetadata(table, 'Postgres');
  const reader = optionReader(table);
  reader.choice('driver', [JDBC_DRIVER]);
  reader.accept(...IDLE_OPTIONS);
  const read: PostgresTable = {
    ...table,
    target: readTarget(reader, pools),
    cache: readCacheOptions(reader),
    lookupRetries: reader.integer('lookup.max-retries', { min: 0, max: 100 }) ?? 3,
    lookupBounds: {
      timeoutMs: reader.duration('lookup.timeout', { min: 1, max: 3_600_000 }) ?? 30_000,
      matches: reader.integer('lookup.max-matches', { min: 1, max: 10_000_000 }) ?? 100_000,
    },
    history: readHistory(reader, table.columns),
    fetchSize: reader.integer('scan.fetch-size', { min: 0, max: 1_000_000 }) || DEFAULT_FETCH_SIZE,
    scanBounds: readScanBounds(reader, table.columns),
    idleOptions: IDLE_OPTIONS.filter((name) => reader.has(name)),
  };
  if (read.history && read.cache.kind === 'full') {
    throw reader.invalid('lookup.cache', 'cannot be FULL on a table that keeps history');
  }
  reader.finish();
  return read;
}

export function noteIdleOptions({ name, idleOptions }: PostgresTable, context: OpenContext): void {
  if (idleOptions.length === 0) return;
  context.notice(
    `table "${name}": ${idleOptions.join(', ')} changes nothing here, since Tidetable sizes and retries its own batches`,
  );
}

function readHistory(reader: OptionReader, columns: readonly StoredColumn[]): History | undefined {
  const validFrom = readColumn(reader, 'history.valid-from', columns, TIME_KINDS);
  const validTo = readColumn(reader, 'history.valid-to', columns, TIME_KINDS);
  if (validFrom === undefined) {
    if (validTo !== undefined) throw reader.invalid('history.valid-to', "needs 'history.valid-from' beside it");
    return undefined;
  }
  if (validTo !== undefined && (validTo === validFrom || columns[validTo].type.kind !== columns[validFrom].type.kind)) {
    throw reader.invalid('history.valid-to', "must name another column of the same type as 'history.valid-from'");
  }
  return { validFrom, validTo };
}

function readScanBounds(reader: OptionReader, columns: readonly StoredColumn[]): ScanBounds | undefined {
  const column = readColumn(reader, 'scan.partition.column', columns, [...INTEGER_KINDS, 'DECIMAL']);
  if (column === undefined) return undefined;
  const bound = (name: string, unset: number): number => reader.number(`scan.partition.${name}`) ?? unset;
  return { column, lower: bound('lower-bound', -Infinity), upper: bound('upper-bound', Infinity) };
}

function readColumn(
  reader: OptionReader,
  option: string,
  columns: readonly StoredColumn[],
  kinds: readonly string[],
): number | undefined {
  const name = reader.string(option);
  if (name === undefined) return undefined;
  const names = columns.map((column) => column.name);
  const index = names.indexOf(name);
  if (index < 0) throw reader.invalid(option, `names "${name}", which is not a column`, didYouMean(name, names));
  if (!kinds.includes(columns[index].type.kind)) {
    throw reader.invalid(option, `must name a column of one of the types ${kinds.join(', ')}`);
  }
  return index;
}
