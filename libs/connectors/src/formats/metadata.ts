import { canCast, didYouMean, StatementError, typeName } from '#table-core';
import type { ExternalTable, SinkRequest, SqlType, StoredColumn } from '#table-core';

/** Refuses a METADATA column whose key the connector lacks (`held` is undefined), or whose type it cannot give. */
export function checkMetadata(column: StoredColumn, held: SqlType | undefined, keys: readonly string[]): void {
  const key = column.metadata?.key ?? column.name;
  if (!held) {
    throw new StatementError(`column "${column.name}" asks for the metadata "${key}", which this table does not have`, {
      code: 'unknown-metadata',
      hint: didYouMean(key, keys) ?? `it has ${keys.join(', ')}`,
    });
  }
  if (!canCast(held, column.type)) {
    throw new StatementError(`the metadata "${key}" is ${typeName(held)}, and cannot be ${typeName(column.type)}`);
  }
}

export function refuseMetadata(table: ExternalTable, connector: string): void {
  const column = table.columns.find(({ metadata }) => metadata);
  if (column) throw new StatementError(`column "${column.name}" is METADATA, and a ${connector} table has none`);
}

export function readOnlyColumn({ name }: Pick<StoredColumn, 'name'>): StatementError {
  return new StatementError(`column "${name}" can only be read`, { hint: 'declare it VIRTUAL' });
}

/** For a sink that can write none. */
export function refuseWrittenMetadata(table: ExternalTable, { columns }: SinkRequest): void {
  const column = columns.map((index) => table.columns[index]).find(({ metadata }) => metadata);
  if (column) throw readOnlyColumn(column);
}
