import { StatementError } from '../../errors';
import { INTEGER_RANGES, type SqlType, Types, withNullability } from '../../types';
import { shown } from './errors';
import { isPlainObject } from './js-values';

const MAX_DEPTH = 64;

function isInt(value: number): boolean {
  return Number.isInteger(value) && value >= INTEGER_RANGES.INT[0] && value <= INTEGER_RANGES.INT[1];
}

function familyOf(value: unknown): string {
  if (Array.isArray(value)) return 'array';
  if (value instanceof Map) return 'map';
  if (value instanceof Date) return 'date';
  if (value instanceof Uint8Array) return 'bytes';
  return typeof value === 'bigint' ? 'number' : typeof value;
}

/**
 * The one type that holds all the values, NOT NULL if none is missing. A `number` stays a `number`: it makes an INT or
 * a DOUBLE, and a BIGINT only beside a `bigint`.
 */
export function inferType(values: readonly unknown[], depth = 0): SqlType {
  if (depth > MAX_DEPTH) throw new StatementError(`a value is nested more than ${MAX_DEPTH} deep, or holds itself`);
  const present = values.filter((value) => value !== null && value !== undefined);
  if (present.length === 0) return Types.NULL;
  const family = familyOf(present[0]);
  const other = present.find((value) => familyOf(value) !== family);
  if (other !== undefined) {
    throw new StatementError(`${shown(present[0])} and ${shown(other)} have no common type`, { code: 'type-mismatch' });
  }
  const type = typeOfFamily(family, present, (parts) => inferType(parts, depth + 1));
  return withNullability(type, present.length < values.length);
}

function typeOfFamily(family: string, values: readonly unknown[], infer: (parts: unknown[]) => SqlType): SqlType {
  switch (family) {
    case 'boolean':
      return Types.BOOLEAN;
    case 'string':
      return Types.STRING;
    case 'date':
      return Types.timestamp(3);
    case 'bytes':
      return Types.BYTES;
    case 'number':
      if (values.some((value) => typeof value === 'bigint')) return Types.BIGINT;
      return (values as number[]).every(isInt) ? Types.INT : Types.DOUBLE;
    case 'array':
      return Types.array(infer(values.flat()));
    case 'map': {
      const maps = values as Map<unknown, unknown>[];
      return Types.map(infer(maps.flatMap((map) => [...map.keys()])), infer(maps.flatMap((map) => [...map.values()])));
    }
  }
  const objects = values.filter(isPlainObject);
  const names = [...new Set(objects.flatMap((object) => Object.keys(object)))];
  if (names.length === 0) throw new StatementError(`${shown(values[0])} is no SQL value`, { code: 'type-mismatch' });
  const column = (name: string): unknown[] => objects.map((each) => (Object.hasOwn(each, name) ? each[name] : null));
  return Types.row(names.map((name) => ({ name, type: infer(column(name)) })));
}
