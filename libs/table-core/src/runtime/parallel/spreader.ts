import { setImmediate as yieldToIo } from 'node:timers/promises';
import { Signal } from '../signal';
import type { Mailbox } from './mailbox';
import type { Parcel } from './messages';

/** Enough that a task has the next one at hand while the reader is busy with one of its own. */
const MOST_SLICES_OWED = 3;

/**
 * Runs a spread while its source is still being read. The reader deals each slice of rows to a task that reads nothing
 * and has room, and else computes it itself. So nobody waits for the reading, and a faster task does more.
 * What follows a spread keeps nothing by key, and the next exchange puts its rows back in order.
 */
export class Spreader {
  /** By helper: the slices that it has been dealt and has not computed. */
  private readonly owed: Map<number, number>;
  private readonly dealt: { readonly from: number; readonly slice: readonly Parcel[] }[] = [];
  private readonly signal = new Signal();

  constructor(
    private readonly mailbox: Mailbox,
    helpers: readonly number[],
    private readonly compute: (slice: readonly Parcel[]) => Promise<void>,
  ) {
    this.owed = new Map(helpers.map((task) => [task, 0]));
    mailbox.on('computed', (_body, from) => this.owe(from, -1));
    mailbox.on('slice', (slice, from) => {
      this.dealt.push({ from, slice });
      this.signal.raise();
    });
  }

  /** Whether the reader would wait for a helper for longer than a slice takes, if the round ended now. */
  get isAhead(): boolean {
    return Math.max(...this.owed.values()) > 1;
  }

  /** `keeps`: the round is ending, so the helpers get no more. */
  async deal(slice: readonly Parcel[], keeps: boolean): Promise<void> {
    const fewest = Math.min(...this.owed.values());
    const helper = [...this.owed.keys()].find((task) => this.owed.get(task) === fewest);
    if (keeps || helper === undefined || fewest >= MOST_SLICES_OWED) return this.compute(slice);
    this.owe(helper, 1);
    this.mailbox.post(helper, 'slice', slice);
  }

  /** Computes what this task is dealt until `last` has come, which each reader sends after its slices. */
  async helpUntil<T>(last: Promise<T>): Promise<T> {
    let waiting = true;
    const end = (): void => {
      waiting = false;
      this.signal.raise();
    };
    last.then(end, end);
    while (waiting || this.dealt.length > 0) {
      const next = this.dealt.shift();
      if (next === undefined) await this.signal.wait();
      else await this.help(next.from, next.slice);
    }
    return last;
  }

  private async help(reader: number, slice: readonly Parcel[]): Promise<void> {
    this.mailbox.check();
    await this.compute(slice);
    this.mailbox.post(reader, 'computed', null);
    await yieldToIo();
  }

  private owe(helper: number, change: number): void {
    this.owed.set(helper, (this.owed.get(helper) ?? 0) + change);
  }
}
