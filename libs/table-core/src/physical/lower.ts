import { InternalError, required } from '../errors';
import { isVolatile } from '../expr';
import {
  exprsOf,
  isIdentity,
  type Plan,
  type ProjectNode,
  type Properties,
  retainHintOf,
  settingsOf,
  sharedNodes,
} from '../plan';
import type { SourcePort } from '../ports';
import { checkUserFunctions } from './check-user-functions';
import { joinSpec } from './join-keys';
import type { OperatorSpec, PhysicalNode } from './physical-plan';
import type { TtlHints } from './retention';
import { SourceHints } from './source-hints';
import { timeJoinSpec } from './time-joins';
import { windowSpec } from './window-specs';

type AddNode = (
  spec: OperatorSpec,
  inputs: readonly PhysicalNode[],
  properties: Properties,
  hints?: TtlHints,
) => PhysicalNode;

/**
 * Adds an operator for each node, after its inputs, and returns those of the roots. A table with partitions becomes a
 * union, with a scan and a watermark for each.
 */
export function lowerPlans(roots: readonly Plan[], add: AddNode): PhysicalNode[] {
  const shared = sharedNodes(roots);
  const hints = new SourceHints(roots);
  const lowered = new Map<Plan, Map<number | undefined, PhysicalNode>>();

  function lower(node: Plan, partition?: number, schema = node.schema): PhysicalNode {
    if (node.kind === 'retain') return lower(node.inputs[0], partition);
    const known = lowered.get(node) ?? new Map<number | undefined, PhysicalNode>();
    lowered.set(node, known);
    const result = known.get(partition) ?? lowerAnew(node, partition, { ...node, schema });
    known.set(partition, result);
    return result;
  }

  function lowerAnew(node: Plan, partition: number | undefined, properties: Properties): PhysicalNode {
    checkUserFunctions(node);
    const isTable = node.kind === 'scan' || node.kind === 'watermark';
    const partitions = isTable && partition === undefined ? partitionsBelow(node) : undefined;
    if (partitions) {
      const parts = partitions.map((_each, index) => lower(node, index, properties.schema));
      return add({ kind: 'union' }, parts, properties);
    }
    if (node.kind === 'project') return lowerProject(node, partition, properties);
    return add(
      windowSpec(node) ?? specOf(node, hints, partition),
      node.inputs.map((input) => lower(input, partition)),
      properties,
      node.inputs.map((input) => retainHintOf(input)?.ttlMs),
    );
  }

  function lowerProject(node: ProjectNode, partition: number | undefined, properties: Properties): PhysicalNode {
    const [input] = node.inputs;
    if (isIdentity(node)) {
      // It needs no operator, and its names say more than those made up for an aggregate's results.
      const renamed = input.schema.map((field, i) => ({ ...field, name: properties.schema[i].name }));
      return lower(input, partition, shared.has(input) || input.kind === 'scan' ? input.schema : renamed);
    }
    if (input.kind !== 'filter' || shared.has(input))
      return add(specOf(node, hints), [lower(input, partition)], properties);
    const remember = mustRemember(node) || mustRemember(input);
    const spec = { kind: 'calc', condition: input.condition, exprs: node.exprs, remember } as const;
    return add(spec, [lower(input.inputs[0], partition)], properties);
  }

  return roots.map((root) => lower(root));
}

/** Those of the table whose rows reach the node one by one. */
function partitionsBelow(node: Plan): SourcePort['partitions'] {
  if (node.kind === 'scan') return node.port.partitions;
  return ['watermark', 'project', 'filter'].includes(node.kind) ? partitionsBelow(node.inputs[0] as Plan) : undefined;
}

function specOf(node: Plan, hints: SourceHints, partition?: number): OperatorSpec {
  switch (node.kind) {
    case 'scan': {
      const whole = { ...settingsOf(node), ...hints.of(node) };
      if (partition === undefined) return whole;
      const { name, port } = required(node.port.partitions?.[partition], 'a partition');
      return { ...whole, port, partition: { index: partition, name } };
    }
    case 'project':
      return { kind: 'calc', exprs: node.exprs, remember: mustRemember(node) };
    case 'filter':
      return { kind: 'calc', condition: node.condition, remember: mustRemember(node) };
    case 'join':
      return joinSpec(node);
    case 'interval-join':
    case 'temporal-join':
    case 'snapshot-join':
      return timeJoinSpec(node);
    case 'lookup-join':
      return { ...settingsOf(node), remember: mustRemember(node, true) };
    case 'flat-map':
      return { ...settingsOf(node), remember: mustRemember(node, node.fn.volatile) };
    case 'dependent-join':
      throw new InternalError('a dependent join is left after decorrelation');
    default:
      return settingsOf(node) as OperatorSpec;
  }
}

/** Whether a retraction, if computed afresh, could differ from what was emitted. */
function mustRemember(node: Plan, answersChange = false): boolean {
  return node.changelog !== 'append' && (answersChange || exprsOf(node).some(isVolatile));
}
