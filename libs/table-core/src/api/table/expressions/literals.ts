import { messageOf, RowError, StatementError, UnsupportedError } from '../../../errors';
import {
  type Entries,
  entryTypes,
  type Row,
  type SqlType,
  typeName,
  Types,
  type Value,
  valueToSql,
} from '../../../types';
import { inferType } from '../infer-type';
import { fromJs } from '../js-values';

/** A value in a query is part of the statement, so what is wrong with it is no row's fault. */
export function inStatement<T>(place: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof RowError)) throw error;
    throw new StatementError(place + messageOf(error), { code: 'invalid-literal', hint: error.hint });
  }
}

/** SQL that gives the value in exactly this type, but for its nullability. */
export function typedSql(value: Value, type: SqlType): string {
  return type.kind === 'NULL' ? 'NULL' : `CAST(${untypedSql(value, type)} AS ${typeName(type)})`;
}

/** SQL has no literal for it. */
function emptyArray(element: SqlType): string {
  return `ARRAY_SLICE(ARRAY[${typedSql(null, element)}], 2, 1)`;
}

/** SQL that gives the value once it is cast to the type. */
export function untypedSql(value: Value, type: SqlType): string {
  if (value === null) return 'NULL';
  switch (type.kind) {
    case 'ARRAY':
      if ((value as Row).length === 0) return emptyArray(type.element);
      return `ARRAY[${(value as Row).map((element) => typedSql(element, type.element)).join(', ')}]`;
    case 'ROW':
      return `ROW(${type.fields.map((field, at) => typedSql((value as Row)[at], field.type)).join(', ')})`;
    case 'MAP': {
      const types = entryTypes(type);
      if ((value as Entries).length === 0) return `MAP_FROM_ARRAYS(${types.map(emptyArray).join(', ')})`;
      const halves = (value as Entries).flatMap((entry) => entry.map((half, at) => typedSql(half, types[at])));
      return `MAP[${halves.join(', ')}]`;
    }
    case 'MULTISET':
      throw new UnsupportedError('a MULTISET cannot be written in a query', { hint: 'make it with collect()' });
    default:
      return valueToSql(value, type);
  }
}

/** A JavaScript value in the type that it suggests. */
export function literalSql(value: unknown): string {
  if (value === undefined) throw new StatementError('undefined is no SQL value', { hint: 'write null for NULL' });
  const type = inferType([value]);
  const converted = inStatement('', () => fromJs(type)(value));
  const needsCast = [Types.BIGINT.kind, 'ARRAY', 'MAP', 'ROW'].includes(type.kind);
  return needsCast ? typedSql(converted, type) : untypedSql(converted, type);
}

/** A JavaScript value in a declared type. `timeZone` is that of an instant whose text names none. */
export function declaredSql(value: unknown, type: SqlType, timeZone: string): string {
  const converted = inStatement('', () => fromJs(type, timeZone)(value));
  return typedSql(converted, type);
}
