import { randomBytes } from 'node:crypto';
import {
  type Catalog,
  MODE_SETTING,
  NAME_SETTING,
  type Options,
  parseScript,
  type PreparedQuery,
  runToTable,
  Session,
  type ScratchDisk,
} from '#table-core';
import type { HostLimits } from '../options';
import type { NewQuery } from '../store/query-store';
import type { Script } from '../workers/protocol';
import { Answer } from './answer';
import { createsMaterializedTable, type MaterializedTables } from './materialized-tables';
import { Notices } from './notices';
import { checkReadOnlyQuery, checkReadOnlyScript } from './read-only';

/** Runs each statement in turn, and gives the array of their results as JSON text. */
export async function runScript(
  catalog: Catalog,
  { sql, mode = 'batch', settings = {}, readOnly = false }: Script,
  limits: HostLimits,
  startQuery: (query: NewQuery) => Promise<void>,
  materialized: MaterializedTables,
  disk: ScratchDisk,
): Promise<string> {
  const session = new Session(catalog, { mode, settings });
  const answer = new Answer();
  const statements = parseScript(sql);
  if (readOnly) checkReadOnlyScript(statements);
  for (const [at, statement] of statements.entries()) {
    await materialized.beforeStatement(session, statement);
    const isMaterialized = createsMaterializedTable(statement);
    const result = await session.execute(statement);
    if (readOnly && result.kind === 'query') checkReadOnlyQuery(result.query);
    const notices = new Notices([...(at === 0 ? session.notices : []), ...result.notices]);
    const { timeZone } = session.settings;
    if (result.kind !== 'query') {
      answer.add({ kind: result.kind }, notices, result.kind === 'rows' ? result : undefined, timeZone);
    } else if (isMaterialized || (result.query.kind === 'insert' && !result.query.bounded)) {
      // With what SET has changed, so that submitting the query again as it is shown changes nothing.
      const { [MODE_SETTING]: _mode, [NAME_SETTING]: _name, ...kept } = session.options;
      const query = newQuery(result.query, kept);
      await startQuery(query).catch(async (error: unknown) => {
        // The first failure is the one to tell.
        if (isMaterialized) await materialized.afterRefusal(session, result.query).catch(() => undefined);
        throw error;
      });
      answer.add({ kind: 'query', name: query.name }, notices);
    } else {
      const onNotice = (message: string): void => void notices.add(message);
      const table = await runToTable(result.query, { maxRows: limits.statementRows, disk, onNotice });
      if (result.query.kind === 'select') answer.add({ kind: 'rows' }, notices, table, timeZone);
      else answer.add({ kind: 'ok' }, notices);
    }
  }
  return answer.text();
}

function newQuery({ name, targets, description, dependencies }: PreparedQuery, settings: Options): NewQuery {
  const generated = `${targets[0].path.name.replace(/\W/g, '_').slice(0, 100)}_${randomBytes(4).toString('hex')}`;
  return { name: name ?? generated, sql: description.sql, settings, description, dependencies };
}
