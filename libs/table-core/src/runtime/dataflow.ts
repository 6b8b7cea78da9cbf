import { required } from '../errors';
import type { EvaluationContext } from '../functions';
import { createOperator, NO_ORIGIN, type OperatorContext } from '../operators';
import { drivingNodes, isLocalPhase, type PhysicalPlan } from '../physical';
import type { Clock, LookupReader, Progress } from '../ports';
import { type QueryState, Retention, type ValueState } from '../state';
import type { Arrival } from './arrival';
import { eventTimeOf } from './event-time';
import { OperatorFailures, staleKeysOf } from './operator-failures';
import { RowFailures } from './row-failures';
import { SinkChanges } from './sink-changes';
import { Stage } from './stage';
import { UserFunctions } from './user-functions';

interface Step {
  readonly arrival?: Arrival;
  /** What the rows of the exchanges came with. */
  readonly relayed?: Arrival;
  readonly starts?: boolean;
  readonly settles?: boolean;
}

/** The operators of one plan, run one step at a time. It knows nothing of connectors or commits. */
export class Dataflow {
  readonly failures: RowFailures;
  /** To be opened before the first step. */
  readonly functions = new UserFunctions();
  private readonly operatorFailures: OperatorFailures;
  readonly stages = new Map<string, Stage>();
  private readonly beforeState: Stage[] = [];
  private readonly afterState: Stage[] = [];
  protected readonly finishedSources: ValueState<true>;
  private readonly inputWatermarks: ValueState<number>;
  /** The stages that make each source's watermark. */
  private readonly watermarkers = new Map<string, Stage[]>();
  protected readonly evaluation: EvaluationContext;
  protected outputs = new Map<string, SinkChanges>();
  private now = 0;
  private arrival: Arrival | undefined;
  private counting: number[] = [];

  constructor(
    private readonly plan: PhysicalPlan,
    state: Pick<QueryState, 'of'>,
    lookups: ReadonlyMap<string, LookupReader>,
    private readonly clock: Clock,
  ) {
    this.failures = new RowFailures(plan.settings);
    this.operatorFailures = new OperatorFailures(this.failures);
    this.finishedSources = state.of('runtime').value('finished-sources');
    this.inputWatermarks = state.of('runtime').value('watermarks');
    this.evaluation = { timeZone: plan.settings.timeZone, now: () => this.now, instanceOf: this.functions.instanceOf };
    this.now = clock.now();
    for (const node of plan.nodes) {
      const inputs = node.inputs.map((input) => this.stage(input.id));
      const stage = new Stage(node, inputs, plan.settings.maxStepRows);
      stage.retention = node.ttlMs && new Retention(() => this.now);
      stage.operator = createOperator(node, this.contextOf(stage, state, lookups.get(node.id)));
      stage.staleKeys = stage.beforeState ? undefined : staleKeysOf(node, plan.settings.timeZone);
      stage.foldsEpoch = ['aggregate', 'over'].includes(node.spec.kind) && node.changelog !== 'append';
      stage.foldsEpoch ||= isLocalPhase(node.spec);
      stage.foldsEpoch ||= node.spec.kind === 'sink';
      this.stages.set(node.id, stage);
      if (node.spec.kind === 'watermark') {
        const { id } = stage.source.node;
        this.watermarkers.set(id, [...(this.watermarkers.get(id) ?? []), stage]);
      }
      (stage.beforeState ? this.beforeState : this.afterState).push(stage);
    }
  }

  /** For a query's first run. */
  start(): Promise<void> {
    return this.run({ starts: true });
  }

  /** In place of `start`, once state is restored. */
  resume(progress: Progress): void {
    for (const stage of this.stages.values()) {
      const { spec, id } = stage.node;
      const scans = spec.kind === 'exchange' ? spec.scans : [id];
      stage.finished = stage.isFed ? scans.every((scan) => this.finishedSources.get(scan)) : inputsFinished(stage);
      stage.staleKeys?.restore(progress.staleKeys);
      if (stage.isFed) continue;
      stage.inputWatermark = this.inputWatermarks.get(id) ?? -Infinity;
      if (stage.operator?.advance === undefined) stage.followInputs();
      stage.publishWatermark();
    }
  }

  push(arrival: Arrival): Promise<void> {
    return this.run({ arrival });
  }

  finishSource(id: string): Promise<void> {
    this.finishedSources.set(id, true);
    this.stage(id).finished = true;
    return this.run({});
  }

  isFinished(id: string): boolean {
    return this.stage(id).finished;
  }

  /** The source stops holding the watermark back, until its next row. */
  markIdle(id: string): Promise<void> {
    this.stage(id).idle = true;
    return this.run({});
  }

  /** Whether the source only fills tables that other rows are joined to as they are at that moment. */
  fillsSnapshots(id: string): boolean {
    return !drivingNodes(this.plan).has(id);
  }

  isIdle(id: string): boolean {
    return this.stage(id).idle;
  }

  /** Infinity where the source has none. */
  watermarkOf(sourceId: string): number {
    return this.watermarkers.get(sourceId)?.[0].watermark ?? Infinity;
  }

  idleTimeoutOf(sourceId: string): number {
    const spec = this.watermarkers.get(sourceId)?.[0].node.spec;
    return (spec?.kind === 'watermark' && spec.idleTimeoutMs) || Infinity;
  }

