import type { Database } from '#connectors';
import { type EpochStore, messageOf, type RunningJob, startJob, type JobOptions } from '#table-core';
import type { HostLimits } from '../options';
import type { Gauges } from '../query-state';
import { PostgresEpochStore } from '../store/epoch-store';
import { type HostCalls, type JobEnd, type JobRequest, PULSE_MS, quietPulseMs } from '../workers/protocol';
import type { ParallelJobs } from './parallel-jobs';
import type { StoredPlans } from './stored-plans';

/** A job that commits nothing is looked at only this often, so that idle queries cost next to nothing. */
const QUIET_LOOK_MS = 5000;
const MAX_NOTICES = 20;
const MAX_NOTICE_LENGTH = 1000;

export type JobEvents = Pick<HostCalls, 'jobRunning' | 'jobNotice' | 'pulse'>;

interface Job {
  stopped: boolean;
  started?: RunningJob;
  /** Set once its state is loaded, so that its metrics mean something. */
  running: boolean;
  readonly notices: Set<string>;
  /** Whether it has committed or told of something since the last pulse. */
  active: boolean;
  /** Its gauges as they were last sent. */
  sent?: string;
}

/** The continuous queries on one thread. */
export class Jobs {
  private readonly jobs = new Map<string, Job>();
  private pulse: NodeJS.Timeout | undefined;
  private report: NodeJS.Timeout | undefined;
  private lookedAtAll = 0;

  constructor(
    private readonly events: JobEvents,
    private readonly database: Database,
    private readonly limits: HostLimits,
    private readonly plans: Pick<StoredPlans, 'assignment'> & Partial<Pick<StoredPlans, 'sweep'>>,
    private readonly memory: Pick<JobOptions, 'disk' | 'defaultStateMemoryBytes'>,
    private readonly parallel?: ParallelJobs,
  ) {}

  async run({ queryId, replicaId, revision, task }: JobRequest): Promise<JobEnd> {
    this.pulse ??= setInterval(() => this.sendPulse(), quietPulseMs(this.limits));
    if (task && this.parallel) return this.parallel.runTask(queryId, task);
    const job: Job = { stopped: false, running: false, active: true, notices: new Set() };
    this.jobs.set(queryId, job);
    try {
      const assignment = await this.plans.assignment(queryId);
      if (!assignment || assignment.revision !== (revision ?? assignment.revision)) return 'superseded';
      if (job.stopped) return 'stopped';
      const { plan, rebuild } = assignment;
      const options: JobOptions = {
        ...this.memory,
        queryId,
        onRunning: () => {
          job.running = job.active = true;
          this.sendPulse();
          this.events.jobRunning(queryId);
          this.plans.sweep?.(queryId).catch((error: unknown) => {
            this.notice(queryId, job, `cannot remove what an earlier form of the query left: ${messageOf(error)}`);
          });
        },
        onCommit: () => this.reportSoon(job),
        onNotice: (message) => this.notice(queryId, job, message),
      };
      const attempt = { queryId, replicaId, revision: assignment.revision };
      const storeFor = (layout: string | null): EpochStore =>
        new PostgresEpochStore(this.database, queryId, replicaId, this.limits, attempt.revision, layout);
      job.started =
        assignment.isParallel && this.parallel
          ? await this.parallel.start(attempt, plan, options, storeFor)
          : startJob(plan, { ...options, store: storeFor(null) });
      if (job.stopped) job.started.stop();
      if (!rebuild) return await job.started.done;
      if (!(await rebuild.catchUp(job.started)) || job.stopped) return 'stopped';
      await rebuild.swap();
      return 'superseded';
    } finally {
      job.active = true;
      this.sendPulse();
      this.jobs.delete(queryId);
    }
  }

  stop(queryId: string): void {
    this.parallel?.stopTask(queryId);
    const job = this.jobs.get(queryId);
    if (!job) return;
    job.stopped = true;
    job.started?.stop();
  }

  async sync(queryId: string, timeoutMs: number): Promise<Gauges | undefined> {
    const job = this.jobs.get(queryId);
    if (!job?.running) return undefined;
    await job.started?.sync(AbortSignal.timeout(timeoutMs));
    return gaugesOf(job);
  }

  /** Lets the thread end, once its jobs have. */
  close(): void {
    clearInterval(this.pulse);
    clearTimeout(this.report);
  }

  private notice(queryId: string, job: Job, message: string): void {
    const { notices } = job;
    // Postgres cannot pick a field from JSON that holds a NUL or half a surrogate pair.
    const text = message.slice(0, MAX_NOTICE_LENGTH).replace(/[\0\p{Surrogate}]/gu, '\ufffd');
    if (notices.has(text)) return;
    this.reportSoon(job);
    const [oldest] = notices.add(text);
    if (notices.size > MAX_NOTICES) notices.delete(oldest);
    this.events.jobNotice(queryId, text);
  }

  private reportSoon(job: Job): void {
    job.active = true;
    this.report ??= setTimeout(() => {
      this.report = undefined;
      this.sendPulse();
    }, PULSE_MS);
  }

  private sendPulse(): void {
    const all: [string, Gauges][] = [];
    const looksAtAll = performance.now() - this.lookedAtAll >= QUIET_LOOK_MS;
    if (looksAtAll) this.lookedAtAll = performance.now();
    for (const [queryId, job] of this.jobs) {
      const gauges = job.active || looksAtAll ? gaugesOf(job) : undefined;
      job.active = false;
      if (!gauges) continue;
      const text = JSON.stringify(gauges);
      if (text !== job.sent) all.push([queryId, gauges]);
      job.sent = text;
    }
    this.events.pulse(all);
  }
}

function gaugesOf({ running, started, notices }: Job): Gauges | undefined {
  if (!running || !started) return undefined;
  const { counters, staleKeys, ...gauges } = started.metrics();
  return { ...gauges, notices: [...notices] };
}
