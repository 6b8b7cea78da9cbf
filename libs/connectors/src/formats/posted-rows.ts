import { asBuffer, didYouMean, OptionReader, RowError } from '#table-core';
import type { ExternalTable, Row } from '#table-core';
import { objectConverter } from './json/convert';
import { readJsonOptions } from './json/json-options';
import { parseJsonValues } from './json/parse-json';
import type { JsonNode } from './json/parse-json';
import { tableShape } from './json/shape';
import { FieldNames } from './text/field-names';
import { errorIn } from './row-errors';

const NOTICED_FIELDS = 20;

export interface PostedRows {
  /** The stored columns that some row names. Rows hold just these. */
  readonly columns: readonly number[];
  readonly rows: readonly Row[];
  readonly notices: readonly string[];
}

/** The table's own way of writing times holds for posted rows too, whatever its format. */
function timeOptionsOf({ name, options }: ExternalTable): OptionReader {
  const own = Object.entries(options).filter(([key]) => /^[\w-]+\.(timestamp|date)-format\./.test(key));
  return new OptionReader(Object.fromEntries(own.map(([key, value]) => [key.replace(/^[\w-]+/, 'json'), value])), name);
}

function fieldsOf(objects: readonly JsonNode[]): Set<string> {
  const fields = new Set<string>();
  for (const object of objects) if (object instanceof Map) for (const name of object.keys()) fields.add(name);
  return fields;
}

/**
 * Reads a JSON array or NDJSON as rows of a table: all of them, or none and throws `RowError`.
 * Without `needsKey`, the key may be left out, to take its default.
 */
export function readPostedRows(table: ExternalTable, body: Uint8Array, needsKey = true): PostedRows {
  const values = parseJsonValues(asBuffer(body));
  if (values.length === 0) throw new RowError('the body is empty', { code: 'empty-body' });
  const objects = values.flat();
  const writable = [...table.columns.keys()].filter((index) => !table.columns[index].metadata?.virtual);
  const names = new FieldNames(writable.map((index) => table.columns[index].name));
  const fields = [...fieldsOf(objects)];
  const assigned = names.assign(fields);
  const named = [...writable.keys()].filter(
    (at) => assigned[at].length > 0 || (needsKey && table.primaryKey.includes(writable[at])),
  );
  const unknown = fields.filter((field) => names.candidates(field).length === 0).slice(0, NOTICED_FIELDS);
  const schema = writable.map((index) => table.columns[index]);
  const convert = objectConverter(tableShape(schema, { columns: named }), {
    ...readJsonOptions(timeOptionsOf(table), 'json'),
    timeZone: 'UTC',
    notice() {},
  });
  const rows = objects.map((object, index) => {
    try {
      if (object instanceof Map && ![...object.keys()].some((field) => names.candidates(field).length > 0)) {
        const hint =
          didYouMean([...object.keys()][0] ?? '', names.names) ?? `its columns are ${names.names.join(', ')}`;
        throw new RowError(`no field is a column of "${table.name}"`, { code: 'unknown-column', hint });
      }
      return convert(object);
    } catch (error) {
      throw errorIn(`row ${index + 1}`, error);
    }
  });
  const notices = unknown.map(
    (field) => `the field ${JSON.stringify(field.slice(0, 60))} is no column, and was left out`,
  );
  return { columns: named.map((at) => writable[at]), rows, notices };
}
