import type { DataSource, EntityManager, EntitySchemaOptions } from 'typeorm';
import { classifyError, type Database } from '#connectors';
import {
  alreadyExists,
  type CatalogChange,
  type CatalogEntry,
  describeEntry,
  entryKey,
  StatementError,
} from '#table-core';
import { openDataSource } from './data-source';
import { queriesUsing } from './dependencies';
import { checkFormat, STORED_FORMAT } from './stored-format';

interface CatalogObject {
  key: string;
  format: number;
  definition: object;
}

const CATALOG_OBJECT: EntitySchemaOptions<CatalogObject> = {
  name: 'CatalogObject',
  tableName: 'catalog_objects',
  columns: { key: { type: 'text', primary: true }, format: { type: 'integer' }, definition: { type: 'json' } },
};

export interface CatalogSnapshot {
  readonly version: number;
  readonly entries: readonly CatalogEntry[];
}

/** The permanent tables, views and functions, which all replicas share. */
export class StoredCatalog {
  private constructor(
    private readonly database: Database,
    private readonly source: DataSource,
  ) {}

  /** Applies the migrations. */
  static async open(database: Database): Promise<StoredCatalog> {
    return new StoredCatalog(database, await openDataSource(database, [CATALOG_OBJECT]));
  }

  /** Nothing if the catalog is still at `knownVersion`. The entries are read last, so they are never older than it says. */
  async snapshot(knownVersion: number | undefined): Promise<CatalogSnapshot | undefined> {
    const { rows } = await this.database.query('SELECT version FROM tidetable.catalog_version');
    const version = Number(rows[0].version);
    if (version === knownVersion) return undefined;
    const objects = await this.source.getRepository<CatalogObject>(CATALOG_OBJECT.name).find().catch(rethrow);
    for (const { format } of objects) checkFormat(format, 'the catalog');
    return { version, entries: objects.map(({ definition }) => definition as CatalogEntry) };
  }

  async apply(changes: readonly CatalogChange[]): Promise<void> {
    await this.source
      .transaction('READ COMMITTED', async (manager) => {
        // This lock also makes changes take turns.
        await manager.query('UPDATE tidetable.catalog_version SET version = version + 1');
        for (const change of changes) await applyChange(manager, change);
      })
      .catch(rethrow);
  }

  async close(): Promise<void> {
    await this.source.destroy();
  }
}

async function applyChange(manager: EntityManager, { action, entry, revisedUsers = [] }: CatalogChange): Promise<void> {
  const objects = manager.getRepository<CatalogObject>(CATALOG_OBJECT.name);
  const key = entryKey(entry);
  // The lock waits for a query that is being stored with this object among its dependencies.
  const found = await objects.findOne({ where: { key }, lock: { mode: 'pessimistic_write' } });
  if (found && action === 'create') throw alreadyExists(found.definition as CatalogEntry);
  if (found) await checkUnused(manager, entry, revisedUsers);
  const stored = { format: STORED_FORMAT, definition: entry };
  if (action === 'drop') await objects.delete({ key });
  else if (found) await objects.update({ key }, stored);
  else await objects.insert({ key, ...stored });
}

async function checkUnused(manager: EntityManager, entry: CatalogEntry, except: readonly string[]): Promise<void> {
  const all = await queriesUsing(entry, (text, values) => manager.query(text, values));
  const users = all.filter((name) => !except.includes(name));
  if (users.length === 0) return;
  const names = users.map((name) => `"${name}"`).join(', ');
  const [noun, pronoun] = users.length === 1 ? ['query', 'that query'] : ['queries', 'those queries'];
  throw new StatementError(`${describeEntry(entry)} is used by ${noun} ${names}`, {
    code: 'in-use',
    hint: `delete ${pronoun} first`,
  });
}

function rethrow(error: unknown): never {
  throw classifyError(error);
}
