import type { NodeKind } from '../node-kind';
import type { Plan } from '../nodes';
import { aggregateKind } from './aggregate';
import { dependentJoinKind } from './dependent-join';
import { expandKind } from './expand';
import { filterKind } from './filter';
import { flatMapKind } from './flat-map';
import { joinKind } from './join';
import { lookupJoinKind } from './lookup-join';
import { matchKind } from './match';
import { materializeKind } from './materialize';
import { normalizeKind } from './normalize';
import { overKind } from './over';
import { projectKind } from './project';
import { rankKind } from './rank';
import { retainKind } from './retain';
import { scanKind } from './scan';
import { setOperationKind } from './set-operation';
import { spreadRowsKind } from './spread-rows';
import { intervalJoinKind, snapshotJoinKind, temporalJoinKind } from './time-joins';
import { sortKind } from './sort';
import { unionKind } from './union';
import { valuesKind } from './values';
import { watermarkKind } from './watermark';
import { windowKind } from './window';
import { windowAggregateKind } from './window-aggregate';

export { aggregateNode, describeAggregation, inputsOfCalls, moveCall } from './aggregate';
export { dependentJoinNode } from './dependent-join';
export { expandNode } from './expand';
export { filterNode } from './filter';
export { flatMapNode } from './flat-map';
export { joinNode } from './join';
export { lookupJoinNode } from './lookup-join';
export { matchNode, outlivesMatches } from './match';
export { materializeNode } from './materialize';
export { normalizeNode } from './normalize';
export { moveOverColumns, overNode, overTimeOrder } from './over';
export { isIdentity, pickColumns, projectNode } from './project';
export { retainHintOf, retainNode } from './retain';
export { deduplicates, keepsFirstByEventTime, rankNode } from './rank';
export { scanNode } from './scan';
export { setOperationNode } from './set-operation';
export { spreadRowsNode } from './spread-rows';
export { intervalJoinNode, isJoin, snapshotJoinNode, temporalJoinNode, withJoinCondition } from './time-joins';
export { inOrder, moveSortKeys, timeOrderOf } from './sort';
export { unionNode } from './union';
export { valuesNode } from './values';
export { watermarkNode } from './watermark';
export { windowNode } from './window';
export { windowAggregateNode } from './window-aggregate';
export { joinedWindow, padsLeft, padsRight, showsRight } from './join-properties';

const KINDS: { readonly [Node in Plan as Node['kind']]: NodeKind<Node> } = {
  aggregate: aggregateKind,
  'dependent-join': dependentJoinKind,
  expand: expandKind,
  filter: filterKind,
  'flat-map': flatMapKind,
  'interval-join': intervalJoinKind,
  join: joinKind,
  'lookup-join': lookupJoinKind,
  match: matchKind,
  materialize: materializeKind,
  normalize: normalizeKind,
  over: overKind,
  project: projectKind,
  rank: rankKind,
  retain: retainKind,
  scan: scanKind,
  'set-operation': setOperationKind,
  'spread-rows': spreadRowsKind,
  'snapshot-join': snapshotJoinKind,
  'temporal-join': temporalJoinKind,
  sort: sortKind,
  union: unionKind,
  values: valuesKind,
  watermark: watermarkKind,
  window: windowKind,
  'window-aggregate': windowAggregateKind,
};

export function kindOf(node: Pick<Plan, 'kind'>): NodeKind<Plan> {
  return KINDS[node.kind] as NodeKind<Plan>;
}
