import { required } from '../errors';
import { type Expr, someExpr } from '../expr';
import type { Properties } from '../plan';
import { type KeyRoutes, keyRoutes } from './key-routes';
import { hasLocalPhase, localPhaseId } from './local-phase';
import type { OperatorSpec, PhysicalNode, PhysicalPlan, Route } from './physical-plan';
import { holdsState } from './state-fit';

export interface Placement {
  /** Absent where every task runs the node. */
  readonly task?: number;
  /** Within a round, a level runs once all before it have. Rows change level only through an exchange. */
  readonly level: number;
}

/** A plan with its exchanges. The other nodes keep their ids, so that state fits at any parallelism. */
export interface SplitPlan extends PhysicalPlan, Pick<KeyRoutes, 'routes'> {
  readonly tasks: number;
  /** By node id. An exchange is placed where it is received. */
  readonly places: ReadonlyMap<string, Placement>;
}

/** Operators, as against functions with a name. */
const CHEAP_CALL = /^(\W+|AND|OR|NOT|IN|IS .*|MOD|COALESCE|PROCTIME)$/;

export function splitPlan(plan: PhysicalPlan): SplitPlan {
  const tasks = plan.settings.parallelism ?? 1;
  const keyed = keyRoutes(plan);
  if (tasks > 1) return new Splitter(plan, tasks, keyed).split();
  const places = new Map(plan.nodes.map(({ id }) => [id, { task: 0, level: 0 }]));
  return { ...plan, tasks, places, routes: keyed.routes };
}

/** Differs between two plans whenever some state that they share belongs to another task. Null for one task. */
export function stateLayout({ tasks, nodes, places }: SplitPlan): string | null {
  const stored = nodes.filter((node) => node.spec.kind === 'scan' || holdsState(node));
  return tasks === 1
    ? null
    : [tasks, ...stored.map(({ id }) => `${id}=${places.get(id)?.task ?? 'all'}`).sort()].join(' ');
}

/**
 * Each source is read by one task, which also makes its watermark. The row-wise operators that follow all run in one
 * level, and a message goes to one task for them all, so a row that fails there can be dropped from every branch.
 */
class Splitter {
  private readonly nodes: PhysicalNode[] = [];
  private readonly places = new Map<string, Placement>();
  private readonly twins = new Map<string, PhysicalNode>();
  /** By node id: the scans that it descends from. */
  private readonly scans = new Map<string, readonly string[]>();
  /** The scans, the watermarks, and what lies between. */
  private readonly reading = new Set<string>();
  /** What the sources reach through row-wise operators alone. */
  private readonly front = new Set<string>();
  private readonly readers = new Map<string, number>();

  constructor(
    private readonly plan: PhysicalPlan,
    private readonly tasks: number,
    private readonly keyed: KeyRoutes,
  ) {
    const read = (node: PhysicalNode): void => void (this.reading.add(node.id) && node.inputs.forEach(read));
    for (const node of plan.nodes) {
      const { id, spec, inputs } = node;
      const isScan = spec.kind === 'scan';
      this.scans.set(id, isScan ? [id] : [...new Set(inputs.flatMap((input) => this.scansOf(input)))]);
      if (isScan || spec.kind === 'watermark') read(node);
      if (isScan || (isRowWise(spec) && inputs.every((input) => this.front.has(input.id)))) this.front.add(id);
    }
    // These need their sources read in one order, as do the changes of one upstream transaction.
    const together = plan.nodes.some(
      (node) => node.spec.kind === 'snapshot-join' || (this.reading.has(node.id) && node.inputs.length > 1),
    );
    let next = 0;
    for (const { id, spec, changelog } of plan.nodes) {
      if (spec.kind !== 'scan') continue;
      // Upserts of different partitions have different keys, and no -U that must stay beside its +U.
      const standsAlone = changelog === 'append' || (changelog === 'upsert' && spec.partition !== undefined);
      this.readers.set(id, standsAlone && !together ? next++ % tasks : 0);
    }
  }

