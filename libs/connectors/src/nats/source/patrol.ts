/** A wait this long ends on a beat that all patrols share: a thread that wakes once for many pays far less for each. */
const LEAST_SHARED_WAIT_MS = 1000;
const EARLY_MS = 10;

/** Runs one task again and again, never two at once, each time as soon as the most pressing request asks. */
export class Patrol {
  private timer: NodeJS.Timeout | undefined;
  /** The delay that the next run was asked for with. */
  private delayMs = Infinity;
  private running = false;
  private stopped = false;

  /** The task is told the delay that it was asked for with. */
  constructor(private readonly task: (delayMs: number) => Promise<void>) {}

  within(delayMs: number): void {
    if (delayMs >= this.delayMs || this.stopped) return;
    this.delayMs = delayMs;
    if (!this.running) this.schedule();
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  private schedule(): void {
    clearTimeout(this.timer);
    const { delayMs } = this;
    const sinceBeat = delayMs < LEAST_SHARED_WAIT_MS ? 0 : Date.now() % delayMs;
    // A timer may fire just ahead of its beat.
    const waitMs = delayMs - sinceBeat > EARLY_MS || sinceBeat === 0 ? delayMs - sinceBeat : delayMs;
    this.timer = setTimeout(() => void this.run(), waitMs);
  }

  private async run(): Promise<void> {
    const { delayMs } = this;
    this.delayMs = Infinity;
    this.running = true;
    await this.task(delayMs);
    this.running = false;
    if (this.delayMs < Infinity && !this.stopped) this.schedule();
  }
}
