import type { PhysicalNode, PhysicalPlan, ScanSpec } from '../physical';
import { type Progress, systemClock } from '../ports';
import type { QueryState } from '../state';
import type { Row } from '../types';
import { Committer, NO_PROGRESS } from './committer';
import { Connections } from './connections';
import { Dataflow } from './dataflow';
import { EpochLoop } from './epoch-loop';
import type { JobMetrics, JobOptions, RunningJob } from './job-api';
import { JobMeters } from './job-meters';
import { openState } from './open-state';
import { Replays } from './replays';
import { Signal } from './signal';
import { batchRowsFor, type Source, Sources } from './sources';
import { unlessAborted, Watchers } from './watchers';

export function startJob(plan: PhysicalPlan, options: JobOptions): RunningJob {
  return new Job(plan, options);
}

class Job implements RunningJob {
  readonly done: Promise<'finished' | 'stopped'>;
  private readonly signal = new Signal();
  private readonly meters = new JobMeters();
  private readonly state: QueryState;
  private readonly connections: Connections;
  private readonly watchers = new Watchers();
  private sources: Sources | undefined;
  private replays: Replays | undefined;
  private progress = NO_PROGRESS;
  private stopping = false;

  constructor(
    private readonly plan: PhysicalPlan,
    private readonly options: JobOptions,
  ) {
    this.state = openState(plan.settings, options);
    this.connections = new Connections(plan, options);
    this.done = this.runAndClose();
  }

  stop(): void {
    this.stopping = true;
    this.signal.raise();
  }

  async sync(signal?: AbortSignal): Promise<void> {
    await this.watchers.until(() => this.sources !== undefined, signal);
    if (this.progress.finished || this.sources === undefined) return;
    const { sources } = this;
    await unlessAborted(this.replayLetters(), signal);
    const reached = await unlessAborted(sources.markEnd(), signal);
    await this.watchers.until(() => this.progress.finished || (!sources.finished && reached(this.progress)), signal);
  }

  private async replayLetters(): Promise<void> {
    await this.replays?.drain((holds) => {
      this.signal.raise();
      return this.watchers.until(holds, undefined);
    });
  }

  metrics(): JobMetrics {
    const { epoch, counters, staleKeys } = this.progress;
    const lag = this.watchers.hasEnded ? 0 : (this.sources?.lag() ?? 0);
    return {
      epoch,
      counters,
      staleKeys,
      lag,
      stateBytes: this.state.liveBytes,
      stateMemoryBytes: this.state.memoryBytes,
      stateDiskBytes: this.state.diskBytes,
      lookupCaches: this.connections.lookupCaches(),
      ...this.meters.read(this.state.bytesByOperator()),
      watermark: null,
      ...this.sources?.watermark(),
    };
  }

  private async runAndClose(): Promise<'finished' | 'stopped'> {
    const { connections } = this;
    try {
      const outcome = await this.run(connections);
      await connections.close();
      await this.state.close();
      this.watchers.end();
      return outcome;
    } catch (error) {
      // The first failure is the one to tell.
      await connections.close().catch(() => undefined);
      await this.state.close().catch(() => undefined);
      this.watchers.end(error);
      throw error;
    }
  }

  private async run(connections: Connections): Promise<'finished' | 'stopped'> {
    const { plan, options, state, signal } = this;
    const clock = options.clock ?? systemClock;
    if ((plan.settings.parallelism ?? 1) > 1) {
      options.onNotice?.(
        'this runs as one task: "parallelism.default" splits only the continuous queries of a service',
      );
    }
    const lookups = (this.meters.lookups = await connections.openLookups());
    const dataflow = new Dataflow(plan, state, lookups, clock);
    this.meters.stages = [...dataflow.stages.values()];
    await connections.openFunctions(dataflow.functions);
    const scans = plan.nodes
      .filter((node): node is PhysicalNode<ScanSpec> => node.spec.kind === 'scan')
      .map((node) => ({ node, memory: state.of(node.id).value<Row>('memory') }));
    const stored = await options.store?.load((block) => state.restore(block));
    state.restored();
    if (options.compactsAtOnce) state.compactSoon();
    if (stored) dataflow.resume(stored);

    const committer = new Committer(plan.settings, options, await connections.openSinks(), stored, this.meters);
    await committer.drainOutbox();
    this.progress = committer.progress;
    const open: Source[] = [];
    for (const { node, memory } of scans) {
      if (dataflow.isFinished(node.id)) continue;
      const start = { position: stored?.positions[node.id], memory, wake: signal.raise };
      open.push({ id: node.id, table: node.spec.table.path.name, reader: await connections.openSource(node, start) });
    }
    this.meters.sources = open;
    const replays = (this.replays = new Replays(options.store, connections.messageReaders, dataflow));
    const { positions } = this.progress;
    // A source that a change of the query added or moved may have resolved `latest`, which must be stored at once.
    const repositioned = open.some(({ id }) => !(id in positions));
    const batchRows = options.batchRows ?? batchRowsFor(lookups);
    const sources = (this.sources = new Sources(open, dataflow, positions, clock, batchRows));
    if (!stored) await dataflow.start();
    options.onRunning?.();
    this.watchers.notify();
    // After a failure they are still marked, and the next sync takes them up.
    if (stored) this.replayLetters().catch(() => undefined);

    return new EpochLoop({
      dataflow,
      sources,
      committer,
      replays,
      state,
      signal,
      clock,
      settlesEpochs: plan.settings.mode === 'streaming' || state.tracked,
      runsOnce:
        !options.store?.keepsState && (options.stopAtPresentEnd === true || scans.every(({ node }) => node.bounded)),
      stopping: () => this.stopping,
      onCommit: (progress) => this.committed(progress),
    }).run(!stored || repositioned);
  }

  private committed(progress: Progress): void {
    this.progress = progress;
    this.options.onCommit?.(progress);
    this.watchers.notify();
  }
}
