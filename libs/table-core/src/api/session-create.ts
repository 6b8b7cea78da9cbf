import { alreadyExists, type CatalogEntry, describeEntry, type EntryName, SYSTEM_FUNCTIONS } from '../catalog';
import { StatementError, UnsupportedError } from '../errors';
import { findBuiltIn } from '../functions';
import { OptionReader } from '../ports';
import type { Ast } from '../sql';
import { checkView } from './check-definition';
import type { SessionState } from './session-state';
import type { CreateOptions, StatementResult } from './session-types';
import { ok, skipped } from './statement-results';
import { namesOf, optionsOf } from './table-clauses';
import { defineTemporalFunction, TEMPORAL_LANGUAGE } from './temporal-function';

/** What to do with a new entry, given what is there: nothing, where IF NOT EXISTS finds the name taken. */
export function creationAction(
  { catalog }: SessionState,
  name: EntryName,
  { temporary = false, ifExists = 'fail' }: CreateOptions,
): 'create' | 'replace' | undefined {
  const { path } = name;
  // A temporary object may lie in a database that does not exist, as in Flink.
  if (!temporary && 'name' in path)
    catalog.get({ kind: 'database', path: { catalog: path.catalog, database: path.database } });
  else if (!temporary && 'database' in path) catalog.get({ kind: 'catalog', path: { catalog: path.catalog } });
  const existing = catalog.find(name, temporary ? 'temporary' : 'permanent');
  if (!existing && ifExists === 'require') throw catalog.missing(name);
  if (!existing) return 'create';
  if (ifExists === 'ignore') return undefined;
  if (ifExists === 'fail' || existing.kind !== name.kind) throw alreadyExists(existing);
  return 'replace';
}

export async function createView(state: SessionState, statement: Ast.CreateView): Promise<StatementResult> {
  const { catalog } = state;
  const view = {
    kind: 'view',
    path: catalog.objectPath(statement.name.parts),
    query: statement.query.text,
    columnNames: statement.columns && namesOf(statement.columns),
    scope: catalog.current,
    comment: statement.comment,
  } as const;
  const action = creationAction(state, view, statement);
  if (!action) return skipped(view);
  const notices = checkView(state, view, statement.query.node);
  await catalog.apply([{ action, entry: view }], statement.temporary);
  return ok(...notices);
}

export async function createFunction(state: SessionState, statement: Ast.CreateFunction): Promise<StatementResult> {
  const { catalog } = state;
  const { name, system, identifier, language } = statement;
  if (system && name.parts.length > 1) throw new StatementError('a system function belongs to no database');
  if (statement.resources.length > 0) throw new UnsupportedError('CREATE FUNCTION … USING is not supported');
  const path = catalog.functionPath(name.parts, system ? SYSTEM_FUNCTIONS : undefined);
  const written = { kind: 'function', path, identifier, language } as const;
  const options = new OptionReader(optionsOf(statement.options), describeEntry(written));
  const entry = language === TEMPORAL_LANGUAGE ? defineTemporalFunction(state, written, options) : written;
  options.finish();
  const action = creationAction(state, entry, statement);
  if (!action) return skipped(entry);
  catalog.permanent.codeOf(entry);
  await catalog.apply([{ action, entry }], statement.temporary);
  if (system || !findBuiltIn(path.name)) return ok();
  return ok(`a built-in function is named "${path.name}" too: call yours as ${path.database}.${path.name}`);
}

function namespaceEntries({ catalog }: SessionState, statement: Ast.CreateNamespace): CatalogEntry[] {
  const { kind, name, comment } = statement;
  const options = optionsOf(statement.options);
  if (kind === 'create-database')
    return [{ kind: 'database', path: catalog.databasePath(name.parts), options, comment }];
  const path = catalog.catalogPath(name.parts);
  const reader = new OptionReader(options, `catalog "${path.catalog}"`);
  const type = reader.string('type');
  if (type !== undefined && type !== 'generic_in_memory') {
    throw new UnsupportedError(`a catalog of type '${type}' is not supported`, { hint: "leave out 'type'" });
  }
  const defaultDatabase = reader.parsed('default-database', 'a name', (text) => text || undefined) ?? 'default';
  reader.finish();
  return [
    { kind: 'catalog', path, defaultDatabase, comment },
    { kind: 'database', path: { ...path, database: defaultDatabase }, options: {} },
  ];
}

export async function createNamespace(state: SessionState, statement: Ast.CreateNamespace): Promise<StatementResult> {
  const entries = namespaceEntries(state, statement);
  if (!creationAction(state, entries[0], statement)) return skipped(entries[0]);
  await state.catalog.permanent.apply(entries.map((entry) => ({ action: 'create', entry })));
  return ok();
}
