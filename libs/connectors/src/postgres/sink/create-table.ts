import { ConnectorError, type ExternalTable, RowError } from '#table-core';
import { type Database, quoteIdentifier, sqlState } from '../connection';
import { isLegalName, MAX_NAME_BYTES, type Target } from '../options';
import { columnTypeFor, findColumn, findTable, placeForTable } from '../schema';

/** A duplicate table, schema or type, and the catalog's unique index, which a race hits first. */
const ALREADY_THERE = ['42P07', '42P06', '42710', '23505'];
/** While an ALTER waits for a long reader, every later reader waits behind it. */
const BEGIN_ALTER = `BEGIN; SET LOCAL lock_timeout = '5s'`;

/** Runs a CREATE that another process may be running too. `IF NOT EXISTS` alone fails in that race. */
export async function createUnlessThere(database: Database, statement: string): Promise<void> {
  try {
    await database.query(statement);
  } catch (error) {
    if (ALREADY_THERE.includes(sqlState(error) ?? '')) return;
    if (!(error instanceof ConnectorError || error instanceof RowError)) throw error;
    throw new ConnectorError(error.message, { cause: error, hint: `have someone who may do so run: ${statement}` });
  }
}

export async function createTable(target: Target, { columns, primaryKey }: ExternalTable): Promise<void> {
  checkNames(columns);
  const { sqlName, missingSchema } = await placeForTable(target);
  if (missingSchema) await createUnlessThere(target.database, `CREATE SCHEMA ${missingSchema}`);
  const parts = columns.map(
    ({ name, type }) => `${quoteIdentifier(name)} ${columnTypeFor(type)}${type.nullable ? '' : ' NOT NULL'}`,
  );
  if (primaryKey.length > 0) {
    parts.push(`PRIMARY KEY (${primaryKey.map((at) => quoteIdentifier(columns[at].name)).join(', ')})`);
  }
  await createUnlessThere(target.database, `CREATE TABLE ${sqlName} (${parts.join(', ')})`);
}

export async function addMissingColumns(target: Target, { columns }: ExternalTable): Promise<void> {
  const found = await findTable(target);
  const missing = found ? columns.filter(({ name }) => !findColumn(found, name)) : [];
  if (!found || missing.length === 0) return;
  checkNames(missing);
  const additions = missing.map(
    ({ name, type }) => `ADD COLUMN IF NOT EXISTS ${quoteIdentifier(name)} ${columnTypeFor(type)}`,
  );
  await target.database.transaction(
    (connection) => connection.query(`ALTER TABLE ${found.sqlName} ${additions.join(', ')}`),
    BEGIN_ALTER,
  );
}

function checkNames(columns: ExternalTable['columns']): void {
  const illegal = columns.find(({ name }) => !isLegalName(name));
  if (illegal) {
    throw new ConnectorError(`Postgres cannot name a column "${illegal.name}": at most ${MAX_NAME_BYTES} bytes fit`);
  }
}
