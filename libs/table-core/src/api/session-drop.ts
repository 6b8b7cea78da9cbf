import {
  type CatalogEntry,
  DEFAULT_DATABASE,
  describeEntry,
  partsOf,
  type SessionCatalog,
  SYSTEM_FUNCTIONS,
} from '../catalog';
import { StatementError } from '../errors';
import type { Ast } from '../sql';
import { checkKind, entryName } from './entry-names';
import { checkMaterialized, dropTarget } from './materialized-table';
import type { SessionState } from './session-state';
import type { StatementResult } from './session-types';
import { ok } from './statement-results';

/** The permanent entries that go when a database or catalog does. */
function droppedContents(catalog: SessionCatalog, entry: CatalogEntry, cascade: boolean): CatalogEntry[] {
  const parts = partsOf(entry.path);
  const holds = (database: CatalogEntry['path']): boolean => parts.every((part, at) => part === partsOf(database)[at]);
  if (holds(DEFAULT_DATABASE)) throw new StatementError(`${describeEntry(entry)} is built in, and cannot be dropped`);
  if (holds(catalog.current)) {
    throw new StatementError(`${describeEntry(entry)} is in use`, { hint: 'USE another one first' });
  }
  const contents = catalog.within(parts).filter((held) => catalog.find(held, 'permanent') === held);
  const object = contents.find(({ kind }) => kind !== 'database');
  if (object && !cascade) {
    throw new StatementError(`${describeEntry(entry)} still holds ${describeEntry(object)}`, {
      code: 'not-empty',
      hint: entry.kind === 'database' ? 'add CASCADE to drop all that it holds' : 'drop its databases first',
    });
  }
  return contents;
}

export async function drop(state: SessionState, statement: Ast.Drop): Promise<StatementResult> {
  const { catalog } = state;
  const { object, temporary, system } = statement;
  const name = system
    ? { kind: object, path: catalog.functionPath(statement.name.parts, SYSTEM_FUNCTIONS) }
    : entryName(catalog, object, statement.name.parts);
  const shadow = temporary ? undefined : catalog.find(name, 'temporary');
  if (shadow) {
    throw new StatementError(`${describeEntry(shadow)} is temporary`, {
      hint: `use DROP TEMPORARY ${shadow.kind.toUpperCase()}`,
    });
  }
  const entry = catalog.find(name, temporary ? 'temporary' : 'permanent');
  if (!entry) {
    if (statement.ifExists) return ok();
    if (!catalog.find(name)) throw catalog.missing(name);
    throw new StatementError(`${describeEntry(name)} is not temporary`, { hint: `use DROP ${object.toUpperCase()}` });
  }
  checkKind(entry, object, temporary ? 'DROP TEMPORARY' : 'DROP');
  checkMaterialized(entry, statement.materialized);
  const contents = 'name' in entry.path ? [] : droppedContents(catalog, entry, statement.cascade);
  await catalog.apply(
    [...contents, entry].map((dropped) => ({ action: 'drop', entry: dropped })),
    temporary,
  );
  await dropTarget(state, entry);
  return ok();
}
