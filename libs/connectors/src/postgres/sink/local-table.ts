import type { EpochTransaction, LocalTable, OpenContext, SinkRequest } from '#table-core';
import { bindForReading, bindForWriting, comparable, decodeRow } from '../codecs';
import type { PostgresTable } from '../options';
import { findTable, type PgColumn, type PgTable, requireTable } from '../schema';
import { addMissingColumns, createUnlessThere } from './create-table';
import { TableWriter } from './table-writer';

type Check = (request: SinkRequest, context: OpenContext) => Promise<unknown>;

/** `check` makes the table if it is missing, and refuses one that the query cannot write. */
export function localTable(table: PostgresTable, check: Check): LocalTable {
  const { target } = table;
  const keyIn = (columns: readonly number[]): number[] => {
    const positions = table.primaryKey.map((at) => columns.indexOf(at));
    return positions.includes(-1) ? [] : positions;
  };
  return {
    locate: async () => (await findTable(target))?.sqlName,

    async drop() {
      const found = await findTable(target);
      if (found) await target.database.query(`DROP TABLE IF EXISTS ${found.sqlName}`);
    },

    addMissingColumns: () => addMissingColumns(target, table),

    async openStaged(staging, request, context) {
      await check(request, context);
      const found = await requireTable(target);
      // With the same constraints, it refuses the same rows.
      await createUnlessThere(target.database, `CREATE TABLE ${staging} (LIKE ${found.sqlName} INCLUDING ALL)`);
      const columns = request.columns.map((at) => bindForWriting(found, table.columns[at], context.timeZone));
      const writer = new TableWriter({ ...found, sqlName: staging }, columns, keyIn(request.columns));
      return {
        write: (changes, { transaction }) => writer.write(transaction as EpochTransaction, changes),
        close: async () => {},
      };
    },

    async publisher(staging, written) {
      const found = await requireTable(target);
      const columns = written.map((at) => bindForWriting(found, table.columns[at], 'UTC').column);
      const key = keyIn(written).map((at) => columns[at]);
      const statements = publishStatements(found, staging, columns, key);
      return async (transaction) => {
        for (const statement of statements) await transaction.query(statement);
      };
    },

    async reader(wanted, timeZone) {
      const found = await findTable(target);
      if (!found) return async () => [];
      const columns = wanted.map((at) => bindForReading(found, table.columns[at], timeZone));
      const list = columns.map(({ column }, at) => `${column.sqlName} AS c${at}`).join(', ');
      return async (transaction, limit) => {
        const { rows } = await transaction.query(`SELECT ${list} FROM ${found.sqlName} LIMIT ${limit}`);
        return rows.map((row) => decodeRow(columns, Object.values(row)));
      };
    },
  };
}

/** Not TRUNCATE, which would block readers and show an empty table to those with an older snapshot. */
function publishStatements(
  { sqlName }: PgTable,
  staging: string,
  columns: readonly PgColumn[],
  key: readonly PgColumn[],
): string[] {
  const list = (some: readonly PgColumn[], prefix = ''): string => some.map((c) => prefix + c.sqlName).join(', ');
  const insert = `INSERT INTO ${sqlName} AS t (${list(columns)}) OVERRIDING SYSTEM VALUE SELECT ${list(columns)} FROM ${staging}`;
  if (key.length === 0) return [`DELETE FROM ${sqlName}`, insert];

  const matches = key.map((column) => `${comparable(column, 's')} = ${comparable(column)}`).join(' AND ');
  const rest = columns.filter((column) => !key.includes(column));
  // Compared as text, since not every type has equality. A row that stays the same is not written.
  const update = `UPDATE SET ${rest.map((c) => `${c.sqlName} = excluded.${c.sqlName}`).join(', ')}
    WHERE ROW(${list(rest, 't.')})::text <> ROW(${list(rest, 'excluded.')})::text`;
  return [
    `ANALYZE ${staging}`,
    `DELETE FROM ${sqlName} AS t WHERE NOT EXISTS (SELECT FROM ${staging} AS s WHERE ${matches})`,
    `${insert} ON CONFLICT (${list(key)}) DO ${rest.length === 0 ? 'NOTHING' : update}`,
  ];
}
