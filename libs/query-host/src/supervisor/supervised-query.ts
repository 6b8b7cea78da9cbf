import { setTimeout as sleep } from 'node:timers/promises';
import { type ErrorRecord, toErrorRecord } from '#table-core';
import type { HostLogger } from '../options';
import type { Gauges } from '../query-state';
import type { StatusReport } from '../store/leases';
import type { JobRequest } from '../workers/protocol';
import { type JobOutcome, type JobRunner, type Lane, laneOfSuspect, type RemoteJob } from '../workers/remote-job';

const FIRST_BACKOFF_MS = 100;
const LONGEST_BACKOFF_MS = 5000;
/** A job that has run for this long is healthy: its backoff starts over, and a suspect rejoins the others. */
const HEALTHY_AFTER_MS = 60_000;
const WAIT_FOR_THREAD_MS = 500;

/**
 * Runs one query that this replica owns, attempt after attempt, until it finishes, fails or is stopped.
 * A passing failure is retried for ever; any other ends it. It keeps its status in memory, for the supervisor to store.
 */
export class SupervisedQuery {
  /** A new object at each change. */
  report: StatusReport = { status: 'starting', error: null, released: false };
  gauges: Gauges | undefined;
  readonly ended: Promise<void>;
  private readonly stopping = new AbortController();
  private job: RemoteJob | undefined;
  private lane: Lane = 'shared';
  private restarts = 0;
  private backoffMs = FIRST_BACKOFF_MS;

  constructor(
    private readonly name: string,
    private readonly request: JobRequest,
    private readonly workers: JobRunner,
    private readonly logger: HostLogger,
    private readonly onChange: () => void,
  ) {
    this.ended = this.run();
  }

  /** Lets the epoch that is under way commit. */
  stop(): void {
    this.stopping.abort();
    this.job?.stop();
  }

  async sync(timeoutMs: number): Promise<boolean> {
    return this.job !== undefined && this.report.status === 'running' && this.job.sync(timeoutMs);
  }

  private async run(): Promise<void> {
    while (!this.stopping.signal.aborted) {
      const outcome = await this.attempt();
      if (outcome.kind === 'finished') return this.set('finished', null, true);
      if (outcome.kind === 'superseded') break;
      if (outcome.kind !== 'error' && outcome.kind !== 'suspect') continue;

      const error = toErrorRecord(outcome.error);
      this.restarts++;
      this.gauges &&= { ...this.gauges, restarts: this.restarts };
      if (outcome.kind === 'suspect') {
        this.lane = laneOfSuspect(this.lane);
        const message = 'the thread that it shared with other queries died, so it resumes apart from them';
        this.set('retrying', { fault: 'transient', code: 'worker-died', message });
        continue;
      }
      if (error.fault === 'internal') this.logger.error({ query: this.name, err: outcome.error }, 'internal error');
      if (error.fault !== 'transient') return this.set('failed', error, true);
      this.set('retrying', error);
      await this.pause(this.backoffMs * (0.5 + Math.random() / 2));
      this.backoffMs = Math.min(this.backoffMs * 2, LONGEST_BACKOFF_MS);
    }
    this.set('starting', null, true);
  }

  private async attempt(): Promise<JobOutcome> {
    let firstEpoch: number | undefined;
    let healthy: NodeJS.Timeout | undefined;
    this.job = this.workers.start(this.request, this.lane, {
      onRunning: () => {
        healthy = setTimeout(() => this.clear(), HEALTHY_AFTER_MS);
        this.set('running', null);
      },
      onNotice: (message) => this.logger.warn({ query: this.name }, message),
      onGauges: (gauges) => {
        firstEpoch ??= gauges.epoch;
        if (gauges.epoch > firstEpoch) this.backoffMs = FIRST_BACKOFF_MS;
        this.gauges = { ...gauges, restarts: this.restarts };
      },
    });
    if (!this.job) return this.pause(WAIT_FOR_THREAD_MS).then(() => ({ kind: 'stopped' }));
    const outcome = await this.job.outcome;
    clearTimeout(healthy);
    this.job = undefined;
    return outcome;
  }

  private clear(): void {
    this.backoffMs = FIRST_BACKOFF_MS;
    if (this.lane === 'shared') return;
    this.lane = 'shared';
    this.job?.stop();
  }

  private async pause(ms: number): Promise<void> {
    await sleep(ms, undefined, { signal: this.stopping.signal }).catch(() => undefined);
  }

  private set(status: StatusReport['status'], error: ErrorRecord | null, released = false): void {
    const last = this.report;
    if (status === last.status && error?.message === last.error?.message && released === last.released) return;
    this.report = { status, error, released };
    const level = status === 'failed' ? 'error' : status === 'retrying' ? 'warn' : 'info';
    const shown = released && status === 'starting' ? 'stopped' : status;
    this.logger[level]({ query: this.name, error: error ?? undefined }, `query ${shown}`);
    this.onChange();
  }
}
