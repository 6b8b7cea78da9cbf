import type { Gauges } from '../query-state';
import type { HostCalls, JobEnd, JobRequest } from './protocol';

/**
 * Where a query runs. When a thread dies under several queries, nobody knows whose fault it was, so they move a lane
 * on: spread over the `apart` threads, and then each `alone`, waiting its turn if need be. A query that is the only one
 * on its thread when that dies is the culprit.
 */
export type Lane = 'shared' | 'apart' | 'alone';

export function laneOfSuspect(lane: Lane): Lane {
  return lane === 'shared' ? 'apart' : 'alone';
}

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

/** How one job is reached, on another thread or on this one. */
interface JobCalls {
  run(): Promise<JobOutcome>;
  stop(): void;
  sync(timeoutMs: number): Promise<Gauges | undefined>;
}

/** The jobs of one thread, as their supervisors see them. What the thread tells `events` goes to the job's listener. */
export class RemoteJobs {
  private readonly listeners = new Map<string, JobListener>();

  readonly events: Pick<HostCalls, 'jobRunning' | 'jobNotice' | 'pulse'> = {
    jobRunning: (queryId) => this.listeners.get(queryId)?.onRunning(),
    jobNotice: (queryId, message) => this.listeners.get(queryId)?.onNotice(message),
    pulse: (all) => all.forEach(([queryId, gauges]) => this.listeners.get(queryId)?.onGauges(gauges)),
  };

  get size(): number {
    return this.listeners.size;
  }

  start(queryId: string, listener: JobListener, calls: JobCalls): RemoteJob {
    this.listeners.set(queryId, listener);
    return {
      outcome: calls
        .run()
        .catch((error: unknown): JobOutcome => ({ kind: 'error', error }))
        .finally(() => this.listeners.delete(queryId)),
      stop: () => calls.stop(),
      sync: async (timeoutMs) => {
        const gauges = await calls.sync(timeoutMs).catch(() => undefined);
        if (gauges) listener.onGauges(gauges);
        return gauges !== undefined;
      },
    };
  }
}