  split(): SplitPlan {
    const { plan, tasks, nodes, places } = this;
    const movable = plan.nodes.filter(({ id }) => this.front.has(id) && !this.reading.has(id));
    const spreads = movable.some(({ spec }) => computes(spec)) && new Set(this.readers.values()).size < tasks;
    const joinsReaders = movable.some((node) => new Set(this.scansOf(node).map((id) => this.readers.get(id))).size > 1);
    const moved = new Set(spreads || joinsReaders ? movable.flatMap((node) => this.scansOf(node)) : []);

    for (const node of plan.nodes) {
      const inputs = node.inputs.map((input) => {
        const twin = required(this.twins.get(input.id), 'an input');
        const leavesReader = this.reading.has(input.id) && this.front.has(input.id) && !this.reading.has(node.id);
        if (!leavesReader || !this.scansOf(input).some((id) => moved.has(id))) return twin;
        const id = `exchange:${input.id}`;
        return this.twins.get(id) ?? this.exchange(id, twin, { type: spreads ? 'spread' : 'forward' }, { level: 1 });
      });
      this.place({ ...node, inputs });
    }
    return { nodes, settings: plan.settings, tasks, places, routes: this.keyed.routes };
  }

  private place(node: PhysicalNode): PhysicalNode {
    const { id, spec, inputs } = node;
    if (inputs.length === 0 || this.reading.has(id)) {
      return this.add(node, { task: this.readers.get(this.scansOf(node)[0]) ?? 0, level: 0 });
    }
    const [first, ...others] = inputs.map((input) => this.placeOf(input));
    const alike = others.every(({ task, level }) => task === first.task && level === first.level);
    if (isRowWise(spec) || spec.kind === 'spread-rows') {
      return alike ? this.add(node, first) : this.behind(node, () => ({ type: 'forward' }));
    }
    if (this.keyed.presorted.has(id)) return this.add(node, first);
    const routes = this.keyed.routes.get(id);
    if (routes === undefined && alike && first.task === 0) return this.add(node, first);
    const receiver = this.withLocalPhase(node);
    return routes ? this.behind(receiver, (at) => routes[at]) : this.behind(receiver, () => ({ type: 'gather' }), 0);
  }

  /** Each sender then ships one row for each group in a round, so a hot key costs its task little. */
  private withLocalPhase(node: PhysicalNode): PhysicalNode {
    if (!hasLocalPhase(node)) return node;
    const { id, spec, inputs } = node;
    const [input] = inputs;
    const local = {
      ...propertiesOf(input),
      keys: [],
      id: localPhaseId(id),
      spec: { ...spec, phase: 'local' },
      inputs,
    } as const;
    this.scans.set(local.id, this.scansOf(input));
    return { ...node, spec: { ...spec, phase: 'merge' }, inputs: [this.add(local, this.placeOf(input))] };
  }

  /** Adds the node with an exchange before each input. */
  private behind(node: PhysicalNode, routeOf: (input: number) => Route, task?: number): PhysicalNode {
    const place = { task, level: 1 + Math.max(...node.inputs.map((input) => this.placeOf(input).level)) };
    const inputs = node.inputs.map((input, at) =>
      this.exchange(`exchange:${node.id}:in${at}`, input, routeOf(at), place),
    );
    return this.add({ ...node, inputs }, place);
  }

  private exchange(id: string, input: PhysicalNode, route: Route, place: Placement): PhysicalNode {
    const spec = {
      kind: 'exchange',
      route,
      scans: this.scansOf(input),
      beforeState: this.front.has(input.id),
    } as const;
    this.scans.set(id, spec.scans);
    if (spec.beforeState) this.front.add(id);
    return this.add({ ...propertiesOf(input), id, spec, inputs: [input] }, place);
  }

  private add(node: PhysicalNode, place: Placement): PhysicalNode {
    this.nodes.push(node);
    this.places.set(node.id, place);
    this.twins.set(node.id, node);
    return node;
  }

  private placeOf({ id }: PhysicalNode): Placement {
    return required(this.places.get(id), 'the place of an input');
  }

  private scansOf({ id }: PhysicalNode): readonly string[] {
    return required(this.scans.get(id), 'the scans of an input');
  }
}

/** Whether an operator's output for a row depends on that row alone, so that it can be taken back within the step. */
export function isRowWise(spec: OperatorSpec): boolean {
  if (spec.kind === 'window') return spec.windows.type !== 'session';
  return ['union', 'expand', 'watermark'].includes(spec.kind) || ('remember' in spec && !spec.remember);
}

/** Whether it may cost more than sending the row to another task. */
function computes(spec: OperatorSpec): boolean {
  if (spec.kind !== 'calc') return spec.kind === 'lookup-join' || spec.kind === 'flat-map';
  return [spec.condition, ...(spec.exprs ?? [])].some((expr) => expr && someExpr(expr, isCostly));
}

function isCostly(expr: Expr): boolean {
  return expr.kind === 'call' && !CHEAP_CALL.test(expr.fn.name);
}

function propertiesOf({ schema, changelog, keys, bounded }: PhysicalNode): Properties {
  return { schema, changelog, keys, bounded };
}
