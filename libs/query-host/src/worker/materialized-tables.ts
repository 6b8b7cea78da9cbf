import type { Queryable } from '#connectors';
import { type ParsedStatement, partsOf, type PreparedQuery, quoteName, type Session } from '#table-core';
import { queriesUsing } from '../store/dependencies';

/** Ties a materialized table to its query: neither is made, or dropped, without the other. */
export class MaterializedTables {
  constructor(
    private readonly database: Queryable,
    private readonly deleteQuery: (name: string) => Promise<void>,
  ) {}

  /** Deletes the query of the table that a statement drops. If another query uses the table, the drop is refused. */
  async beforeStatement({ catalog }: Session, { statement }: ParsedStatement): Promise<void> {
    if (statement.kind !== 'drop' || !statement.materialized) return;
    const table = catalog.find({ kind: 'table', path: catalog.objectPath(statement.name.parts) });
    if (table?.kind !== 'table' || table.materializedBy === undefined) return;
    const users = await queriesUsing(
      table,
      async (text, values) => (await this.database.query<{ name: string }>(text, values)).rows,
    );
    if (users.length === 1 && users[0] === table.materializedBy) await this.deleteQuery(table.materializedBy);
  }

  /** Takes back the table that a statement made, after its query has been refused. */
  async afterRefusal(session: Session, { targets }: PreparedQuery): Promise<void> {
    await session.execute(`DROP MATERIALIZED TABLE ${quoteName(partsOf(targets[0].path))}`);
  }
}

export function createsMaterializedTable({ statement }: ParsedStatement): boolean {
  return statement.kind === 'create-table' && statement.materialized !== undefined;
}
