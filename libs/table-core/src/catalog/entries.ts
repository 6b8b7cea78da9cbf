import type { Options } from '../ports';
import type { DatabasePath, ObjectPath, Relation, TemporalTableFunction } from './definitions';

export interface FunctionDefinition {
  readonly kind: 'function';
  /** The name is in lower case. A TEMPORARY SYSTEM function lies in `SYSTEM_FUNCTIONS`. */
  readonly path: ObjectPath;
  /** The text after AS, which says where the code is. */
  readonly identifier: string;
  readonly language?: string;
  /** Set for LANGUAGE TEMPORAL, which has no code to load. */
  readonly temporal?: Omit<TemporalTableFunction, 'kind' | 'name'>;
}

export interface DatabaseDefinition {
  readonly kind: 'database';
  readonly path: DatabasePath;
  readonly options: Options;
  readonly comment?: string;
}

export interface CatalogDefinition {
  readonly kind: 'catalog';
  readonly path: Pick<ObjectPath, 'catalog'>;
  /** Where USE CATALOG leads. */
  readonly defaultDatabase: string;
  readonly comment?: string;
}

/** All that a catalog holds, as plain JSON. */
export type CatalogEntry = Relation | FunctionDefinition | DatabaseDefinition | CatalogDefinition;

export const DEFAULT_DATABASE: DatabasePath = { catalog: 'default_catalog', database: 'default_database' };

/** No catalog or database can have these names, since a name is never empty. */
export const SYSTEM_FUNCTIONS: DatabasePath = { catalog: '', database: '' };

export function partsOf(path: CatalogEntry['path']): string[] {
  return [path.catalog, ...('database' in path ? [path.database] : []), ...('name' in path ? [path.name] : [])];
}

/** Identifies an entry, in the store too. Tables and views share their names. */
export function entryKey({ kind, path }: Pick<CatalogEntry, 'kind' | 'path'>): string {
  return JSON.stringify([kind === 'table' || kind === 'view' ? 'relation' : kind, ...partsOf(path)]);
}

export function sameDatabase(a: DatabasePath, b: DatabasePath): boolean {
  return a.catalog === b.catalog && a.database === b.database;
}

/** For messages: the path less what goes without saying. */
export function displayName(path: CatalogEntry['path']): string {
  const parts = partsOf(path);
  const implied = [DEFAULT_DATABASE.catalog, DEFAULT_DATABASE.database];
  const first = parts.findIndex((part, at) => at === parts.length - 1 || (part !== implied[at] && part !== ''));
  return parts.slice(first).join('.');
}

/** For messages: `table "orders"`. */
export function describeEntry({ kind, path }: Pick<CatalogEntry, 'kind' | 'path'>): string {
  return `${kind} "${displayName(path)}"`;
}
