import type { Ast } from '#table-core';
import type { ResultColumn } from '../../client';
import type { SortKey } from '../../display/cells';

/** The ORDER BY of a query, as columns of its result. Undefined where it sorts by anything else. */
export function sortKeysOf(query: Ast.Query, columns: readonly ResultColumn[]): SortKey[] | undefined {
  if (query.kind === 'with') return sortKeysOf(query.body, columns);
  if (query.kind !== 'ordered') return [];
  const keys = query.orderBy.map(({ expression, descending, nulls }) => ({
    column: columnOf(expression, query.input, columns),
    descending,
    nullsFirst: nulls ? nulls === 'first' : !descending,
  }));
  return keys.every(({ column }) => column >= 0 && column < columns.length) ? keys : undefined;
}

function columnOf(expression: Ast.Expression, input: Ast.Query, columns: readonly ResultColumn[]): number {
  if (expression.kind === 'number') return Number(expression.text) - 1;
  const isPlainName = expression.kind === 'name' && expression.parts.length === 1;
  const named = isPlainName ? columns.findIndex(({ name }) => name === expression.parts[0]) : -1;
  if (named >= 0 || input.kind !== 'select' || input.items.length !== columns.length) return named;
  return input.items.findIndex((item) => shapeOf(item.expression) === shapeOf(expression));
}

function shapeOf(expression: Ast.Expression): string {
  return JSON.stringify(expression, (key, value: unknown) => (key === 'position' ? undefined : value));
}
