import { setImmediate as yieldToIo } from 'node:timers/promises';
import { TransientError } from '../../errors';
import { type PhysicalPlan, splitPlan } from '../../physical';
import { type Clock, type CoordinatorStore, type Shuffle, systemClock } from '../../ports';
import { NO_PROGRESS } from '../committer';
import { Connections } from '../connections';
import type { JobMetrics, RunningJob } from '../job-api';
import { JobMeters } from '../job-meters';
import { Replays } from '../replays';
import { Signal } from '../signal';
import { unlessAborted, Watchers } from '../watchers';
import { Mailbox } from './mailbox';
import { mergeMetrics } from './merge-metrics';
import { COORDINATOR, type RoundReport } from './messages';
import { Publisher, type Round } from './publisher';
import { closing } from './start-task';
import { Task, type TaskOptions } from './task';

/** Under a backlog, rounds grow until they take about this long, so that waiting for each other costs tasks little. */
const ROUND_MS = 400;
const [LEAST_ROUND_ROWS, MOST_ROUND_ROWS] = [1024, 262_144];
/** Sources hear of a commit with the next round. If no input comes for this long, an empty one tells them. */
const TELL_COMMIT_MS = 200;

export interface RunningCoordinator extends RunningJob {
  /** Ends it at its next wait. `done` rejects with `reason`. */
  abort(reason: unknown): void;
}

export function startCoordinator(
  plan: PhysicalPlan,
  shuffle: Shuffle,
  store: CoordinatorStore,
  options: TaskOptions,
): RunningCoordinator {
  return new Coordinator(plan, shuffle, store, options);
}

/**
 * The first task of a split plan. It starts a round whenever a task has work, and commits each that changed anything
 * while the next is computed. That commit is the only point at which anything becomes durable or visible.
 */
class Coordinator implements RunningCoordinator {
  readonly done: Promise<'finished' | 'stopped'>;
  private readonly signal = new Signal();
  private readonly watchers = new Watchers();
  private readonly meters = new JobMeters();
  private readonly mailbox: Mailbox;
  private readonly task: Task;
  private readonly sinks: Connections;
  private readonly clock: Clock;
  private readonly others: readonly number[];
  private replays: Replays | undefined;
  private progress = NO_PROGRESS;
  private reports: readonly RoundReport[] = [];
  private committing: Promise<void> | undefined;
  private rounds = { started: 0, committed: 0 };
  private syncs = { asked: 0, met: 0 };
  private roundRows = LEAST_ROUND_ROWS;
  private quickestRoundMs = Infinity;
  private wanted = true;
  private commitIsTold = true;
  private stopping = false;

  constructor(
    private readonly plan: PhysicalPlan,
    private readonly shuffle: Shuffle,
    private readonly store: CoordinatorStore,
    private readonly options: TaskOptions,
  ) {
    const split = splitPlan(plan);
    this.others = [...Array(split.tasks).keys()].slice(1);
    this.clock = options.clock ?? systemClock;
    this.mailbox = new Mailbox(COORDINATOR, shuffle);
    this.mailbox.on('wake', this.want);
    this.mailbox.broken.catch(this.signal.raise);
    this.task = new Task(split, COORDINATOR, this.mailbox, options);
    this.sinks = new Connections(plan, { ...options, store: store.epochs });
    this.done = closing(this.run(), () => this.close());
    this.done.then(
      () => this.watchers.end(),
      (error: unknown) => this.watchers.end(error),
    );
  }

  stop(): void {
    this.stopping = true;
    // With no round begun there is nothing to commit, and a task that it waits for may never come.
    if (this.rounds.started === 0) this.abort(STOPPED_EARLY);
    this.signal.raise();
  }

  abort(reason: unknown): void {
    this.mailbox.fail(reason);
  }

  async sync(signal?: AbortSignal): Promise<void> {
    await this.watchers.until(() => this.replays !== undefined, signal);
    if (this.progress.finished) return;
    await unlessAborted(this.replayLetters(), signal);
    const ticket = ++this.syncs.asked;
    this.want();
    await this.watchers.until(() => this.progress.finished || this.syncs.met >= ticket, signal);
  }

  metrics(): JobMetrics {
    const { epoch, counters, staleKeys } = this.progress;
    const { commits, commitMs } = this.meters.read(new Map());
    const merged = mergeMetrics(this.reports.map(({ metrics }) => metrics));
    const operators = Object.entries(merged.operators ?? {}).map(([id, metrics]) => {
      return [id, { ...metrics, deadLetters: this.meters.deadLetters.get(id) }] as const;
    });
    return { ...merged, operators: Object.fromEntries(operators), epoch, counters, staleKeys, commits, commitMs };
  }

  private readonly want = (): void => {
    this.wanted = true;
    this.signal.raise();
  };

  private async replayLetters(): Promise<void> {
    await this.replays?.drain((holds) => {
      this.want();
      return this.watchers.until(holds, undefined);
    });
  }

