import type { Expr } from '../expr';
import { INTEGER_DIGITS, isInteger, type SqlType } from '../types';
import { sortedColumns } from './pruning';

export type UniqueKeys = readonly (readonly number[])[];

/** Joins multiply keys, so only this many of the shortest are kept. Forgetting a key is always safe. */
const MAX_KEYS = 8;

/** Sorts each key, and drops those that hold another. */
export function minimalKeys(keys: UniqueKeys): UniqueKeys {
  const sorted = keys.map((key) => sortedColumns(key)).sort((a, b) => a.length - b.length);
  const kept: number[][] = [];
  for (const key of sorted) if (kept.length < MAX_KEYS && !holdsKey(kept, key)) kept.push(key);
  return kept;
}

/** Whether rows that agree on `columns` are the same row. */
export function holdsKey(keys: UniqueKeys, columns: readonly number[]): boolean {
  return keys.some((key) => key.every((column) => columns.includes(column)));
}

/** The keys that are left when output column i copies input column `sources[i]`, or is computed where that is absent. */
export function keysThrough(keys: UniqueKeys, sources: readonly (number | undefined)[]): UniqueKeys {
  return minimalKeys(
    keys.flatMap((key) => {
      const first = key.map((column) => sources.indexOf(column));
      return first.includes(-1) ? [] : [first, key.map((column) => sources.lastIndexOf(column))];
    }),
  );
}

/** The column that `expr` copies, perhaps through casts that keep distinct values distinct. */
export function copiedColumn(expr: Expr): number | undefined {
  if (expr.kind === 'column') return expr.index;
  return expr.kind === 'cast' && isLosslessCast(expr.operand.type, expr.type) ? copiedColumn(expr.operand) : undefined;
}

/** Whether the cast never fails and keeps distinct values distinct. */
export function isLosslessCast(from: SqlType, to: SqlType): boolean {
  if (isInteger(from)) {
    const digits = INTEGER_DIGITS[from.kind];
    if (to.kind === 'DECIMAL') return to.precision - to.scale >= digits;
    if (to.kind === 'DOUBLE') return from.kind !== 'BIGINT';
    if (to.kind === 'VARCHAR') return to.length > digits;
    return isInteger(to) && INTEGER_DIGITS[to.kind] >= digits;
  }
  switch (from.kind) {
    case 'DECIMAL':
      return to.kind === 'DECIMAL' && to.scale >= from.scale && to.precision - to.scale >= from.precision - from.scale;
    case 'CHAR':
    case 'VARCHAR':
      return to.kind === 'VARCHAR' && to.length >= from.length;
    case 'BINARY':
    case 'VARBINARY':
      return to.kind === 'VARBINARY' && to.length >= from.length;
    case 'TIME':
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ':
      return to.kind === from.kind && to.precision >= from.precision;
    case 'FLOAT':
      return to.kind === 'FLOAT' || to.kind === 'DOUBLE';
    case 'BOOLEAN':
    case 'DOUBLE':
    case 'DATE':
      return to.kind === from.kind;
    default:
      return false;
  }
}
