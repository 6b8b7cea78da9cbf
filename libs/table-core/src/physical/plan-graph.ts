import type { ChangelogMode } from '../changelog';
import { typeToString } from '../types';
import { describeOperator, unboundedState } from './describe-operator';
import type { PhysicalPlan } from './physical-plan';
import { type SplitPlan, splitPlan } from './split-plan';

export interface PlanGraphNode {
  readonly id: string;
  readonly kind: string;
  /** The ids of its inputs, in order. */
  readonly inputs: readonly string[];
  /** Its settings, as text. */
  readonly details: readonly string[];
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly changelog: ChangelogMode;
  /** Sets of columns that are unique. An empty set: at most one row. */
  readonly keys: readonly (readonly string[])[];
  readonly bounded: boolean;
  /** Set where its state grows without bound. */
  readonly warning?: string;
  /** Set on a scan. */
  readonly source?: { readonly table: string; readonly connector: string };
}

/** A plan as plain JSON. It names tables and never holds their options, so no password can be in it. */
export interface PlanGraph {
  /** Each node once, after its inputs. */
  readonly nodes: readonly PlanGraphNode[];
}

export function planGraph(plan: PhysicalPlan): PlanGraph {
  const split = splitPlan(plan);
  const nodes = split.nodes.map((node): PlanGraphNode => {
    const kept = plan.settings.mode === 'streaming' ? unboundedState(node) : undefined;
    return {
      id: node.id,
      kind: node.spec.kind,
      inputs: node.inputs.map((input) => input.id),
      details: [...describeOperator(node), ...describeTasks(split, node.id)],
      ...(node.spec.kind === 'scan' && {
        source: { table: node.spec.table.path.name, connector: node.spec.table.options.connector },
      }),
      columns: node.schema.map(({ name, type }) => ({ name, type: typeToString(type) })),
      changelog: node.changelog,
      keys: node.keys.map((key) => key.map((column) => node.schema[column].name)),
      bounded: node.bounded,
      ...(kept && { warning: `state grows without bound: it keeps ${kept}` }),
    };
  });
  return { nodes };
}

function describeTasks({ tasks, places }: SplitPlan, id: string): string[] {
  const task = places.get(id)?.task;
  return tasks === 1 ? [] : [task === undefined ? `on ${tasks} tasks` : `on task ${task}`];
}