  private async run(): Promise<'finished' | 'stopped'> {
    const publisher = await this.open().catch((error: unknown) => {
      if (error !== STOPPED_EARLY) throw error;
    });
    if (!publisher) return 'stopped';
    let { epoch } = this.progress;
    let finished = false;
    for (;;) {
      if (finished || this.stopping) {
        await this.awaitCommit();
        if (!publisher.committer.owesCommit) break;
      } else if (!(await this.awaitWork())) continue;
      const round = await this.runRound(epoch + 1);
      const [number, trim] = [this.rounds.started, this.shuffle.mark()];
      finished = round.reports.every((report) => report.finished);
      await this.awaitCommit();
      const commits = publisher.committer.owesCommit || round.reports.some(({ changed }) => changed);
      if (commits) epoch++;
      this.committing = (commits ? this.commit(publisher, round) : Promise.resolve()).then(() => {
        trim();
        this.rounds.committed = number;
        this.syncs.met = Math.min(...round.reports.map(({ synced }) => synced));
        this.watchers.notify();
      }, this.mailbox.fail);
      await yieldToIo();
    }
    // All is committed, and a task that does not hear this is stopped by its replica.
    await Promise.allSettled(this.others.map((task) => this.mailbox.send(task, 'start', null)));
    return finished ? 'finished' : 'stopped';
  }

  private async open(): Promise<Publisher> {
    const { plan, store, mailbox, options, task, meters } = this;
    const stored = await task.open(store.epochs);
    const sinks = await this.sinks.openSinks();
    const publisher = new Publisher({ plan, store, mailbox, options, sinks, meters }, stored);
    await publisher.committer.drainOutbox();
    this.progress = publisher.committer.progress;
    for (const other of this.others) {
      const loaded = await mailbox.take(other, 'ready');
      if (loaded !== this.progress.epoch) throw new TransientError(`task ${other} has loaded another epoch`);
    }
    mailbox.check();
    this.replays = new Replays(store.epochs, task.connections.messageReaders, task.fragments[0]);
    options.onRunning?.();
    this.watchers.notify();
    // After a failure they are still marked, and the next sync takes them up.
    if (stored) this.replayLetters().catch(() => undefined);
    return publisher;
  }

  /** Gives whether a round is due. */
  private async awaitWork(): Promise<boolean> {
    const { clock } = this;
    this.mailbox.check();
    const nextTick = Math.min(...this.reports.map((report) => report.nextTick));
    if (this.wanted || nextTick <= clock.now()) return true;
    const cancelTick = nextTick === Infinity ? undefined : clock.after(nextTick - clock.now(), this.signal.raise);
    const cancelTelling = this.commitIsTold ? undefined : systemClock.after(TELL_COMMIT_MS, this.want);
    await this.signal.wait();
    cancelTick?.();
    cancelTelling?.();
    return false;
  }

  private async runRound(epoch: number): Promise<Round> {
    const { mailbox, others, rounds } = this;
    const began = performance.now();
    this.wanted = false;
    this.commitIsTold = true;
    const start = {
      round: ++rounds.started,
      epoch,
      now: this.clock.now(),
      rows: this.roundRows,
      sync: this.syncs.asked,
      replays: this.replays?.handOver() ?? [],
      committed: { round: rounds.committed, positions: this.progress.positions },
    };
    const replayed = this.replays?.take() ?? [];
    for (const other of others) mailbox.post(other, 'start', start);
    const { report, delta, outputs } = await this.task.round(start);
    const reports = [report];
    for (const other of others) reports.push(await mailbox.take(other, 'report'));
    this.reports = reports;
    for (const { notices } of reports) for (const notice of notices) this.options.onNotice?.(notice);
    this.wanted ||= reports.some(({ more }) => more);
    this.pace(Math.max(...reports.map(({ rowsIn }) => rowsIn)), performance.now() - began);
    return { epoch, reports, delta, outputs, replayed };
  }

  private pace(rows: number, elapsedMs: number): void {
    // With many tasks even an empty round is slow, and a full one must last longer to be worth it.
    this.quickestRoundMs = Math.min(this.quickestRoundMs, elapsedMs);
    if (rows < LEAST_ROUND_ROWS) return;
    const fitting = Math.min(
      (rows * Math.max(ROUND_MS, 2 * this.quickestRoundMs)) / elapsedMs,
      4 * this.roundRows,
      MOST_ROUND_ROWS,
    );
    this.roundRows = Math.max(LEAST_ROUND_ROWS, Math.round(fitting));
  }

  private async commit(publisher: Publisher, round: Round): Promise<void> {
    await publisher.commit(round);
    this.progress = publisher.committer.progress;
    this.replays?.committed(round.replayed);
    this.options.onCommit?.(this.progress);
    this.commitIsTold = false;
    this.wanted ||= publisher.committer.owesCommit;
    this.signal.raise();
  }

  private async awaitCommit(): Promise<void> {
    await this.committing;
    this.mailbox.check();
  }

  private async close(): Promise<void> {
    // A commit that waits for another task's answer must not wait on.
    this.mailbox.fail(new TransientError('the query has stopped'));
    await this.committing;
    await closing(this.task.close(), () => this.sinks.close());
  }
}

const STOPPED_EARLY = new TransientError('the query was stopped before its tasks were ready');
