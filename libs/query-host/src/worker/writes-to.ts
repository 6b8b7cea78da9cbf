import { type QueryDescription, type TableDefinition, tableLabel } from '#table-core';

/** Goes by the ids of a stored query's operators, so it needs no plan. */
export function writesTo({ operators }: QueryDescription, table: TableDefinition): boolean {
  return operators.some((id) => `${id}:`.startsWith(`sink:${tableLabel(table)}:`));
}
