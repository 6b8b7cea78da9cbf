import { type Catalog, type CatalogChange, externalTable } from '#table-core';

/** Stores entries that a rehearsal has checked, all or none, and does for each table what the rehearsal left out. */
export async function changeDefinitions(catalog: Catalog, changes: readonly CatalogChange[]): Promise<void> {
  for (const { action, entry } of changes) {
    if (action === 'drop' || entry.kind !== 'table') continue;
    await catalog.connectors.connectorOf(entry).register?.(externalTable(entry));
    if (entry.materializedBy !== undefined) await catalog.connectors.ports(entry).sink?.local?.addMissingColumns();
  }
  if (changes.length > 0) await catalog.apply(changes);
}
