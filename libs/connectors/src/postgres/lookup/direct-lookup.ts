import { setTimeout as sleep } from 'node:timers/promises';
import { type LookupReader, type Row, TransientError } from '#table-core';
import type { KeyQuery, Matches } from './key-query';

const MAX_KEYS_PER_QUERY = 2048;
/** More than one, so that a slow query does not hold up every caller. A round runs up to two queries at once. */
const MAX_ROUNDS_AT_ONCE = 2;
const MAX_WAITING_CALLERS = 10_000;
const FIRST_RETRY_DELAY_MS = 20;
const LONGEST_RETRY_DELAY_MS = 1000;

interface Caller {
  readonly keys: readonly Row[];
  resolve(answers: Matches[]): void;
  reject(error: unknown): void;
}

/**
 * Asks Postgres each time. A passing failure is tried again, and then thrown.
 * A lone caller is asked for at once. Callers that come while queries are running share the next one.
 */
export class DirectLookup implements LookupReader {
  private readonly waiting: Caller[] = [];
  private running = 0;
  private closed = false;

  constructor(
    private readonly query: KeyQuery,
    private readonly retries: number,
  ) {}

  async lookup(keys: readonly Row[]): Promise<Matches[]> {
    if (keys.length === 0) return [];
    if (this.waiting.length >= MAX_WAITING_CALLERS)
      throw new TransientError('too many lookups are waiting for Postgres');
    return new Promise((resolve, reject) => {
      this.waiting.push({ keys, resolve, reject });
      if (this.running < MAX_ROUNDS_AT_ONCE) void this.serveWaiting();
    });
  }

  async close(): Promise<void> {
    this.closed = true;
  }

  private async serveWaiting(): Promise<void> {
    this.running++;
    while (this.waiting.length > 0) await this.serve(this.waiting.splice(0));
    this.running--;
  }

  private async serve(callers: readonly Caller[]): Promise<void> {
    try {
      const keys = callers.length === 1 ? callers[0].keys : callers.flatMap((caller) => caller.keys);
      const answers = keys.length <= MAX_KEYS_PER_QUERY ? await this.ask(keys) : await this.askInParts(keys);
      let next = 0;
      for (const caller of callers) caller.resolve(answers.slice(next, (next += caller.keys.length)));
    } catch (error) {
      // A match that cannot be read must fail only whoever asked for it.
      const shared = callers.length > 1 && !(error instanceof TransientError);
      for (const caller of callers) await (shared ? this.serve([caller]) : caller.reject(error));
    }
  }

  /** Two parts at a time, so that Postgres finds one while the other is decoded. */
  private async askInParts(keys: readonly Row[]): Promise<Matches[]> {
    const parts: Matches[][] = [];
    let next = 0;
    const askNext = async (): Promise<void> => {
      for (let part = next++; part * MAX_KEYS_PER_QUERY < keys.length; part = next++) {
        parts[part] = await this.ask(keys.slice(part * MAX_KEYS_PER_QUERY, (part + 1) * MAX_KEYS_PER_QUERY));
      }
    };
    await Promise.all([askNext(), askNext()]);
    return ([] as Matches[]).concat(...parts);
  }

  private async ask(keys: readonly Row[]): Promise<Matches[]> {
    for (let failures = 0; ; failures++) {
      try {
        return await this.query.run(keys);
      } catch (error) {
        if (!(error instanceof TransientError) || failures === this.retries || this.closed) throw error;
        await sleep(Math.min(FIRST_RETRY_DELAY_MS * 4 ** failures, LONGEST_RETRY_DELAY_MS));
      }
    }
  }
}
