import { bindQuery } from '../binder';
import {
  type CatalogEntry,
  describeEntry,
  NAME_SETTING,
  readSettings,
  StatementScope,
  type TableDefinition,
} from '../catalog';
import { StatementError, UnsupportedError } from '../errors';
import type { LocalTable } from '../ports';
import type { Ast } from '../sql';
import type { SessionState } from './session-state';

/** Fills in what CREATE MATERIALIZED TABLE leaves out: a table of the same name in Postgres, and the query's key. */
export function materializedTable(
  state: SessionState,
  declared: TableDefinition,
  { materialized, ifExists }: Ast.CreateTable,
  query: Ast.Query,
  notices: string[],
): TableDefinition {
  if (ifExists === 'replace' || ifExists === 'require') {
    throw new UnsupportedError('a materialized table cannot be replaced', {
      hint: 'change its query, or drop it first',
    });
  }
  if (materialized?.refreshMode === 'full') {
    throw new UnsupportedError('REFRESH_MODE = FULL is not supported', { hint: 'leave it out, or say CONTINUOUS' });
  }
  if (materialized?.freshnessMs !== undefined) notices.push('FRESHNESS has no effect: each change is written at once');
  const { name } = declared.path;
  const { options } = declared;
  return {
    ...declared,
    options:
      (options.connector ?? 'postgres') === 'postgres'
        ? { connector: 'postgres', 'table-name': name, ...options }
        : options,
    primaryKey: declared.primaryKey.length > 0 ? declared.primaryKey : inferKey(state, query, notices),
    materializedBy: state.settings[NAME_SETTING] ?? name,
  };
}

/** A query that only inserts needs none. */
function inferKey(state: SessionState, query: Ast.Query, notices: string[]): string[] {
  const settings = { ...readSettings(state.settings), mode: 'streaming' } as const;
  const { plan, visibleColumns } = bindQuery(query, new StatementScope(state.catalog), settings);
  if (plan.changelog === 'append') return [];
  const shown = plan.keys.filter((key) => key.length > 0 && key.every((column) => column < visibleColumns));
  const [key] = shown.toSorted((a, b) => a.length - b.length);
  if (key === undefined) {
    throw new StatementError('the query updates its rows, and none of its columns are known to tell them apart', {
      code: 'no-key',
      hint: 'select each GROUP BY column, or declare a PRIMARY KEY; for a single row, select a constant as its key',
    });
  }
  const fields = key.map((column) => plan.schema[column]);
  for (const { name, type } of fields) {
    if (type.nullable) notices.push(`"${name}" is in the key, so a row where it is NULL follows error.policy`);
  }
  return fields.map(({ name }) => name);
}

function localTableOf({ catalog }: SessionState, table: TableDefinition): LocalTable | undefined {
  return catalog.permanent.connectors.ports(table).sink?.local;
}

/** DROP takes the Postgres table along, so it must be a new one, or the one that it had `before` an ALTER. */
export async function checkTargetIsNew(
  state: SessionState,
  table: TableDefinition,
  before?: TableDefinition,
): Promise<void> {
  const found = await localTableOf(state, table)?.locate();
  if (found === undefined || (before && found === (await localTableOf(state, before)?.locate()))) return;
  throw new StatementError(`Postgres already has the table ${found}`, {
    code: 'already-exists',
    hint: "give another 'table-name', or use CREATE TABLE and INSERT INTO to write to that one",
  });
}

/** Refuses a materialized table where DROP names a plain one, and the reverse. */
export function checkMaterialized(entry: CatalogEntry, materialized: boolean): void {
  if (entry.kind !== 'table' || (entry.materializedBy !== undefined) === materialized) return;
  throw new StatementError(`${describeEntry(entry)} is ${materialized ? 'not ' : ''}materialized`, {
    hint: `use DROP ${materialized ? '' : 'MATERIALIZED '}TABLE`,
  });
}

export async function dropTarget(state: SessionState, entry: CatalogEntry): Promise<void> {
  if (entry.kind === 'table' && entry.materializedBy !== undefined) await localTableOf(state, entry)?.drop();
}
