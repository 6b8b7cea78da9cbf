import { setImmediate as yieldToIo } from 'node:timers/promises';
import type { Progress } from '../../ports';
import { NO_PROGRESS } from '../committer';
import type { Signal } from '../signal';
import type { Sources } from '../sources';

/** Fewer waiting messages than this are ordinary traffic, for which latency comes first. */
const LEAST_BACKLOG = 2000;
const LONGEST_READ_MS = 500;
/** A backlog of which nothing arrives for this long does not hold the round up. */
const LONGEST_SILENCE_MS = 20;

/** What a task decides while it reads a round. */
export interface RoundLimits {
  /** The round must end. */
  isFull(): boolean;
  /** The round has its share, and ends once the other tasks have nearly done theirs. */
  hasEnough(): boolean;
  isAheadOfOthers(): boolean;
  /** Passes on what has been read, and gives whether there was enough for that. */
  passOn(isEnding: boolean): Promise<boolean>;
}

/** Reads one task's share of each round, and knows which syncs that has met. */
export class TaskSources {
  synced = 0;
  private awaited: { readonly sync: number; readonly reached: (progress: Progress) => boolean } | undefined;

  /** `woken` is raised when a source that was empty has more. */
  constructor(
    readonly sources: Sources,
    private readonly woken: Signal,
  ) {}

  /** A sync that is not yet met keeps its end, so that later ones cannot starve it. */
  async markEnd(sync: number): Promise<void> {
    if (sync > this.synced) this.awaited ??= { sync, reached: await this.sources.markEnd() };
  }

  /** `more`: it stopped before the sources were empty. */
  async read(limits: RoundLimits): Promise<{ moved: boolean; more: boolean }> {
    const { sources } = this;
    const deadline = performance.now() + LONGEST_READ_MS;
    const hasBacklog = (): boolean => sources.lag() >= LEAST_BACKLOG;
    let [moved, more] = [false, false];
    while (!more) {
      const wasLoading = sources.isLoading;
      const isLate = performance.now() >= deadline;
      if (!(await sources.readRound())) {
        if (moved && !isLate && hasBacklog() && (await this.awaitInput())) continue;
        break;
      }
      moved = true;
      const isEnding = isLate || limits.hasEnough();
      // The last round's commit, the sources and the other tasks all need this thread now and then.
      if ((await limits.passOn(isEnding)) || hasBacklog()) await yieldToIo();
      // A later level takes a round in one step, and must have the whole table before the first row that it joins.
      more = limits.isFull() || wasLoading !== sources.isLoading || (isEnding && !limits.isAheadOfOthers());
    }
    await sources.completeTransactions();
    return { moved, more };
  }

  /** Gives whether a newer sync has yet to be marked. */
  noteReached(positions: Progress['positions'], newestSync: number): boolean {
    const { awaited, sources } = this;
    if (awaited && (sources.finished || awaited.reached({ ...NO_PROGRESS, epoch: 1, positions }))) {
      this.synced = awaited.sync;
      this.awaited = undefined;
    }
    return this.awaited === undefined && this.synced < newestSync;
  }

  private async awaitInput(): Promise<boolean> {
    let silent = false;
    const timer = setTimeout(() => {
      silent = true;
      this.woken.raise();
    }, LONGEST_SILENCE_MS);
    await this.woken.wait();
    clearTimeout(timer);
    return !silent;
  }
}