  /** The processing time at which an operator next has work. */
  nextTick(): number {
    let next = Infinity;
    for (const { operator, retention } of this.afterState) {
      next = Math.min(next, operator?.nextTick?.() ?? Infinity, retention?.nextDue() ?? Infinity);
    }
    return next;
  }

  tick(): Promise<void> {
    return this.run({});
  }

  /** Emits all that operators still hold back. State may be saved only right after this. */
  settle(): Promise<void> {
    return this.run({ settles: true });
  }

  /** Applies `error.policy` to the derived rows that failed and have not been retracted since. */
  reportStandingFailures(): void {
    this.operatorFailures.reportStanding();
  }

  get pendingRows(): number {
    let count = this.failures.letters.length;
    for (const changes of this.outputs.values()) count += changes.rows.length;
    return count;
  }

  /** What reached each sink, or the result, since the last call. */
  takeOutputs(): ReadonlyMap<string, SinkChanges> {
    const { outputs } = this;
    this.outputs = new Map();
    return outputs;
  }

  staleKeys(): Progress['staleKeys'] {
    return this.afterState.flatMap((stage) => stage.staleKeys?.list() ?? []);
  }

  protected stage(id: string): Stage {
    return required(this.stages.get(id), `operator "${id}"`);
  }

  protected async run(step: Step): Promise<void> {
    this.now = Math.max(this.now, this.clock.now());
    this.arrival = step.arrival ?? step.relayed;
    if (step.arrival) this.admit(step.arrival);
    for (const stages of [this.beforeState, this.afterState]) {
      for (const stage of stages) {
        const batch = stage.inputs[0]?.output;
        const preparing = batch && stage.operator?.prepare?.(batch);
        if (preparing) await preparing;
        if (!stage.isFed) this.runStage(stage, step);
      }
      if (this.arrival) this.operatorFailures.dropFrom(this.beforeState, this.arrival);
    }
    for (const stage of this.stages.values()) {
      if (stage.output !== undefined) stage.rowsOut += stage.output.rows.length;
      stage.output = undefined;
    }
    this.arrival = undefined;
    step.arrival?.release();
  }

  private admit(arrival: Arrival): void {
    const { rows, kinds, rejected } = arrival.batch;
    const { spec, changelog } = this.stage(arrival.sourceId).node;
    // Out of turn, a change could undo a later one.
    arrival.replayable = changelog === 'append' && spec.kind === 'scan' && spec.port.messageReader !== undefined;
    arrival.failsWhole = changelog === 'append';
    for (const { message, error } of rejected) {
      this.failures.report({
        stage: 'decode',
        operator: arrival.sourceId,
        error,
        source: arrival.describe(message, true),
      });
    }
    while (this.counting.length < rows.length) this.counting.push(this.counting.length);
    if (rows.length === 0) return;
    const scan = this.stage(arrival.sourceId);
    scan.idle = false;
    scan.output = { rows, kinds, origins: this.counting.slice(0, rows.length) };
  }

  private runStage(stage: Stage, step: Step): void {
    const { operator, inputs, node } = stage;
    const finishes = !stage.finished && inputsFinished(stage);
    stage.finished ||= finishes;
    if (operator === undefined) stage.output = inputs[0].output;
    else {
      if (step.starts) operator.start?.();
      if (stage.retention !== undefined && stage.retention.nextDue() <= this.now) {
        // What the operator has folded is written first, so that no key goes from under it.
        operator.flush?.();
        stage.retention.sweep();
      }
      operator.tick?.(this.now);
      for (let input = 0; input < inputs.length; input++) {
        const batch = inputs[input].output;
        if (batch === undefined) continue;
        stage.staleKeys?.renew(batch.rows);
        operator.push(batch, input);
      }
      const given = step.arrival?.batch.watermark;
      if (given !== undefined && stage.source.node.id === step.arrival?.sourceId) operator.raiseWatermark?.(given);
      if (stage.followInputs() && operator.advance) {
        this.inputWatermarks.set(node.id, stage.inputWatermark);
        operator.advance(stage.inputWatermark);
      }
      if (finishes) operator.finish?.();
      if (!stage.foldsEpoch || finishes || step.settles) operator.flush?.();
      if (stage.out.size > 0) stage.output = stage.out.take();
      stage.publishWatermark();
    }
    const { kind } = node.spec;
    if (stage.output === undefined || (kind !== 'sink' && kind !== 'result' && kind !== 'exchange')) return;
    let changes = this.outputs.get(node.id);
    if (changes === undefined) this.outputs.set(node.id, (changes = new SinkChanges()));
    changes.add(stage.output, this.arrival);
  }

  private contextOf(stage: Stage, state: Pick<QueryState, 'of'>, lookup: LookupReader | undefined): OperatorContext {
    return {
      settings: this.plan.settings,
      evaluation: this.evaluation,
      state: state.of(stage.node.id, stage.retention),
      out: stage.out,
      lookup,
      time: eventTimeOf(stage, () => this.arrival, this.failures),
      fail: (error, values, schema, origin = NO_ORIGIN, kind) => {
        const arrival = origin === NO_ORIGIN ? undefined : this.arrival;
        this.operatorFailures.add(stage, error, { values, schema, kind, arrival, origin });
      },
    };
  }
}

function inputsFinished(stage: Stage): boolean {
  return stage.inputs.every((input) => input.finished);
}
