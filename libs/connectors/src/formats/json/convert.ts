import { entryTypes, isComposite, isString, mapBuilder, RowError, typeName } from '#table-core';
import type { SqlType, Value } from '#table-core';
import { UNKNOWN } from '../text/field-names';
import { errorIn, nullError } from '../row-errors';
import { scalarReader } from '../text/read-scalar';
import type { JsonOptions } from './json-options';
import { describeJson, JsonNumber, jsonText, parseJsonValues } from './parse-json';
import type { JsonNode, JsonObject } from './parse-json';
import { rowShape } from './shape';
import type { FieldShape, ObjectShape } from './shape';

export interface Conversion extends JsonOptions {
  readonly timeZone: string;
  notice(message: string): void;
}

export type Converter = (node: JsonNode) => Value;

const NAMES_IN_NOTICE = 10;

function mismatch(node: JsonNode, expected: string): RowError {
  return new RowError(`expected ${expected}, but found ${describeJson(node)}`, { code: 'invalid-value' });
}

function listed(names: readonly string[]): string {
  const shown = names.slice(0, NAMES_IN_NOTICE).map((name) => JSON.stringify(name.slice(0, 60)));
  return shown.join(', ') + (names.length > NAMES_IN_NOTICE ? ', …' : '');
}

/** A missing column beside an unknown field may be a slip in its name. It is said once. */
function nameWatch(shape: ObjectShape, conversion: Conversion): (object: JsonObject, assigned: string[][]) => void {
  let said = shape.role === 'envelope';
  return (object, assigned) => {
    if (said) return;
    const missing = shape.fields.filter(({ place }, index) => place >= 0 && assigned[index].length === 0);
    const unknown = missing.length === 0 ? [] : [...object.keys()].filter((name) => shape.names.find(name) === UNKNOWN);
    if (unknown.length === 0) return;
    said = true;
    const columns = listed(missing.map(({ name }) => name));
    conversion.notice(
      `a message has no field for ${columns}, read as NULL, and its ${listed(unknown)} match no column`,
    );
  };
}

export function objectConverter(shape: ObjectShape, conversion: Conversion): (node: JsonNode) => Value[] {
  const converters = shape.fields.map(({ type, inner, place }) =>
    place < 0 ? undefined : valueConverter(type, conversion, inner),
  );
  const watchNames = nameWatch(shape, conversion);
  const read = (field: FieldShape, convert: Converter, object: JsonObject, names: readonly string[]): Value => {
    try {
      const doubt = shape.names.doubtAbout(names);
      if (doubt) throw new RowError(doubt, { code: 'ambiguous-field' });
      if (names.length === 0 && conversion.failOnMissingField && shape.role !== 'envelope') {
        throw new RowError('the message has no such field', { code: 'missing-field' });
      }
      return convert(object.get(names[0]) ?? null);
    } catch (error) {
      if (error instanceof RowError && conversion.ignoreParseErrors && field.type.nullable) return null;
      throw errorIn(`${shape.role === 'table' ? 'column' : 'field'} "${field.name}"`, error);
    }
  };
  return (node) => {
    if (!(node instanceof Map)) throw mismatch(node, 'a JSON object');
    const assigned = shape.names.assign(node.keys());
    const row = Array.from({ length: shape.width }, (): Value => null);
    shape.fields.forEach((field, index) => {
      const convert = converters[index];
      if (convert) row[field.place] = read(field, convert, node, assigned[index]);
    });
    watchNames(node, assigned);
    return row;
  };
}

function mapConverter(type: SqlType, conversion: Conversion): Converter {
  const [keyType, heldType] = entryTypes(type);
  const [key, held] = [valueConverter(keyType, conversion), valueConverter(heldType, conversion)];
  const keyNode = (name: string): JsonNode =>
    isComposite(keyType) ? (parseJsonValues(Buffer.from(name))[0] ?? null) : name;
  const toMap = mapBuilder(keyType);
  return (node) => {
    if (!(node instanceof Map)) throw mismatch(node, 'a JSON object');
    return toMap([...node].map(([name, value]) => [key(keyNode(name)), held(value)]));
  };
}

function presentConverter(type: SqlType, conversion: Conversion, inner?: ObjectShape): Converter {
  if (isString(type)) return (node) => (typeof node === 'string' ? node : jsonText(node));
  if (type.kind === 'ROW') return objectConverter(inner ?? rowShape(type.fields), conversion);
  if (type.kind === 'MAP' || type.kind === 'MULTISET') return mapConverter(type, conversion);
  if (type.kind === 'ARRAY') {
    const element = valueConverter(type.element, conversion);
    return (node) => {
      if (!Array.isArray(node)) throw mismatch(node, 'a JSON array');
      return node.map(element);
    };
  }
  const fromText = scalarReader(type, conversion.time, conversion.timeZone);
  const takesWords = !type.kind.endsWith('BINARY');
  return (node) => {
    if (typeof node === 'string') return fromText(node);
    if (takesWords && (typeof node === 'boolean' || node instanceof JsonNumber)) return fromText(jsonText(node));
    throw mismatch(node, typeName(type));
  };
}

/** The plain way from parsed JSON to a value. It defines what each message means, and words each error. */
export function valueConverter(type: SqlType, conversion: Conversion, inner?: ObjectShape): Converter {
  const present = presentConverter(type, conversion, inner);
  return (node) => {
    if (node !== null) return present(node);
    if (type.nullable) return null;
    throw nullError();
  };
}
