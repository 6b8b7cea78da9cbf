import { type CatalogEntry, describeEntry, type EntryName, type SessionCatalog } from '../catalog';
import { StatementError } from '../errors';
import type { Ast } from '../sql';

export function entryName(catalog: SessionCatalog, kind: Ast.ObjectKind, name: readonly string[]): EntryName {
  if (kind === 'catalog') return { kind, path: catalog.catalogPath(name) };
  if (kind === 'database') return { kind, path: catalog.databasePath(name) };
  return { kind, path: kind === 'function' ? catalog.functionPath(name) : catalog.objectPath(name) };
}

/** Refuses a view where a statement names a table, and the reverse. */
export function checkKind(entry: CatalogEntry, kind: Ast.ObjectKind, verb: string): void {
  if (entry.kind === kind) return;
  throw new StatementError(`${describeEntry(entry)} is not a ${kind}`, {
    hint: `use ${verb} ${entry.kind.toUpperCase()}`,
  });
}
