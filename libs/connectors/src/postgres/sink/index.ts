import {
  ConnectorError,
  type OpenContext,
  type RefusedRow,
  type SinkPort,
  type SinkRequest,
  type SinkWriter,
} from '#table-core';
import { bindForWriting } from '../codecs';
import { type Connection, type Database, isConflict } from '../connection';
import { noteIdleOptions, type PostgresTable } from '../options';
import { findTable, type PgTable, requireTable } from '../schema';
import { checkStatement, checkTarget } from './check-target';
import { createTable } from './create-table';
import { EpochLedger } from './epoch-ledger';
import { localTable } from './local-table';
import { TableWriter } from './table-writer';

const MOST_CONFLICTS = 5;
/** The timeout frees the locks of a frozen process. An epoch that was reported written must outlive a crash. */
const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '60s';
  SELECT set_config('synchronous_commit', 'local', true) WHERE current_setting('synchronous_commit') = 'off'`;

export function sinkPort(table: PostgresTable): SinkPort {
  const { target } = table;
  const port: SinkPort = {
    accepts: table.primaryKey.length > 0 ? 'upsert' : 'append',
    delivery: target.isOwn ? 'transactional' : 'outbox',
    fillsInKey: true,
    open: (request, context) => openSink(table, request, context),
  };
  if (target.isOwn) return { ...port, local: localTable(table, port.open) };
  return {
    ...port,
    async release(context) {
      const found = await findTable(target);
      if (found) await new EpochLedger(found.schema, context).forget(target.database);
    },
  };
}

async function openSink(table: PostgresTable, request: SinkRequest, context: OpenContext): Promise<SinkWriter> {
  const { database, isOwn } = table.target;
  noteIdleOptions(table, context);
  const key = keyPositions(table, request);
  const found = await findOrCreate(table);
  const columns = request.columns.map((at) => bindForWriting(found, table.columns[at], context.timeZone));
  checkTarget(found, columns, key);
  const writer = new TableWriter(found, columns, key);
  await checkStatement(database, writer.insert);

  const ledger = isOwn || context.durable === false ? undefined : new EpochLedger(found.schema, context);
  await ledger?.create(database);
  return {
    async write(changes, { epoch, transaction }) {
      if (changes.rows.length === 0) return [];
      if (isOwn && transaction) return writer.write(transaction, changes);
      return inOwnTransaction(database, (connection) => {
        const write = (): Promise<RefusedRow[]> => writer.write(connection, changes);
        return ledger ? ledger.once(connection, epoch, write) : write();
      });
    },
    close: async () => {},
  };
}

async function findOrCreate(table: PostgresTable): Promise<PgTable> {
  const found = await findTable(table.target);
  if (found) return found;
  await createTable(table.target, table);
  return requireTable(table.target);
}

/** Where the key's columns are in a written row. Appends that leave the key to a default have none. */
function keyPositions(table: PostgresTable, { columns, mode }: SinkRequest): number[] {
  const positions = table.primaryKey.map((at) => columns.indexOf(at));
  if (!positions.includes(-1)) return positions;
  if (mode === 'append') return [];
  const { name } = table.columns[table.primaryKey[positions.indexOf(-1)]];
  throw new ConnectorError(`the query does not write "${name}", which is in the primary key of "${table.name}"`);
}

async function inOwnTransaction<T>(database: Database, work: (connection: Connection) => Promise<T>): Promise<T> {
  for (let conflicts = 0; ; conflicts++) {
    try {
      return await database.transaction(work, BEGIN);
    } catch (error) {
      if (!isConflict(error) || conflicts === MOST_CONFLICTS) throw error;
    }
  }
}
