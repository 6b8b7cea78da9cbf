import type { SortKey } from '../../expr';
import { rankNode, valuesNode } from '../../plan';
import type { Ast } from '../../sql';
import type { BoundQuery } from '../environment';
import type { Clause } from '../expressions';
import type { ColumnList } from './column-list';
import { checkOrdinal, ordinalOf } from './select-list';

/** NULL is the least value, unless the item says where it goes. */
export function sortKey({ descending, nulls }: Ast.OrderItem, column: number): SortKey {
  return { column, descending, nullsFirst: nulls ? nulls === 'first' : !descending };
}

/** `columns` starts as the visible ones. An item that is none of them is added after those. */
export function bindOrderItems(items: readonly Ast.OrderItem[], columns: ColumnList, clause: Clause): SortKey[] {
  const visible = columns.exprs.length;
  return items.map((item) => {
    const ordinal = ordinalOf(item.expression);
    if (ordinal === undefined) return sortKey(item, columns.add(clause.bind(item.expression)));
    checkOrdinal(ordinal, visible, item.expression);
    return sortKey(item, ordinal - 1);
  });
}

export function applyLimit(query: BoundQuery, { limit = Infinity, offset = 0 }: Ast.OrderedQuery): BoundQuery {
  if (limit === Infinity && offset === 0) return query;
  if (limit === 0) return { ...query, plan: valuesNode(query.plan.schema, []) };
  const { orderBy } = query;
  const range = { first: offset + 1, last: offset + limit, withRank: false };
  return { ...query, plan: rankNode(query.plan, { rankFunction: 'ROW_NUMBER', partitionBy: [], orderBy, ...range }) };
}
