import {
  type Ast,
  Catalog,
  type CatalogEntry,
  type CatalogEnvironment,
  type Connector,
  type EntryName,
  entryKey,
  NAME_SETTING,
  parseScript,
  type PreparedQuery,
  Session,
  type SessionCatalog,
  StatementError,
} from '#table-core';
import type { QuerySubmission } from '../../query-state';
import { prepareQuery } from '../prepare-query';
import { isMaterializedAt } from './definitions';

export interface DeclaredQuery {
  readonly name: string;
  readonly submission: QuerySubmission;
  readonly prepared: PreparedQuery;
}

export interface Rehearsal {
  /** The catalog as it would be. */
  readonly catalog: Catalog;
  readonly entries: readonly CatalogEntry[];
  readonly queries: readonly DeclaredQuery[];
}

/**
 * Runs a pipeline's script on a copy of the catalog that lacks what the script declares, and changes nothing outside.
 * With `alone` the copy starts empty, so the script must declare all that it uses.
 */
export async function rehearse(
  code: CatalogEnvironment,
  stored: Catalog,
  sql: string,
  alone: boolean,
): Promise<Rehearsal> {
  const statements = parseScript(sql);
  if (statements.length === 0) throw new StatementError('the pipeline holds no statement');
  const names = new Session(stored).catalog;
  const declared = new Set(statements.flatMap(({ statement }) => declaredBy(names, statement)).map(entryKey));
  const others = alone ? [] : stored.all().filter((entry) => !declared.has(entryKey(entry)));
  const catalog = new Catalog({ ...code, connectors: [...code.connectors].map(withoutRegistering) });
  await catalog.apply(others.map((entry) => ({ action: 'replace', entry })));

  const session = new Session(catalog, { ownsTarget: (table) => isMaterializedAt(stored.get(entryKey(table)), table) });
  const queries: DeclaredQuery[] = [];
  for (const statement of statements) {
    const result = await session.execute(statement);
    if (result.kind !== 'query') continue;
    const prepared = result.query;
    const name = prepared.name ?? prepared.targets[0].path.name;
    if (queries.some((query) => query.name === name)) {
      throw new StatementError(`two queries are named "${name}"`, {
        position: statement.statement.position,
        hint: `put SET '${NAME_SETTING}' = '…' before this one`,
      });
    }
    // A name is for one query, while the other settings last.
    const { [NAME_SETTING]: _name, ...settings } = session.options;
    session.options = settings;
    const submission = { sql: prepared.description.sql, settings };
    queries.push({ name, submission, prepared: { ...prepared, ...prepareQuery(catalog, submission) } });
  }
  return { catalog, entries: [...declared].flatMap((key) => catalog.get(key) ?? []), queries };
}

function declaredBy(names: SessionCatalog, statement: Ast.Statement): EntryName[] {
  const { kind, position } = statement;
  if (kind === 'insert' || kind === 'statement-set' || kind === 'set' || kind === 'reset') return [];
  if ('temporary' in statement && !statement.temporary) {
    const { parts } = statement.name;
    if (kind === 'create-table' || kind === 'create-view') return [{ kind: 'table', path: names.objectPath(parts) }];
    if (kind === 'create-function') return [{ kind: 'function', path: names.functionPath(parts) }];
    if (kind === 'create-database') return [{ kind: 'database', path: names.databasePath(parts) }];
  }
  throw new StatementError('a pipeline says what is to exist, so this statement has no place in it', {
    position,
    hint: 'it takes SET, RESET, INSERT, statement sets, and CREATE of permanent tables, views, functions and databases',
  });
}

function withoutRegistering(connector: Connector): Connector {
  return { names: connector.names, ports: connector.ports.bind(connector), infer: connector.infer?.bind(connector) };
}
