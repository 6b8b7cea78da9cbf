import { drivingNodes, type ExchangeSpec, type PhysicalNode, type SplitPlan } from '../../physical';
import type { Clock, LookupReader } from '../../ports';
import type { QueryState } from '../../state';
import type { Arrival } from '../arrival';
import { Dataflow } from '../dataflow';
import type { SinkChanges } from '../sink-changes';
import type { Stage } from '../stage';
import type { Parcel } from './messages';
import { compileRouter, packParcels, type Router, type Sender } from './pack-parcels';
import type { Traces } from './traces';
import { unpackParcels } from './unpack-parcels';

export interface FragmentParts extends Sender {
  readonly plan: SplitPlan;
  readonly state: Pick<QueryState, 'of'>;
  readonly lookups: ReadonlyMap<string, LookupReader>;
  readonly clock: Clock;
  readonly traces: Traces;
}

export function runsOn({ places }: SplitPlan, { id }: PhysicalNode, task: number): boolean {
  return (places.get(id)?.task ?? task) === task;
}

/** The exchanges that one task sends into from one level. */
export function exchangesFrom(plan: SplitPlan, task: number, level: number): PhysicalNode[] {
  return plan.nodes.filter(
    ({ spec, inputs: [input] }) =>
      spec.kind === 'exchange' && plan.places.get(input.id)?.level === level && runsOn(plan, input, task),
  );
}

/**
 * The operators of one level on one task. Level 0 reads sources; any other takes a whole round in one step, but for
 * the slices of a spread.
 */
export class Fragment extends Dataflow {
  private readonly sending = new Map<Stage, Router>();
  private readonly receiving: Stage[] = [];
  private owesStart = false;

  constructor(
    private readonly parts: FragmentParts,
    level: number,
  ) {
    super({ nodes: nodesOf(parts, level), settings: parts.plan.settings }, parts.state, parts.lookups, parts.clock);
    for (const stage of this.stages.values()) {
      const node = stage.node as PhysicalNode<ExchangeSpec>;
      if (stage.node.spec.kind !== 'exchange') continue;
      if (stage.isFed) this.receiving.push(stage);
      else this.sending.set(stage, compileRouter(node, parts, this.evaluation));
    }
  }

  /** Each exchange counts once, where it is received. */
  get meteredStages(): Stage[] {
    return [...this.stages.values()].filter((stage) => !this.sending.has(stage));
  }

  override push(arrival: Arrival): Promise<void> {
    return this.parts.traces.follow(arrival, this.stage(arrival.sourceId).node.changelog === 'append', async () => {
      await super.push(arrival);
      return [...this.outputs.values()].some(({ traces }) => traces.at(-1)?.arrival === arrival);
    });
  }

  /** In place of `start`, for a level that must not run before it has heard from its senders. */
  startWithNextStep(): void {
    this.owesStart = true;
  }

  override fillsSnapshots(id: string): boolean {
    return !drivingNodes(this.parts.plan).has(id);
  }

  /** Takes what has reached the spreads, if that is at least `leastRows`. */
  takeSlice(leastRows: number): Parcel[] | undefined {
    const { outputs } = this;
    const ends = [...this.sending.keys()].filter(({ node }) => isSpread(node) && outputs.has(node.id));
    if (!ends.some(({ node }) => (outputs.get(node.id)?.rows.length ?? 0) >= leastRows)) return undefined;
    const slice = ends.flatMap((end) => packParcels(end, outputs.get(end.node.id), () => 0, this.parts.traces, 1));
    for (const { node } of ends) outputs.delete(node.id);
    return slice;
  }

  /** Runs its rows. Watermarks wait for `receive`, since other rows of the round may be older. */
  receiveSlice(slice: readonly Parcel[]): Promise<void> {
    return this.runParcels(slice, false);
  }

  /** Runs the parcels that end a round at this level's exchanges, and emits all that operators hold back. */
  receive(parcels: readonly Parcel[]): Promise<void> {
    for (const stage of this.receiving) {
      const node = stage.node as PhysicalNode<ExchangeSpec>;
      const own = parcels.filter(({ exchange }) => exchange === node.id);
      const open = own.filter(({ finished }) => !finished);
      const active = open.filter(({ idle }) => !idle);
      stage.idle = open.length > 0 && active.length === 0;
      stage.watermark = stage.idle
        ? Math.max(...open.map(({ watermark }) => watermark))
        : Math.min(...active.map(({ watermark }) => watermark));
      if (open.length > 0 || stage.finished) continue;
      stage.finished = true;
      for (const scan of node.spec.scans) this.finishedSources.set(scan, true);
    }
    return this.runParcels(parcels, true);
  }

  /** Gives each task's parcels, and adds to `outputs` what reached the sinks. */
  dispatch(outputs: Map<string, SinkChanges>): Parcel[][] {
    const { plan, traces, tasks } = this.parts;
    const taken = this.takeOutputs();
    for (const [id, changes] of taken) if (!this.sending.has(this.stage(id))) outputs.set(id, changes);
    const byTask = Array.from({ length: tasks }, (): Parcel[] => []);
    for (const [stage, router] of this.sending) {
      packParcels(stage, taken.get(stage.node.id), router, traces, tasks).forEach((parcel, to) => {
        if (runsOn(plan, stage.node, to)) byTask[to].push(parcel);
      });
    }
    return byTask;
  }

  private runParcels(parcels: readonly Parcel[], settles: boolean): Promise<void> {
    const relayed = this.parts.traces.relay();
    const watermarks: number[] = [];
    for (const stage of this.receiving) {
      const node = stage.node as PhysicalNode<ExchangeSpec>;
      const own = parcels.filter(({ exchange }) => exchange === node.id);
      stage.output = unpackParcels(node, own, relayed, watermarks);
    }
    if (watermarks.some((watermark) => watermark !== -Infinity)) relayed.watermarks = Float64Array.from(watermarks);
    const starts = this.owesStart;
    this.owesStart = false;
    return this.run({ relayed, starts, settles });
  }
}

function isSpread({ spec }: PhysicalNode): boolean {
  return spec.kind === 'exchange' && spec.route.type === 'spread';
}

function nodesOf({ plan, task }: FragmentParts, level: number): PhysicalNode[] {
  const own = plan.nodes.filter((node) => plan.places.get(node.id)?.level === level && runsOn(plan, node, task));
  return [
    ...own.map((node) => (node.spec.kind === 'exchange' ? { ...node, inputs: [] } : node)),
    ...exchangesFrom(plan, task, level),
  ];
}
