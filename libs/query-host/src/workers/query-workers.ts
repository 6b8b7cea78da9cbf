import { ConnectorError } from '#table-core';
import type { HostLimits } from '../options';
import { type HostCalls, type JobRequest, quietPulseMs } from './protocol';
import { type JobListener, type JobOutcome, type JobRunner, type Lane, type RemoteJob, RemoteJobs } from './remote-job';
import type { WorkerThread } from './worker-thread';

const THREADS_FOR_SUSPECTS = 4;
const TIME_TO_LOAD_MS = 10_000;
const IDLE_MS = 5000;

interface Slot {
  readonly lane: Lane;
  readonly thread: WorkerThread;
  readonly jobs: RemoteJobs;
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
    const { thread, jobs } = slot;
    const { queryId } = request;
    const job = jobs.start(queryId, listener, {
      run: () => this.run(slot, request),
      stop: () => thread.tell('stopJob', queryId),
      sync: (timeoutMs) => thread.call('syncJob', queryId, timeoutMs),
    });
    // Not at once: a retry, or the next query, may be about to need it.
    void job.outcome.then(() => {
      if (jobs.size === 0) setTimeout(() => jobs.size === 0 && void thread.end(), IDLE_MS).unref();
    });
    return job;
  }

  async close(): Promise<void> {
    clearInterval(this.watchdog);
    await Promise.all([...this.slots].map(({ thread }) => thread.end()));
  }

  private async run({ thread, jobs }: Slot, request: JobRequest): Promise<JobOutcome> {
    try {
      return { kind: await thread.call('runJob', request) };
    } catch (error) {
      const kind = thread.death && jobs.size > 1 ? 'suspect' : 'error';
      if (thread.death) await thread.exited;
      return { kind, error };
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
    const jobs = new RemoteJobs();
    const thread = this.spawn({
      ...jobs.events,
      pulse: (gauges) => {
        slot.silentTicks = 0;
        jobs.events.pulse(gauges);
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
