import { type Expr, someExpr } from '../expr';
import { columnRange } from '../plan';
import type { JoinKey, KeyRoute, PhysicalNode, PhysicalPlan } from './physical-plan';
import { retractsExactly } from './retractions';
import { withinWindow } from './window-specs';

/** The operators whose state can be split by key. An operator that is added here may need a rule in `Repartition`. */
export interface KeyRoutes {
  /** By node id: the route of each input. */
  readonly routes: ReadonlyMap<string, readonly KeyRoute[]>;
  /** Those whose rows a sort before them has already brought to the right task. */
  readonly presorted: ReadonlySet<string>;
}

export function keyRoutes({ nodes }: PhysicalPlan): KeyRoutes {
  const routes = new Map<string, readonly KeyRoute[]>();
  const presorted = new Set<string>();
  const inputs = nodes.flatMap((node) => node.inputs);
  const isShared = ({ id }: PhysicalNode): boolean => inputs.filter((input) => input.id === id).length > 1;

  /** Rows need only be in order within their partition, so a sort that serves nothing else is split by that. */
  const splitSort = (node: PhysicalNode, columns: readonly number[]): boolean => {
    const { id, spec } = node;
    if (isShared(node)) return false;
    if (spec.kind === 'sort') routes.set(id, [{ type: 'hash', columns }]);
    if (spec.kind !== 'calc') return spec.kind === 'sort';
    const sources = columns.flatMap((column) => (spec.exprs ? plainColumn(spec.exprs[column]) : [column]));
    return sources.length === columns.length && splitSort(node.inputs[0], sources);
  };

  for (const node of nodes) {
    const { id, spec } = node;
    const own = routesOf(node);
    if (own === undefined) continue;
    routes.set(id, own);
    if ((spec.kind === 'over' || spec.kind === 'match') && splitSort(node.inputs[0], spec.partitionBy))
      presorted.add(id);
  }
  return { routes, presorted };
}

function routesOf({ spec, schema, inputs }: PhysicalNode): KeyRoute[] | undefined {
  const by = (columns: readonly number[]): KeyRoute[] | undefined =>
    columns.length === 0 ? undefined : inputs.map(() => ({ type: 'hash', columns }));
  const byJoin = (joinKeys: readonly JoinKey[]): KeyRoute[] | undefined =>
    joinKeys.length === 0 ? undefined : inputs.map((_input, side) => ({ type: 'join', joinKeys, side }));
  switch (spec.kind) {
    case 'aggregate':
    case 'window-aggregate':
      return by(spec.groupBy);
    case 'window-group':
      return by(withinWindow(spec.groupBy, spec.window));
    case 'window-rank':
      return by(withinWindow(spec.partitionBy, spec.window));
    case 'window':
      return spec.windows.type === 'session' ? by(spec.partitionBy) : undefined;
    case 'rank':
    case 'over':
    case 'match':
      return by(spec.partitionBy);
    case 'normalize':
      return by(spec.key);
    case 'set-operation':
      return by(columnRange(schema.length));
    case 'join':
      return spec.nullAwareKey ? undefined : byJoin(spec.joinKeys);
    case 'interval-join':
      return byJoin(spec.joinKeys);
    case 'window-join':
      // Its rows are stored without their keys, which a rescale must work out with no job to run a user's function.
      return byJoin(spec.joinKeys.filter(({ left, right }) => !callsUser(left) && !callsUser(right)));
    case 'temporal-join':
      // It reads a -U together with its +U, which would reach another task if the update changed the key.
      return inputs[0].changelog === 'append' && retractsExactly(inputs[1]) ? byJoin(spec.joinKeys) : undefined;
    default:
      return undefined;
  }
}

function plainColumn(expr: Expr): number[] {
  return expr.kind === 'column' ? [expr.index] : [];
}

function callsUser(expr: Expr): boolean {
  return someExpr(expr, (each) => each.kind === 'call' && each.fn.isUserDefined === true);
}
