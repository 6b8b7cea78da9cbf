import { didYouMean, StatementError } from '../errors';
import { type Catalog, type CatalogChange, EntryMap } from './catalog';
import type { DatabasePath, ObjectPath, SqlFunction } from './definitions';
import { type CatalogEntry, DEFAULT_DATABASE, describeEntry, entryKey, partsOf } from './entries';

type Kind = CatalogEntry['kind'];

/** A table's name may be a view's. */
export type EntryOf<K extends Kind> = Extract<
  CatalogEntry,
  { kind: K extends 'table' | 'view' ? 'table' | 'view' : K }
>;

export interface EntryName<K extends Kind = Kind> {
  readonly kind: K;
  readonly path: CatalogEntry['path'];
}

function tooManyParts(name: readonly string[], form: string): StatementError {
  return new StatementError(`the name "${name.join('.')}" has too many parts`, { hint: `the longest is ${form}` });
}

/** The catalog as one session sees it: from its current database, and with its temporary objects in front. */
export class SessionCatalog {
  current: DatabasePath = DEFAULT_DATABASE;
  readonly temporary = new EntryMap();
  /** Functions that a program handed in as code, by their names in upper case. They come before all others. */
  readonly functions = new Map<string, SqlFunction>();

  constructor(readonly permanent: Catalog) {}

  objectPath(name: readonly string[], scope = this.current): ObjectPath {
    if (name.length > 3) throw tooManyParts(name, 'catalog.database.name');
    const [object, database = scope.database, catalog = scope.catalog] = name.toReversed();
    return { catalog, database, name: object };
  }

  functionPath(name: readonly string[], scope = this.current): ObjectPath {
    const path = this.objectPath(name, scope);
    return { ...path, name: path.name.toLowerCase() };
  }

  databasePath(name: readonly string[]): DatabasePath {
    if (name.length > 2) throw tooManyParts(name, 'catalog.database');
    const [database, catalog = this.current.catalog] = name.toReversed();
    return { catalog, database };
  }

  catalogPath(name: readonly string[]): Pick<ObjectPath, 'catalog'> {
    if (name.length > 1) throw tooManyParts(name, 'one word');
    return { catalog: name[0] };
  }

  find<K extends Kind>(name: EntryName<K>, among?: 'temporary' | 'permanent'): EntryOf<K> | undefined {
    const key = entryKey(name);
    return (among ? this[among].get(key) : (this.temporary.get(key) ?? this.permanent.get(key))) as EntryOf<K>;
  }

  get<K extends Kind>(name: EntryName<K>): EntryOf<K> {
    const entry = this.find(name);
    if (!entry) throw this.missing(name);
    return entry;
  }

  /** What lies in a database or catalog, at any depth. A shadowed object is listed after the one that hides it. */
  within(parent: readonly string[]): CatalogEntry[] {
    return [...this.temporary.all(), ...this.permanent.all()].filter(({ path }) => {
      const parts = partsOf(path);
      return parts.length > parent.length && parent.every((part, at) => part === parts[at]);
    });
  }

  /** The error for a name that is not there. It blames the first part of the path that is wrong. */
  missing({ kind, path }: EntryName): StatementError {
    const parts = partsOf(path);
    const [catalog, database] = parts;
    const parent: EntryName =
      parts.length === 3 ? { kind: 'database', path: { catalog, database } } : { kind: 'catalog', path: { catalog } };
    if (parts.length > 1 && catalog !== '' && !this.find(parent)) return this.missing(parent);
    const siblings = this.within(parts.slice(0, -1))
      .filter((entry) => entry.kind === kind || (kind === 'table' && entry.kind === 'view'))
      .map((entry) => partsOf(entry.path)[parts.length - 1]);
    return new StatementError(`${describeEntry({ kind, path })} does not exist`, {
      code: `unknown-${kind === 'view' ? 'table' : kind}`,
      hint: didYouMean(parts[parts.length - 1], siblings),
    });
  }

  async apply(changes: readonly CatalogChange[], temporary: boolean): Promise<void> {
    if (!temporary) return this.permanent.apply(changes);
    this.temporary.check(changes);
    this.temporary.apply(changes);
  }
}
