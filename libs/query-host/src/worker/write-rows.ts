import { randomUUID } from 'node:crypto';
import { type Database, readPostedRows } from '#connectors';
import {
  type Catalog,
  type ExternalTable,
  externalTable,
  type Key,
  type RefusedRow,
  type Row,
  RowError,
  StatementError,
  Types,
  valueKey,
  withNullability,
} from '#table-core';
import type { WrittenRows } from '../table-spec';
import { findTable } from './catalog-tables';

/** The indexes of the rows that no later row of the same key replaces. */
function lastOfEachKey(table: ExternalTable, columns: readonly number[], rows: readonly Row[]): number[] {
  const places = table.primaryKey.map((column) => columns.indexOf(column));
  const key = table.primaryKey.map((column) => table.columns[column]);
  const keyOf = valueKey(Types.row(key.map(({ name, type }) => ({ name, type: withNullability(type, true) }))));
  const last = new Map<Key, number>(rows.map((row, index) => [keyOf(places.map((place) => row[place])), index]));
  return [...last.values()].sort((a, b) => a - b);
}

/** Writes posted rows through the table's sink. A row that cannot be read stops them all before any is written. */
export async function writeRows(
  catalog: Catalog,
  database: Database,
  name: string,
  body: Uint8Array,
): Promise<WrittenRows> {
  const definition = findTable(catalog, name);
  const table = externalTable(definition);
  const { sink } = catalog.connectors.ports(definition);
  if (!sink) throw new StatementError(`table "${name}" cannot be written`, { code: 'no-sink' });
  const { columns, rows, notices } = readPostedRows(table, body, !sink.fillsInKey);
  if (rows.length === 0) return { rows: 0, notices };

  // A temporal join over a log needs every version of a key, not only the last one posted.
  const hasKey = table.primaryKey.every((at) => columns.includes(at));
  const mode = sink.accepts === 'upsert' && !sink.keepsVersions && hasKey ? 'upsert' : 'append';
  const kept = mode === 'upsert' ? lastOfEachKey(table, columns, rows) : [...rows.keys()];
  const changes = { rows: kept.map((index) => rows[index]), kinds: null };
  const isAtomic = sink.delivery === 'transactional';
  const check = (refused: readonly RefusedRow[]): void => {
    if (refused.length === 0) return;
    const { index, error } = refused[0];
    const hint = isAtomic ? 'no row was written' : `${kept.length - refused.length} other rows were written`;
    throw new RowError(`row ${kept[index] + 1}: ${error.message}`, { code: error.code, hint });
  };
  const said = [...notices];
  const context = { queryId: randomUUID(), operatorId: 'rows', durable: false, timeZone: 'UTC' };
  const writer = await sink.open(
    { columns, mode, feedsReaders: true },
    { ...context, notice: (text) => said.push(text) },
  );
  try {
    if (isAtomic)
      await database.transaction(async (transaction) => check(await writer.write(changes, { epoch: 1, transaction })));
    else check(await writer.write(changes, { epoch: 1 }));
  } finally {
    await writer.close();
  }
  return { rows: rows.length, notices: said };
}
