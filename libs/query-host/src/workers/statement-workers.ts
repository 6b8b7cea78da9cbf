import { StatementError, TransientError } from '#table-core';
import type { HostLimits } from '../options';
import type { WorkerCalls } from './protocol';
import type { WorkerThread } from './worker-thread';

const MAX_WAITING = 256;
const IDLE_MS = 30_000;

const stopped = (): StatementError => new StatementError('the script was stopped', { code: 'stopped' });

/**
 * Lends threads to statements, one statement to a thread. So a statement that runs too long or out of memory is
 * ended with its thread, and takes nothing else along. One idle thread is kept warm.
 */
export class StatementWorkers {
  private readonly threads = new Set<WorkerThread>();
  private readonly idle: { thread: WorkerThread; timer: NodeJS.Timeout }[] = [];
  private readonly waiting: (() => void)[] = [];
  private busy = 0;
  private closed = false;

  constructor(
    private readonly spawn: () => WorkerThread,
    private readonly limits: Pick<HostLimits, 'statementWorkers' | 'statementTimeoutMs'>,
  ) {}

  call<Name extends keyof WorkerCalls>(
    method: Name,
    ...args: Parameters<WorkerCalls[Name]>
  ): Promise<Awaited<ReturnType<WorkerCalls[Name]>>> {
    return this.callUntil(undefined, method, ...args);
  }

  /** The signal ends the call as a timeout does. */
  async callUntil<Name extends keyof WorkerCalls>(
    signal: AbortSignal | undefined,
    method: Name,
    ...args: Parameters<WorkerCalls[Name]>
  ): Promise<Awaited<ReturnType<WorkerCalls[Name]>>> {
    await this.turn();
    let thread: WorkerThread | undefined;
    const timer = setTimeout(() => void thread?.end(this.timedOut()), this.limits.statementTimeoutMs);
    const stop = (): void => void thread?.end(stopped());
    signal?.addEventListener('abort', stop);
    try {
      if (signal?.aborted) throw stopped();
      thread = this.take();
      return await thread.call(method, ...args);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', stop);
      if (thread?.death) await thread.exited;
      else if (thread) this.putBack(thread);
      const next = this.waiting.shift();
      if (next) next();
      else this.busy--;
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const { timer } of this.idle.splice(0)) clearTimeout(timer);
    await Promise.all([...this.threads].map((thread) => thread.end()));
  }

  private async turn(): Promise<void> {
    if (this.busy < this.limits.statementWorkers) return void this.busy++;
    if (this.waiting.length >= MAX_WAITING) {
      throw new TransientError(`${MAX_WAITING} statements are already waiting to run`, { code: 'too-busy' });
    }
    await new Promise<void>((resolve) => this.waiting.push(resolve));
  }

  /** The thread used last, whose code and catalog are the warmest. */
  private take(): WorkerThread {
    if (this.closed) throw new TransientError('the service is stopping');
    for (let entry = this.idle.pop(); entry; entry = this.idle.pop()) {
      clearTimeout(entry.timer);
      if (!entry.thread.death) return entry.thread;
    }
    const thread = this.spawn();
    this.threads.add(thread);
    void thread.exited.then(() => this.threads.delete(thread));
    return thread;
  }

  private putBack(thread: WorkerThread): void {
    const retire = (): void => {
      if (this.threads.size === 1 || this.idle.at(-1)?.thread === thread) return void entry.timer.refresh();
      this.idle.splice(this.idle.indexOf(entry), 1);
      void thread.end();
    };
    const entry = { thread, timer: setTimeout(retire, IDLE_MS).unref() };
    this.idle.push(entry);
  }

  private timedOut(): StatementError {
    return new StatementError(`the script ran for more than ${this.limits.statementTimeoutMs} ms, and was stopped`, {
      code: 'statement-timeout',
      hint: 'run long work as a query (POST /v1/queries), or raise TIDETABLE_STATEMENT_TIMEOUT_MS',
    });
  }
}
