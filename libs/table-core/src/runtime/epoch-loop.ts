import { setImmediate as yieldToIo } from 'node:timers/promises';
import { type Clock, type Progress, systemClock } from '../ports';
import type { QueryState } from '../state';
import type { Committer, Epoch } from './committer';
import type { Dataflow } from './dataflow';
import { EpochPacer } from './epoch-pacer';
import type { Replays } from './replays';
import type { Signal } from './signal';
import type { Sources } from './sources';

export interface LoopParts {
  readonly dataflow: Dataflow;
  readonly sources: Sources;
  readonly committer: Committer;
  readonly replays: Replays;
  readonly state: QueryState;
  readonly signal: Signal;
  readonly clock: Clock;
  /** False for a batch query that saves no state: nobody needs its partial results. */
  readonly settlesEpochs: boolean;
  /** True where the sources end and nothing is kept, so that only the final rows are judged by `error.policy`. */
  readonly runsOnce: boolean;
  stopping(): boolean;
  onCommit(progress: Progress): void;
}

/** Computes the next epoch while the last one commits. At most those two exist at a time. */
export class EpochLoop {
  private readonly pacer = new EpochPacer();
  private committing: Promise<void> | undefined;
  private failure: { readonly error: unknown } | undefined;

  constructor(private readonly parts: LoopParts) {}

  /** `uncommitted`: whether there is already something to commit. */
  async run(uncommitted: boolean): Promise<'finished' | 'stopped'> {
    const { sources, committer } = this.parts;
    if (uncommitted) this.pacer.open();
    try {
      while (!sources.finished && !this.parts.stopping()) await this.turn();
      await this.awaitCommit();
      while (this.pacer.isOpen || committer.owesCommit) {
        await this.beginCommit();
        await this.awaitCommit();
      }
      return sources.finished ? 'finished' : 'stopped';
    } finally {
      await this.committing;
    }
  }

  private async turn(): Promise<void> {
    const { pacer } = this;
    const { sources, dataflow, state, committer } = this.parts;
    if (this.failure) throw this.failure.error;
    const full =
      pacer.isFull(dataflow.pendingRows, state.changeCount(), state.newBytes()) || (pacer.isOpen && state.isOverBudget);
    const moved = !full && (await this.compute());
    if (moved || committer.owesCommit || state.owesCompaction || committer.holdsObsoleteState) pacer.open();

    let wakeInMs = Infinity;
    if (pacer.isOpen && this.committing === undefined) {
      const remainingMs = full ? 0 : pacer.remainingMs(sources.lag());
      if (remainingMs === 0) await this.beginCommit();
      else wakeInMs = remainingMs;
    }
    await (moved || (full && !pacer.isOpen) ? yieldToIo() : this.sleep(wakeInMs, full));
  }

  private async compute(): Promise<boolean> {
    const { sources, dataflow, clock } = this.parts;
    const replaying = this.parts.replays.hasWork;
    if (replaying) await this.parts.replays.feed();
    if ((await sources.readRound()) || replaying) return true;
    if (dataflow.nextTick() > clock.now()) return false;
    await dataflow.tick();
    return true;
  }

  /** A full epoch waits for the commit alone. */
  private async sleep(limitMs: number, full: boolean): Promise<void> {
    const { signal, clock, sources, dataflow } = this.parts;
    const deadline = full ? Infinity : Math.min(dataflow.nextTick(), sources.nextDeadline());
    const cancelDeadline = deadline === Infinity ? undefined : clock.after(deadline - clock.now(), signal.raise);
    const cancel = limitMs === Infinity ? undefined : systemClock.after(limitMs, signal.raise);
    await signal.wait();
    cancel?.();
    cancelDeadline?.();
  }

  private async awaitCommit(): Promise<void> {
    await this.committing;
    if (this.failure) throw this.failure.error;
  }

  private async beginCommit(): Promise<void> {
    // The commit before this one may have failed while input was read.
    await this.awaitCommit();
    const epoch = await this.endEpoch();
    this.committing = this.commit(epoch)
      .catch((error: unknown) => void (this.failure = { error }))
      .finally(() => {
        this.committing = undefined;
        this.parts.signal.raise();
      });
  }

  private async endEpoch(): Promise<Epoch> {
    const { sources, dataflow, state, committer, settlesEpochs } = this.parts;
    await sources.completeTransactions();
    if (settlesEpochs) await dataflow.settle();
    if (sources.finished || !this.parts.runsOnce) dataflow.reportStandingFailures();
    this.pacer.close();
    const epoch = committer.progress.epoch + 1;
    return {
      epoch,
      ...sources.take(),
      ...dataflow.failures.take(),
      replayed: this.parts.replays.take(),
      outputs: dataflow.takeOutputs(),
      staleKeys: dataflow.staleKeys(),
      delta: state.takeDelta(epoch),
      finished: sources.finished,
    };
  }

  private async commit(epoch: Epoch): Promise<void> {
    const { committer, sources } = this.parts;
    const began = performance.now();
    await committer.commit(epoch);
    this.pacer.committedIn(performance.now() - began);
    for (const changes of epoch.outputs.values()) changes.release();
    sources.committed(committer.progress);
    this.parts.replays.committed(epoch.replayed);
    this.parts.onCommit(committer.progress);
  }
}
