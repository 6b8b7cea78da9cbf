import { isRetraction, StatementError } from '#table-core';
import type { ChangeKind, ExternalTable, Row, Schema, SinkRequest } from '#table-core';
import { errorIn, nullError } from './row-errors';

/** Gives a test that throws where a row has NULL in a NOT NULL column; with `only`, in one of those columns. */
export function nullCheck(
  schema: Schema,
  { columns }: { readonly columns: readonly number[] },
  only?: readonly number[],
): (row: Row) => void {
  const isChecked = (column: number): boolean => (only ? only.includes(column) : !schema[column].type.nullable);
  const places = [...columns.keys()].filter((place) => columns[place] >= 0 && isChecked(columns[place]));
  return (row) => {
    for (let index = 0; index < places.length; index++) {
      if (row[places[index]] === null) throw errorIn(`column "${schema[columns[places[index]]].name}"`, nullError());
    }
  };
}

/** The same for the changes that a sink is given, where a delete by key need hold no more than that. */
export function rowNullCheck(table: ExternalTable, request: SinkRequest): (row: Row, kind: ChangeKind) => void {
  const unwritten = table.columns.find(
    ({ type, metadata }, index) => !type.nullable && !metadata && !request.columns.includes(index),
  );
  if (unwritten) throw new StatementError(`column "${unwritten.name}" is NOT NULL, and is given no value`);
  const checkRow = nullCheck(table.columns, request);
  const checkRetracted = request.mode === 'upsert' ? nullCheck(table.columns, request, table.primaryKey) : checkRow;
  return (row, kind) => (isRetraction(kind) ? checkRetracted(row) : checkRow(row));
}
