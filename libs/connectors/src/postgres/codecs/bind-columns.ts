import { ConnectorError, type Field, type Row, RowError, timeZoneOf, typeName, type Value } from '#table-core';
import { errorIn } from '../../formats';
import { quoteIdentifier } from '../connection';
import { columnTypeFor, findColumn, inferType, missingColumn, type PgColumn, type PgTable } from '../schema';
import type { Decode, Encode } from './codec';
import { codecFor } from './composites';

/** A declared column, and the column of the Postgres table that it stands for. */
export interface BoundColumn {
  readonly field: Field;
  readonly column: PgColumn;
}

export interface ReadColumn extends BoundColumn {
  readonly decode: Decode;
}

export interface WrittenColumn extends BoundColumn {
  readonly encode: Encode;
}

export function bindForReading(table: PgTable, field: Field, timeZone: string): ReadColumn {
  const column = findColumn(table, field.name);
  if (!column) throw missingColumn(table, field.name);
  const { decode } = codecFor(field.type, column.type, timeZoneOf(timeZone));
  if (!decode) throw typeMismatch(table, { field, column }, 'read as');
  return { field, column, decode };
}

export function bindForWriting(table: PgTable, field: Field, timeZone: string): WrittenColumn {
  const column = findColumn(table, field.name);
  const alter = `run: ALTER TABLE ${table.sqlName}`;
  const wanted = columnTypeFor(field.type);
  if (!column) throw missingColumn(table, field.name, `${alter} ADD COLUMN ${quoteIdentifier(field.name)} ${wanted}`);
  const { encode } = codecFor(field.type, column.type, timeZoneOf(timeZone));
  if (encode) return { field, column, encode };
  const remedy = `, or ${alter} ALTER COLUMN ${column.sqlName} TYPE ${wanted} USING ${column.sqlName}::text::${wanted}`;
  throw typeMismatch(table, { field, column }, 'written from', remedy);
}

export function typeMismatch(table: PgTable, { field, column }: BoundColumn, use: string, remedy = ''): ConnectorError {
  return new ConnectorError(
    `column "${column.name}" of ${table.label} is ${column.typeName}, which cannot be ${use} ${typeName(field.type)}`,
    { code: 'column-type', hint: `declare it as ${typeName(inferType(column.type, false))}${remedy}` },
  );
}

/** Gives a `RowError` the name of the column at fault, and throws any other error on. */
export function blameColumn(error: unknown, { column }: BoundColumn): RowError {
  if (!(error instanceof RowError)) throw error;
  return errorIn(`column "${column.name}"`, error);
}

/** Makes a row of the first texts, one for each column. Throws `RowError`. */
export function decodeRow(columns: readonly ReadColumn[], texts: readonly (string | null)[]): Row {
  const row = new Array<Value>(columns.length);
  for (let at = 0; at < columns.length; at++) row[at] = decodeValue(columns[at], texts[at]);
  return row;
}

export function decodeValue(bound: ReadColumn, text: string | null): Value {
  try {
    const value = text === null ? null : bound.decode(text);
    if (value !== null || bound.field.type.nullable) return value;
    throw new RowError('the value is NULL, and the column is declared NOT NULL', { code: 'null-value' });
  } catch (error) {
    throw blameColumn(error, bound);
  }
}
