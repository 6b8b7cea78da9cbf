import { required } from '../../errors';
import type { PhysicalNode, ScanSpec, SplitPlan } from '../../physical';
import { type Progress, systemClock, type TaskStore } from '../../ports';
import type { OperatorState, QueryState, StateDelta, ValueState } from '../../state';
import type { Row } from '../../types';
import { NO_PROGRESS } from '../committer';
import { Connections } from '../connections';
import type { JobOptions } from '../job-api';
import { JobMeters } from '../job-meters';
import { openState } from '../open-state';
import { feedLetters } from '../replays';
import { Signal } from '../signal';
import type { SinkChanges } from '../sink-changes';
import { batchRowsFor, type Source, Sources } from '../sources';
import { exchangesFrom, Fragment, runsOn } from './fragment';
import type { Mailbox } from './mailbox';
import { COORDINATOR, type Parcel, type RoundReport, type RoundStart, type TaskMetrics } from './messages';
import { Spreader } from './spreader';
import { type RoundLimits, TaskSources } from './task-sources';
import { Traces } from './traces';

const SPREAD_RUN_ROWS = 128;
const LEAST_SLICES_PER_TASK = 4;
const MOST_NOTICES = 20;
/** Rows that level 0 may have made for its exchanges, give or take a step. */
const MOST_PENDING_ROWS = 200_000;
/** Rows of a round whose messages are kept until its commit, for the dead letters that they may become. */
const MOST_KEPT_ROWS = 65_536;

export type TaskOptions = Omit<JobOptions, 'store' | 'stopAtPresentEnd'>;

export interface RoundResult {
  readonly report: RoundReport;
  readonly delta: StateDelta;
  /** Only the coordinator has any. */
  readonly outputs: ReadonlyMap<string, SinkChanges>;
}

/** One task of a split plan: its sources, its key groups of each operator, and their state. */
export class Task {
  readonly traces: Traces;
  readonly connections: Connections;
  readonly fragments: Fragment[] = [];
  private readonly state: QueryState;
  private readonly meters = new JobMeters();
  /** For each level, the tasks that send this one parcels from there. */
  private readonly senders: number[][] = [];
  private readonly notices = new Set<string>();
  private readonly spreader: Spreader;
  private readonly woken = new Signal();
  private reading: TaskSources | undefined;
  private batchRows = 0;
  private stored: Progress | undefined;
  /** The stored stale keys that belong to its operators. */
  private inherited: Progress['staleKeys'] = [];
  private now: number;
  private owesCommit = false;
  private hasWoken = true;

  constructor(
    private readonly plan: SplitPlan,
    private readonly index: number,
    private readonly mailbox: Mailbox,
    private readonly options: TaskOptions,
  ) {
    // What it opens is resumed like any durable query's, whichever store has the state.
    const durable = { ...options, store: { keepsState: true }, onNotice: (text: string) => this.notice(text) };
    // A letter is judged by the coordinator, which can find its message.
    const errorPolicy = plan.settings.errorPolicy === 'fail' ? 'dead-letter' : plan.settings.errorPolicy;
    this.plan = { ...plan, settings: { ...plan.settings, errorPolicy } };
    this.state = openState(plan.settings, durable as JobOptions);
    this.traces = new Traces(index, plan.tasks);
    this.now = (options.clock ?? systemClock).now();
    const nodes = plan.nodes.filter((node) => runsOn(plan, node, index));
    this.connections = new Connections({ ...plan, nodes }, durable as JobOptions);
    const scans = plan.nodes.filter(({ spec }) => spec.kind === 'scan');
    const helpers = [...Array(plan.tasks).keys()].filter((task) => !scans.some((scan) => runsOn(plan, scan, task)));
    this.spreader = new Spreader(mailbox, helpers, (slice) => this.fragments[1].receiveSlice(slice));
    mailbox.on('describe', (references) => {
      mailbox.post(
        COORDINATOR,
        'described',
        references.map((each) => this.traces.describe(each)),
      );
    });
  }

