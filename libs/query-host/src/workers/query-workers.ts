import { ConnectorError } from '#table-core';
import type { HostLimits } from '../options';
import type { Gauges } from '../query-state';
import { type HostCalls, type JobEnd, type JobRequest, quietPulseMs } from './protocol';
import type { WorkerThread } from './worker-thread';

/**
 * Where a query runs. When a thread dies under several queries, nobody knows whose fault it was, so they move a lane
 * on: spread over the `apart` threads, and then each `alone`, waiting its turn if need be. A query that is the only one
 * on its thread when that dies is the culprit.
 */
export const LANES = ['shared', 'apart', 'alone'] as const;
export type Lane = (typeof LANES)[number];

const THREADS_FOR_SUSPECTS = 4;
const TIME_TO_LOAD_MS = 10_000;
const IDLE_MS = 5000;

export interface JobListener {
  onRunning(): void;
  onGauges(gauges: Gauges): void;
  onNotice(message: string): void;
}

export type JobOutcome =
  | { readonly kind: JobEnd }
  | { readonly kind: 'error'; readonly error: unknown }
  /** Its thread died with others on it. */
  | { readonly kind: 'suspect'; readonly error: unknown };

export interface RemoteJob {
  readonly outcome: Promise<JobOutcome>;
  stop(): void;
  /** False if the time ran out, or the job ended, first. */
  sync(timeoutMs: number): Promise<boolean>;
}

/** Where a supervisor's jobs run. */
export interface JobRunner {
  /** Gives nothing while the lane has no room. */
  start(request: JobRequest, lane: Lane, listener: JobListener): RemoteJob | undefined;
  close(): Promise<void>;
}

interface Slot {
  readonly lane: Lane;
  readonly thread: WorkerThread;
  readonly jobs: Map<string, JobListener>;
  /** Counted in ticks of the main thread, so that freezing the whole process is no hang. */
  silentTicks: number;
}

/** The bounded pool of threads on which continuous queries run. A thread ends with its last query. */
export class QueryWorkers implements JobRunner {
  private readonly slots = new Set<Slot>();
  private watchdog: NodeJS.Timeout | undefined;

  constructor(
    private readonly spawn: (host: Partial<HostCalls>) => WorkerThread,
    private readonly limits: Pick<HostLimits, 'queryWorkers' | 'hangTimeoutMs'>,
  ) {}

  start(request: JobRequest, lane: Lane, listener: JobListener): RemoteJob | undefined {
    const slot = this.place(lane);
    if (!slot) return undefined;
    const { queryId } = request;
    slot.jobs.set(queryId, listener);
    return {
      outcome: this.run(slot, request),
      stop: () => slot.thread.tell('stopJob', queryId),
      sync: async (timeoutMs) => {
        const gauges = await slot.thread.call('syncJob', queryId, timeoutMs).catch(() => undefined);
        if (gauges) listener.onGauges(gauges);
        return gauges !== undefined;
      },
    };
  }

  async close(): Promise<void> {
    clearInterval(this.watchdog);
    await Promise.all([...this.slots].map(({ thread }) => thread.end()));
  }

  private async run(slot: Slot, request: JobRequest): Promise<JobOutcome> {
    const { thread, jobs } = slot;
    try {
      return { kind: await thread.call('runJob', request) };
    } catch (error) {
      if (!thread.death) return { kind: 'error', error };
      const kind = jobs.size > 1 ? 'suspect' : 'error';
      await thread.exited;
      return { kind, error };
    } finally {
      jobs.delete(request.queryId);
      // Not at once: a retry, or the next query, may be about to need it.
      if (jobs.size === 0) setTimeout(() => jobs.size === 0 && void thread.end(), IDLE_MS).unref();
    }
  }

  private place(lane: Lane): Slot | undefined {
    const slots = [...this.slots].filter((slot) => slot.lane === lane && !slot.thread.death);
    const [emptiest] = slots.sort((a, b) => a.jobs.size - b.jobs.size);
    if (emptiest?.jobs.size === 0) return emptiest;
    if (slots.length < (lane === 'shared' ? this.limits.queryWorkers : THREADS_FOR_SUSPECTS)) return this.open(lane);
    return lane === 'alone' ? undefined : emptiest;
  }

  private open(lane: Lane): Slot {
    const jobs = new Map<string, JobListener>();
    const thread = this.spawn({
      jobRunning: (queryId) => jobs.get(queryId)?.onRunning(),
      jobNotice: (queryId, message) => jobs.get(queryId)?.onNotice(message),
      pulse: (gauges) => {
        slot.silentTicks = 0;
        for (const [queryId, ofJob] of gauges) jobs.get(queryId)?.onGauges(ofJob);
      },
    });
    const tickMs = quietPulseMs(this.limits);
    this.watchdog ??= setInterval(() => this.endHungThreads(tickMs), tickMs).unref();
    const slot: Slot = { lane, thread, jobs, silentTicks: -TIME_TO_LOAD_MS / tickMs };
    this.slots.add(slot);
    void thread.exited.then(() => this.slots.delete(slot));
    return slot;
  }

  private endHungThreads(tickMs: number): void {
    const { hangTimeoutMs } = this.limits;
    for (const slot of this.slots) {
      if (++slot.silentTicks * tickMs <= hangTimeoutMs) continue;
      void slot.thread.end(
        new ConnectorError(`the query computed for more than ${hangTimeoutMs} ms without a break`, {
          code: 'hung',
          hint: 'look for a join or function that does too much for one row, or raise TIDETABLE_HANG_TIMEOUT_MS',
        }),
      );
    }
  }
}
