import type { PhysicalNode } from './physical-plan';

/** These retract only what they have emitted, whatever they are given. */
const CHECKING_KINDS = ['normalize', 'aggregate', 'rank'];

/** Whether an operator made each of the node's retractions. One from a source may name a row that never came. */
export function retractsExactly({ spec, changelog, inputs }: PhysicalNode): boolean {
  if (changelog === 'append' || CHECKING_KINDS.includes(spec.kind)) return true;
  return spec.kind !== 'scan' && inputs.every(retractsExactly);
}
