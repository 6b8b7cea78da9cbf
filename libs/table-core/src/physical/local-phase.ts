import { AGGREGATE_FUNCTIONS } from '../functions';
import type { AggregateCall } from '../plan';
import { isApproximate } from '../types';
import type { AggregateSpec, OperatorSpec, PhysicalNode, WindowAggregateSpec } from './physical-plan';
import { retractsExactly } from './retractions';

/** They give the same result in any order, unless they add up approximate numbers. */
const COUNTING = ['COUNT', 'APPROX_COUNT_DISTINCT'];
const COMBINING = [...COUNTING, 'SUM', 'SUM0', 'AVG', 'MIN', 'MAX', 'EVERY', 'SOME'];

export function localPhaseId(id: string): string {
  return `local:${id}`;
}

export function isLocalPhase(spec: OperatorSpec): boolean {
  return 'phase' in spec && spec.phase === 'local';
}

/** Whether the node is an aggregate whose rows each sender can fold first, with no change to any result. */
export function hasLocalPhase(node: PhysicalNode): node is PhysicalNode<AggregateSpec | WindowAggregateSpec> {
  const { spec } = node;
  if (spec.kind !== 'aggregate' && spec.kind !== 'window-aggregate') return false;
  const [input] = node.inputs;
  const combines = ({ fn, args }: AggregateCall): boolean =>
    COMBINING.includes(fn.name) &&
    AGGREGATE_FUNCTIONS.includes(fn) &&
    (COUNTING.includes(fn.name) || !args.some((column) => isApproximate(input.schema[column].type)));
  if (!spec.calls.every(combines)) return false;
  const appends = input.changelog === 'append';
  if (spec.kind === 'window-aggregate')
    return appends && spec.windows.type !== 'session' && spec.windows.type !== 'rows';
  // A retraction of a row that the group lacks is ignored, and could not be told from the others in a sum of them.
  return appends || (retractsExactly(input) && !forgets(node));
}

function forgets({ ttlMs, inputs }: PhysicalNode): boolean {
  return ttlMs !== undefined || inputs.some((input) => input.changelog !== 'append' && forgets(input));
}
