import type { SortKey } from '../../expr';
import type { Field } from '../../types';
import { describeOrder } from '../describe';
import { columnRange } from '../fields';
import type { NodeKind } from '../node-kind';
import type { Plan, RowOrder, SortNode } from '../nodes';
import { positionsIn } from '../pruning';

function sortNode(input: Plan, orderBy: readonly SortKey[], order: RowOrder): SortNode {
  const { schema, keys, bounded } = input;
  return { kind: 'sort', inputs: [input], orderBy, order, schema, changelog: 'append', keys, bounded };
}

/** The input in this order, with no sort where arrival gives it. */
export function inOrder(input: Plan, orderBy: readonly SortKey[], order: RowOrder): Plan {
  return orderBy.length > (order === 'proctime' ? 1 : 0) ? sortNode(input, orderBy, order) : input;
}

/** The time by whose passing the rows can be put in this order, if there is one. */
export function timeOrderOf({ schema, changelog }: Plan, orderBy: readonly SortKey[]): Field['time'] {
  const first = orderBy.at(0);
  return first && !first.descending && changelog === 'append' ? schema[first.column].time : undefined;
}

export function moveSortKeys(orderBy: readonly SortKey[], move: (column: number) => number): SortKey[] {
  return orderBy.map((key) => ({ ...key, column: move(key.column) }));
}

const RELEASES = { rowtime: 'as the watermark passes', proctime: 'as the clock passes', final: 'at the end' };

export const sortKind: NodeKind<SortNode> = {
  rebuild: (node, [input]) => sortNode(input, node.orderBy, node.order),
  prune: ({ orderBy, order }, used) => ({
    needs: [...used, ...orderBy.map((key) => key.column)],
    build: ([input], kept) => ({
      plan: sortNode(input, moveSortKeys(orderBy, positionsIn(kept)), order),
      columns: kept,
    }),
  }),
  filterPassage: ({ schema }) => ({ sources: columnRange(schema.length), keepsEveryRow: true }),
  describe: ({ orderBy, order }, fields) => [describeOrder(orderBy, fields), RELEASES[order]],
};
