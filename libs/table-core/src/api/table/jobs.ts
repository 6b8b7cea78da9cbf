import { StatementError } from '../../errors';
import type { JobOptions } from '../../runtime';

export type JobSettings = Pick<JobOptions, 'clock' | 'disk' | 'onNotice'>;

/** The queries that an environment is running, so that closing it can stop them. */
export class Jobs {
  private readonly running = new Map<AbortController, Promise<unknown>>();
  private closed = false;

  constructor(readonly settings: JobSettings) {}

  /** `work` is told to stop when any of `signals` aborts, or the environment closes. That may be so before it starts. */
  async run<T>(signals: readonly AbortSignal[], work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    if (this.closed) throw new StatementError('the TableEnvironment is closed');

    const controller = new AbortController();
    const abort = (): void => controller.abort(signals.find(({ aborted }) => aborted)?.reason);
    if (signals.some(({ aborted }) => aborted)) abort();
    for (const signal of signals) signal.addEventListener('abort', abort);
    try {
      const done = work(controller.signal);
      this.running.set(controller, done);
      return await done;
    } finally {
      this.running.delete(controller);
      for (const signal of signals) signal.removeEventListener('abort', abort);
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const controller of this.running.keys()) controller.abort();
    await Promise.allSettled(this.running.values());
  }
}
