import type { PhysicalNode, RankSpec } from '../../physical';
import { keepsFirstByEventTime } from '../../plan';
import type { Operator, OperatorContext } from '../operator';
import { KeepBestRow } from './keep-best-row';
import { KeepEarliestRow } from './keep-earliest-row';
import { KeepFirstRows } from './keep-first-rows';
import { SMALL_TOP_N } from './leading-rows';
import { rankOrder } from './rank-order';
import { SmallTopN } from './small-top-n';
import { SortedRank } from './sorted-rank';

/** Picks the cheapest operator that can keep these ranks. */
export function createRank(node: PhysicalNode<RankSpec>, context: OperatorContext): Operator {
  const { first, last } = node.spec;
  const { rankFunction, sortKeys, newestFirst } = rankOrder(node);
  if (keepsFirstByEventTime(node.inputs[0], node.spec)) return new KeepEarliestRow(node, context);
  if (node.inputs[0].changelog === 'append' && rankFunction === 'ROW_NUMBER') {
    if (sortKeys.length === 0 && !newestFirst) return new KeepFirstRows(node, context);
    if (first === 1 && last === 1) return new KeepBestRow(node, context);
    if (first === 1 && last > 1 && last <= SMALL_TOP_N) return new SmallTopN(node, context);
  }
  return new SortedRank(node, context);
}
