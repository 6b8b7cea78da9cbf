import { TransientError } from '../../errors';
import type { Shuffle } from '../../ports';
import { ByteReader, ByteWriter } from '../../state';
import type { Bodies } from './messages';

type Kind = keyof Bodies;

interface Queue {
  readonly arrived: unknown[];
  waiter?: { resolve(body: never): void; reject(error: unknown): void };
}

/** A task that dies or hangs is found by its replica. This only keeps a lost message from stalling a query for good. */
const LONGEST_WAIT_MS = 300_000;
const FORMAT = 2;

/**
 * A task's messages, queued by sender and kind. Tasks move in step, so a queue holds at most a round's worth.
 * What a task sends to itself is not encoded.
 */
export class Mailbox {
  /** Rejects at the first failure, after which each call throws it. */
  readonly broken: Promise<never>;
  private readonly queues = new Map<string, Queue>();
  private readonly handlers = new Map<Kind, (body: never, from: number) => void>();
  private readonly writer = new ByteWriter();
  private failure: { readonly error: unknown } | undefined;
  private reject: (error: unknown) => void = () => undefined;

  constructor(
    private readonly task: number,
    private readonly shuffle: Shuffle,
  ) {
    this.broken = new Promise((_resolve, reject) => (this.reject = reject));
    this.broken.catch(() => undefined);
    shuffle.listen((from, bytes) => {
      const reader = new ByteReader(bytes);
      if (reader.byte() === FORMAT) this.deliver(from, reader.value() as Kind, reader.value());
      else this.fail(new TransientError(`task ${from} runs on a release whose messages this one cannot read`));
    }, this.fail);
  }

  readonly fail = (error: unknown): void => {
    this.failure ??= { error };
    this.reject(error);
    for (const { waiter } of this.queues.values()) waiter?.reject(error);
  };

  check(): void {
    if (this.failure) throw this.failure.error;
  }

  /** Messages of this kind are handled as they come, and not queued. */
  on<K extends Kind>(kind: K, handle: (body: Bodies[K], from: number) => void): void {
    this.handlers.set(kind, handle);
  }

  async send<K extends Kind>(to: number, kind: K, body: Bodies[K]): Promise<void> {
    this.check();
    if (to === this.task) return this.deliver(to, kind, body);
    this.writer.byte(FORMAT);
    this.writer.value(kind);
    this.writer.value(body);
    await this.shuffle.send(to, this.writer.take());
  }

  /** As `send`, where nothing waits for it. */
  post<K extends Kind>(to: number, kind: K, body: Bodies[K]): void {
    this.send(to, kind, body).catch(this.fail);
  }

  async take<K extends Kind>(from: number, kind: K): Promise<Bodies[K]> {
    this.check();
    const queue = this.queueOf(from, kind);
    if (queue.arrived.length > 0) return queue.arrived.shift() as Bodies[K];
    const giveUp = (): void => this.fail(new TransientError(`task ${from} has been silent for ${LONGEST_WAIT_MS} ms`));
    // An idle query starts no round, and loading state takes as long as it takes.
    const timer = kind === 'start' || kind === 'ready' ? undefined : setTimeout(giveUp, LONGEST_WAIT_MS);
    return new Promise<Bodies[K]>((resolve, reject) => (queue.waiter = { resolve, reject })).finally(() =>
      clearTimeout(timer),
    );
  }

  private deliver(from: number, kind: Kind, body: unknown): void {
    const handle = this.handlers.get(kind);
    if (handle) return handle(body as never, from);
    const queue = this.queueOf(from, kind);
    const { waiter } = queue;
    queue.waiter = undefined;
    if (waiter) waiter.resolve(body as never);
    else queue.arrived.push(body);
  }

  private queueOf(from: number, kind: Kind): Queue {
    const name = `${kind} ${from}`;
    let queue = this.queues.get(name);
    if (queue === undefined) this.queues.set(name, (queue = { arrived: [] }));
    return queue;
  }
}