  async open(store: Pick<TaskStore, 'load'>): Promise<Progress | undefined> {
    const { plan, index, state, connections, fragments, traces, options } = this;
    const { tasks } = plan;
    const clock = options.clock ?? systemClock;
    const lookups = (this.meters.lookups = await connections.openLookups());
    const parts = {
      ...{ plan, task: index, tasks, traces, lookups, runRows: options.batchRows ?? SPREAD_RUN_ROWS },
      state: sharingRuntimeTables(state),
      clock: { now: () => this.now, after: clock.after.bind(clock) },
    };
    const levels = 1 + Math.max(...[...plan.places.values()].map(({ level }) => level));
    for (let level = 0; level < levels; level++) {
      fragments.push(new Fragment(parts, level));
      await connections.openFunctions(fragments[level].functions);
      const sends = (from: number): boolean =>
        exchangesFrom(plan, from, level).some((each) => runsOn(plan, each, index));
      this.senders.push([...Array(tasks).keys()].filter(sends));
    }
    this.meters.stages = fragments.flatMap((fragment) => fragment.meteredStages);
    const scans = plan.nodes
      .filter((node): node is PhysicalNode<ScanSpec> => node.spec.kind === 'scan' && runsOn(plan, node, index))
      .map((node) => ({ node, memory: state.of(node.id).value<Row>('memory') }));
    const stored = (this.stored = await store.load((block) => state.restore(block)));
    state.restored();
    if (stored) for (const fragment of fragments) fragment.resume(stored);
    this.inherited = this.staleKeys();

    const open: Source[] = [];
    const positions: Record<string, Progress['positions'][string]> = {};
    for (const { node, memory } of scans) {
      const position = stored?.positions[node.id];
      if (position !== undefined) positions[node.id] = position;
      if (fragments[0].isFinished(node.id)) continue;
      const reader = await connections.openSource(node, { position, memory, wake: () => this.wake() });
      open.push({ id: node.id, table: node.spec.table.path.name, reader });
      // It may have resolved `latest`, which must be stored at once.
      this.owesCommit ||= position === undefined;
    }
    this.owesCommit ||= !stored;
    this.meters.sources = open;
    this.batchRows = options.batchRows ?? batchRowsFor(lookups);
    this.reading = new TaskSources(new Sources(open, fragments[0], positions, clock, this.batchRows), this.woken);
    return stored;
  }

  async round(start: RoundStart): Promise<RoundResult> {
    const { fragments, state, traces, plan, index } = this;
    const reading = required(this.reading, 'the sources of a task');
    const { sources } = reading;
    this.now = start.now;
    this.hasWoken = false;
    traces.begin(start.round, start.committed.round);
    this.committed(start.committed.positions);
    await reading.markEnd(start.sync);

    if (start.round === 1 && this.stored === undefined) {
      await fragments[0].start();
      for (const fragment of fragments.slice(1)) fragment.startWithNextStep();
    }
    const replays = start.replays.filter(({ source }) => (plan.places.get(source.replayAt ?? '')?.task ?? 0) === index);
    await feedLetters(replays, this.connections.messageReaders, fragments[0]);
    const { moved, more } = await reading.read(this.limitsOf(start));
    await fragments[0].settle();
    const outputs = await this.runLevels();

    for (const fragment of fragments) fragment.reportStandingFailures();
    const failures = fragments.map((fragment) => fragment.failures.take());
    const letters = failures.flatMap((each) => each.letters);
    const lateRows = failures.reduce((total, each) => total + each.lateRows, 0);
    const delta = state.takeDelta(start.epoch);
    const { dropStateBefore } = delta;
    const { positions, rowsIn } = sources.take();
    const owesMark = reading.noteReached(positions, start.sync);
    const changes = delta.state.length + outputs.size + letters.length + lateRows + replays.length;
    const stale = this.staleKeys();
    const report: RoundReport = {
      changed: moved || changes > 0 || dropStateBefore !== undefined || this.owesCommit,
      more: more || owesMark || state.owesCompaction,
      nextTick: Math.min(sources.nextDeadline(), ...fragments.map((fragment) => fragment.nextTick())),
      finished: sources.finished,
      synced: reading.synced,
      ...{ positions, rowsIn, lateRows, letters },
      staleKeys: stale.filter((key) => !this.inherited.includes(key)),
      renewedKeys: this.inherited.flatMap((key) =>
        stale.includes(key) ? [] : [this.stored?.staleKeys.indexOf(key) ?? -1],
      ),
      staged: { task: index, blocks: delta.state.length, dropStateBefore },
      notices: [...this.notices],
      metrics: this.metrics(),
    };
    this.owesCommit = false;
    this.notices.clear();
    return { report, delta, outputs };
  }

