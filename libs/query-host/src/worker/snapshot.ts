import { sinksOf, StatementError, storedFields } from '#table-core';
import { columnsOf, compileRowToJson } from '../result-json';
import { readOutline } from '../store/query-outline';
import { readStoredQuery } from '../store/revisions';
import type { Snapshot } from '../workers/protocol';
import type { StoredPlans } from './stored-plans';

const MAX_SNAPSHOT_MB = 32;
const BEGIN = 'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY';

/** Nothing if the query is no longer at `revision`. `maxRows` of 0 reads no rows. */
export async function snapshotQuery(
  plans: StoredPlans,
  queryId: string,
  revision: number,
  maxRows: number,
): Promise<Snapshot | undefined> {
  const stored = await readStoredQuery(plans.database, queryId);
  if (stored?.revision !== revision) return undefined;
  // A program's query cannot be planned here, so only its changes are known.
  if (await readOutline(plans.database, queryId)) {
    const epoch = stored.progress?.epoch ?? 0;
    return { epoch, text: JSON.stringify({ epoch, tables: [] }) };
  }
  const plan = plans.plan(stored.description);
  const { timeZone } = plan.settings;
  const sinks = sinksOf(plan).map(({ spec }) => spec);
  const tables = await Promise.all(
    [...new Set(sinks.map(({ table }) => table.path.name))].map(async (name) => {
      const writers = sinks.filter(({ table }) => table.path.name === name);
      const [{ table, port, key }] = writers;
      const columns = [...new Set(writers.flatMap((writer) => writer.columns))];
      const schema = columns.map((at) => storedFields(table)[at]);
      const read = maxRows > 0 ? await port.local?.reader(columns, timeZone) : undefined;
      return { name, schema, key: key.length > 0 ? table.primaryKey : [], read };
    }),
  );

  return plans.database.transaction(async (transaction) => {
    const { rows: heads } = await transaction.query(
      'SELECT epoch FROM tidetable.checkpoints WHERE query_id = $1 AND revision = $2',
      [queryId, revision],
    );
    if (heads.length === 0) return undefined;
    const shown = [];
    for (const { name, schema, key, read } of tables) {
      const rows = await read?.(transaction, maxRows + 1);
      if (rows && rows.length > maxRows) throw tooLarge(`table "${name}" has more than ${maxRows} rows`);
      shown.push({
        table: name,
        columns: columnsOf(schema),
        key,
        rows: rows?.map(compileRowToJson(schema, timeZone)) ?? null,
      });
    }
    const epoch = Number(heads[0].epoch);
    const text = JSON.stringify({ epoch, tables: shown });
    if (text.length > MAX_SNAPSHOT_MB * 2 ** 20) throw tooLarge(`the snapshot is larger than ${MAX_SNAPSHOT_MB} MB`);
    return { epoch, text };
  }, BEGIN);
}

function tooLarge(message: string): StatementError {
  return new StatementError(message, { code: 'result-too-large', hint: 'add ?snapshot=false, for the changes alone' });
}
