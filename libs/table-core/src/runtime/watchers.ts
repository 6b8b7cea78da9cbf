import { TransientError } from '../errors';

/** Those who wait for a job to reach some point. Each looks again at every `notify`. */
export class Watchers {
  private readonly checks = new Set<() => void>();
  private ended: { readonly error?: unknown } | undefined;

  get hasEnded(): boolean {
    return this.ended !== undefined;
  }

  notify(): void {
    for (const check of this.checks) check();
  }

  /** What does not hold now never will. */
  end(error?: unknown): void {
    this.ended = { error };
    this.notify();
  }

  until(holds: () => boolean, signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const check = (): void => {
        if (holds()) resolve();
        else if (signal?.aborted) reject(signal.reason);
        else if (this.ended) reject(this.ended.error ?? new TransientError('the query stopped before it caught up'));
        else return;
        this.checks.delete(check);
        signal?.removeEventListener('abort', check);
      };
      this.checks.add(check);
      signal?.addEventListener('abort', check);
      check();
    });
  }
}

/** Stops waiting when `signal` aborts. The work itself goes on. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}