  async close(): Promise<void> {
    await this.connections.close().finally(() => this.state.close());
  }

  private limitsOf({ rows }: RoundStart): RoundLimits {
    const { traces, state, spreader } = this;
    const [first] = this.fragments;
    // Where a round has few batches, reading is little of its work, and an even spread at its end is the finer one.
    const slices = Math.min(rows, MOST_KEPT_ROWS) >= LEAST_SLICES_PER_TASK * this.plan.tasks * this.batchRows;
    return {
      isFull: () => traces.rowsKept >= MOST_KEPT_ROWS || first.pendingRows >= MOST_PENDING_ROWS || state.isOverBudget,
      hasEnough: () => traces.rowsRead >= rows || traces.rowsKept >= MOST_KEPT_ROWS - 4 * this.batchRows,
      isAheadOfOthers: () => spreader.isAhead && traces.rowsRead < 2 * rows,
      passOn: async (isEnding) => {
        const slice = slices ? first.takeSlice(this.batchRows / 2) : undefined;
        if (slice) await spreader.deal(slice, isEnding);
        return slice !== undefined;
      },
    };
  }

  private async runLevels(): Promise<Map<string, SinkChanges>> {
    const { mailbox } = this;
    const outputs = new Map<string, SinkChanges>();
    const parcels: Parcel[] = [];
    for (const [level, fragment] of this.fragments.entries()) {
      if (level > 0) await fragment.receive(parcels);
      const sent = fragment.dispatch(outputs).map((own, to) => own.length > 0 && mailbox.send(to, 'parcels', own));
      // Waiting here lets them leave before this thread is busy again.
      await Promise.all(sent);
      const received = Promise.all(this.senders[level].map((from) => mailbox.take(from, 'parcels')));
      parcels.push(...(await this.spreader.helpUntil(received)).flat());
    }
    return outputs;
  }

  private committed(positions: Progress['positions']): void {
    if (this.meters.sources.every(({ id }) => id in positions))
      this.reading?.sources.committed({ ...NO_PROGRESS, positions });
  }

  private wake(): void {
    this.woken.raise();
    if (!this.hasWoken) this.mailbox.post(COORDINATOR, 'wake', null);
    this.hasWoken = true;
  }

  private notice(text: string): void {
    if (this.notices.size < MOST_NOTICES) this.notices.add(text);
    this.wake();
  }

  private staleKeys(): Progress['staleKeys'] {
    return this.fragments.flatMap((fragment) => fragment.staleKeys());
  }

  private metrics(): TaskMetrics {
    const { state, reading } = this;
    return {
      lag: reading?.sources.lag() ?? 0,
      stateBytes: state.liveBytes,
      stateMemoryBytes: state.memoryBytes,
      stateDiskBytes: state.diskBytes,
      lookupCaches: this.connections.lookupCaches(),
      operators: this.meters.read(state.bytesByOperator()).operators,
      watermark: null,
      ...reading?.sources.watermark(),
    };
  }
}

/** Each level is a dataflow of its own, and they keep the runtime's two tables together, as one dataflow would. */
function sharingRuntimeTables(state: QueryState): Pick<QueryState, 'of'> {
  const tables = new Map<string, ValueState<unknown>>();
  const value = (name: string): ValueState<unknown> =>
    tables.get(name) ?? required(tables.set(name, state.of('runtime').value(name)).get(name), name);
  return { of: (id, retention) => (id === 'runtime' ? ({ value } as OperatorState) : state.of(id, retention)) };
}
