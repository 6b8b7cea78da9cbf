import {
  compileKey,
  ConnectorError,
  type Key,
  type LookupPort,
  type LookupReader,
  type LookupRequest,
  type OpenContext,
  type Row,
} from '#table-core';
import { bindForComparing, bindForReading, bindForWriting, type ComparedColumn } from '../codecs';
import { type FullCacheOptions, noteIdleOptions, type PostgresTable } from '../options';
import { Cursor } from '../scan';
import { type PgColumn, type PgTable, requireTable } from '../schema';
import { DirectLookup } from './direct-lookup';
import { FullCache } from './full-cache';
import { decodeMatch, type KeyOf, KeyQuery, type KeyQuerySpec } from './key-query';
import { selectList, type Versions } from './lookup-sql';
import { PartialCache } from './partial-cache';

export function lookupPort(table: PostgresTable): LookupPort {
  return { validFrom: table.history?.validFrom, open: (request, context) => openLookup(table, request, context) };
}

async function openLookup(table: PostgresTable, request: LookupRequest, context: OpenContext): Promise<LookupReader> {
  noteIdleOptions(table, context);
  const spec = describeLookup(table, await requireTable(table.target), request, context.timeZone);
  const query = new KeyQuery(table.target.database, spec, table.lookupBounds);
  await query.check();
  const source = new DirectLookup(query, table.lookupRetries);
  const keyOf = cacheKeyOf(spec);
  const { cache } = table;
  if (cache.kind === 'full') {
    return FullCache.open({
      source,
      keyOf,
      reload: cache.reload,
      load: () => loadAll(table, spec, cache, keyOf, context.timeZone),
      notice: (message) => context.notice(`table "${table.name}": ${message}`),
    });
  }
  noteMissingIndex(spec, context);
  return cache.kind === 'partial' ? new PartialCache(source, keyOf, cache) : source;
}

/** Postgres matches a UUID in either letter case, so a cache must too. */
function cacheKeyOf({ keys }: KeyQuerySpec): KeyOf {
  const keyOf = compileKey(
    [...keys.keys()],
    keys.map(({ field }) => field),
  );
  const isUuid = keys.map(({ column }) => column.type.family === 'uuid');
  if (!isUuid.includes(true)) return keyOf;
  return (key) =>
    keyOf(key.map((value, at) => (isUuid[at] && typeof value === 'string' ? value.toLowerCase() : value)));
}

function describeLookup(table: PostgresTable, found: PgTable, request: LookupRequest, timeZone: string): KeyQuerySpec {
  const columnAt = (at: number): PgColumn => bindForReading(found, table.columns[at], timeZone).column;
  const { history } = table;
  const validFrom = history && columnAt(history.validFrom);
  const validTo = history?.validTo === undefined ? undefined : columnAt(history.validTo);
  const columns = request.columns.map((at) => bindForReading(found, table.columns[at], timeZone));
  const keys = request.keyColumns.map((at) => bindForComparing(found, table.columns[at], timeZone));
  const spec = { table: found, keys, columns, selected: selectList(columns, [validTo]) };
  if (!request.asOf) return spec;
  if (!history || !validFrom) throw new ConnectorError(`table "${table.name}" keeps no history`);

  const versions: Versions = { validFrom, validTo, entity: entityOf(table, history.validFrom, request).map(columnAt) };
  // A time between two microseconds equals no stored one, but it does fall in a version.
  const { field, column, encode } = bindForWriting(found, table.columns[history.validFrom], timeZone);
  const time: ComparedColumn = { field, column, comparand: encode, canonical: false };
  return { ...spec, keys: [...keys.slice(0, -1), time], versions };
}

/** The primary key less the time, unless that key only numbers the rows: then it is what the lookup asks by. */
function entityOf({ primaryKey }: PostgresTable, validFrom: number, request: LookupRequest): readonly number[] {
  const asked = request.keyColumns.slice(0, -1);
  if (primaryKey.includes(validFrom)) return primaryKey.filter((at) => at !== validFrom);
  return primaryKey.length > 0 && primaryKey.every((at) => asked.includes(at)) ? primaryKey : asked;
}

function noteMissingIndex({ table, keys }: KeyQuerySpec, context: OpenContext): void {
  if (keys.length === 0 || table.kind === 'v' || table.kind === 'f') return;
  if (table.indexes.some((index) => keys.some(({ column }) => column.number === index.columns[0]))) return;
  const list = keys.map(({ column }) => column.sqlName).join(', ');
  context.notice(
    `${table.label} has no index on (${list}), so each batch of lookups reads all of it. ` +
      `Run: CREATE INDEX ON ${table.sqlName} (${list})`,
  );
}

async function loadAll(
  { name, target, fetchSize }: PostgresTable,
  { table, keys, columns, selected }: KeyQuerySpec,
  { maxRows }: FullCacheOptions,
  keyOf: KeyOf,
  timeZone: string,
): Promise<Map<Key, Row[]>> {
  const keyColumns = keys.map(({ field }) => bindForReading(table, field, timeZone));
  const keyList = selectList(keyColumns, []);
  const where = ['TRUE', ...keyList.map((key) => `${key} IS NOT NULL`)].join(' AND ');
  const sql = `SELECT ${[...selected, ...keyList].join(', ')} FROM ${table.sqlName} t WHERE ${where}`;
  return target.database.transaction(async (connection) => {
    const cursor = await Cursor.declare(connection, sql, fetchSize);
    const all = new Map<Key, Row[]>();
    for (let count = 0; !cursor.done;) {
      for (const texts of await cursor.fetch()) {
        if (++count > maxRows) {
          throw new ConnectorError(`table "${name}" has more than the ${maxRows} rows that its full cache may hold`, {
            hint: "raise 'lookup.full-cache.max-rows', or use a PARTIAL cache",
          });
        }
        const key = keyOf(decodeMatch(table, keyColumns, texts.slice(columns.length)));
        const match = decodeMatch(table, columns, texts);
        if (!all.get(key)?.push(match)) all.set(key, [match]);
      }
    }
    return all;
  }, 'BEGIN READ ONLY');
}
