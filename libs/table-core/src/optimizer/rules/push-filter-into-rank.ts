import { conjuncts, literal } from '../../expr';
import { projectNode, rankBoundsOf, rankNode, readColumns } from '../../plan';
import { filterBy } from '../conditions';
import type { Rule } from '../driver';

/** Turns `rank <= 3` and its like into the bounds of the rank node, which then keeps only those rows. */
export const pushFilterIntoRank: Rule = {
  name: 'push-filter-into-rank',
  apply(node, context) {
    if (node.kind !== 'filter') return undefined;
    const [rank] = node.inputs;
    if (rank.kind !== 'rank' || !rank.withRank || context.isShared(rank)) return undefined;
    const [input] = rank.inputs;
    const rankColumn = input.schema.length;
    const { name, type } = rank.schema[rankColumn];

    let { first, last } = rank;
    const terms = conjuncts(node.condition);
    const staying = terms.filter((conjunct) => {
      const bounds = rankBoundsOf(conjunct);
      if (bounds?.column !== rankColumn || Math.max(first, bounds.first) > Math.min(last, bounds.last)) return true;
      [first, last] = [Math.max(first, bounds.first), Math.min(last, bounds.last)];
      return false;
    });
    if (staying.length === terms.length) return undefined;
    if (first < last) return filterBy(rankNode(input, { ...rank, first, last }, name), staying);

    const bounded = rankNode(input, { ...rank, first, last, withRank: false });
    const exprs = [...readColumns(bounded), literal(first, type)];
    return filterBy(projectNode(bounded, exprs, rank.schema), staying);
  },
};
