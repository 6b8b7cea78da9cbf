import type { PhysicalNode, WindowAggregateSpec, WindowSpec } from '../../physical';
import type { Operator, OperatorContext } from '../operator';
import { AssignWindows } from './assign-windows';
import { CountAggregate } from './count-aggregate';
import { LocalSlices } from './local-slices';
import { SessionAggregate } from './session-aggregate';
import { SessionRows } from './session-rows';
import { SlicedAggregate } from './sliced-aggregate';

export { WindowGroup } from './window-group';
export { WindowJoin } from './window-join';
export { WindowRank } from './window-rank';

export function createWindow(node: PhysicalNode<WindowSpec>, context: OperatorContext): Operator {
  const { windows } = node.spec;
  return windows.type === 'session'
    ? new SessionRows(node, windows.gap, context)
    : new AssignWindows(node, windows, context);
}

export function createWindowAggregate(node: PhysicalNode<WindowAggregateSpec>, context: OperatorContext): Operator {
  const { windows } = node.spec;
  if (windows.type === 'session') return new SessionAggregate(node, windows.gap, context);
  if (windows.type === 'rows') return new CountAggregate(node, windows, context);
  return new (node.spec.phase === 'local' ? LocalSlices : SlicedAggregate)(node, windows, context);
}
