import {
  type Catalog,
  entryKey,
  type PhysicalPlan,
  type QueryDescription,
  sinksOf,
  type TableDefinition,
  toErrorRecord,
} from '#table-core';
import { scansOf } from './start-positions';
import type { StoredPlans } from './stored-plans';
import { writesTo } from './writes-to';

/** Why a rebuild would lose rows, or could not be swapped in at once. `chosen` scans start where the user said. */
export async function rebuildObstacles(
  plans: StoredPlans,
  catalog: Catalog,
  queryId: string,
  plan: PhysicalPlan,
  { chosen, unregistered }: { readonly chosen: readonly string[]; readonly unregistered?: boolean },
): Promise<string[]> {
  const obstacles = new Set<string>();
  const unlessYetToBeMade = (error: unknown): undefined => {
    if (!unregistered || toErrorRecord(error).code !== 'no-stream') throw error;
  };
  for (const { id, spec } of scansOf(plan)) {
    const why = chosen.includes(id) ? undefined : await spec.port.whyNoHistory?.().catch(unlessYetToBeMade);
    if (why) obstacles.add(`table "${spec.table.path.name}" cannot be read again: ${why}`);
  }
  const owners = new Map<string, string>();
  for (const { spec } of sinksOf(plan)) {
    const { name } = spec.table.path;
    if (!spec.port.local)
      obstacles.add(`table "${name}" is not in Tidetable's database, so its rows cannot be swapped`);
    const place = await spec.port.local?.locate();
    if (place === undefined) continue;
    const key = entryKey(spec.table);
    if ((owners.get(place) ?? key) !== key) obstacles.add(`the query writes ${place} under two names`);
    owners.set(place, key);
    const other = await otherWriter(plans, catalog, queryId, place);
    if (other) obstacles.add(`query "${other}" writes ${place} too, and would lose its rows`);
  }
  return [...obstacles];
}

async function otherWriter(
  plans: StoredPlans,
  catalog: Catalog,
  queryId: string,
  place: string,
): Promise<string | undefined> {
  // Planning every query would take seconds. One that writes the table holds the last word of its name.
  const word = place.match(/[a-z0-9_]+/gi)?.at(-1) ?? '';
  const { rows } = await plans.database.query<Record<'name' | 'description' | 'in_program', string>>(
    `SELECT name, description, program_signature IS NOT NULL AS in_program FROM tidetable.queries
     WHERE id <> $1 AND replaces IS DISTINCT FROM $1 AND strpos(lower(description::text), lower($2)) > 0`,
    [queryId, word],
  );
  for (const row of rows) {
    const description = JSON.parse(row.description) as QueryDescription;
    const ports =
      row.in_program === 't'
        ? postgresSinksOf(description).map((table) => catalog.connectors.ports(table).sink)
        : sinksOf(plans.plan(description)).map(({ spec }) => spec.port);
    for (const port of ports) if ((await port?.local?.locate()) === place) return row.name;
  }
  return undefined;
}

/** For a query that cannot be planned here. */
function postgresSinksOf(description: QueryDescription): TableDefinition[] {
  return description.definitions.filter(
    (entry): entry is TableDefinition =>
      entry.kind === 'table' && 'table-name' in entry.options && writesTo(description, entry),
  );
}
