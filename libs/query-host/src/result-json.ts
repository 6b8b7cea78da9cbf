import { type Json, type Row, type Schema, typeToString, valueToJson } from '#table-core';

/** As answers, snapshots and streams show them: with no NOT NULL. */
export function columnsOf(schema: Schema): { name: string; type: string }[] {
  return schema.map(({ name, type }) => ({ name, type: typeToString({ ...type, nullable: true }) }));
}

export function compileRowToJson(schema: Schema, timeZone: string): (row: Row) => Json {
  const converters = schema.map(({ type }) => valueToJson(type, timeZone));
  return (row) => Object.fromEntries(schema.map(({ name }, at) => [name, converters[at](row[at])]));
}
