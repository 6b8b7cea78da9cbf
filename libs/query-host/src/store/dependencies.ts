import { type CatalogEntry, entryKey } from '#table-core';

type Run = (text: string, values: unknown[]) => Promise<readonly { readonly name: string }[]>;

/** The names of the queries that use a catalog object, in order. `run` is the caller's driver, perhaps in a transaction. */
export async function queriesUsing(entry: CatalogEntry, run: Run): Promise<string[]> {
  const rows = await run(
    `SELECT DISTINCT name FROM tidetable.queries JOIN tidetable.query_dependencies ON query_id = id
     WHERE object_key = $1 ORDER BY name`,
    [entryKey(entry)],
  );
  return rows.map(({ name }) => name);
}
