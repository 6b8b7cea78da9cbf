import { conjuncts, type Expr, literal } from '../../expr';
import { copiedColumn, projectNode, rankNode, readColumns } from '../../plan';
import { isInteger } from '../../types';
import { filterBy } from '../conditions';
import type { Rule } from '../driver';

type Bounds = readonly [first: number, last: number];

const MIRRORED = new Map([
  ['=', '='],
  ['<', '>'],
  ['<=', '>='],
  ['>', '<'],
  ['>=', '<='],
]);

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
      const bounds = boundsOf(conjunct, rankColumn);
      if (bounds === undefined || Math.max(first, bounds[0]) > Math.min(last, bounds[1])) return true;
      [first, last] = [Math.max(first, bounds[0]), Math.min(last, bounds[1])];
      return false;
    });
    if (staying.length === terms.length) return undefined;
    if (first < last) return filterBy(rankNode(input, { ...rank, first, last }, name), staying);

    const bounded = rankNode(input, { ...rank, first, last, withRank: false });
    const exprs = [...readColumns(bounded), literal(first, type)];
    return filterBy(projectNode(bounded, exprs, rank.schema), staying);
  },
};

function boundsOf(conjunct: Expr, rankColumn: number): Bounds | undefined {
  if (conjunct.kind !== 'call' || conjunct.args.length !== 2) return undefined;
  const mirrored = conjunct.args[0].kind === 'literal';
  const [operand, limit] = mirrored ? conjunct.args.toReversed() : conjunct.args;
  if (copiedColumn(operand) !== rankColumn || limit.kind !== 'literal') return undefined;
  if (!isInteger(limit.type) || typeof limit.value !== 'number') return undefined;
  switch (mirrored ? MIRRORED.get(conjunct.fn.name) : conjunct.fn.name) {
    case '=':
      return [limit.value, limit.value];
    case '<':
      return [1, limit.value - 1];
    case '<=':
      return [1, limit.value];
    case '>':
      return [limit.value + 1, Infinity];
    case '>=':
      return [limit.value, Infinity];
    default:
      return undefined;
  }
}
