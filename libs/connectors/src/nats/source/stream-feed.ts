import { setTimeout as sleep } from 'node:timers/promises';
import type { StreamInfo } from 'nats';
import { TransientError } from '#table-core';
import type { TidetableError } from '#table-core';
import { Connection } from '../connection';
import { natsFailure } from '../errors';
import { answerWithin, PROBE_MS } from '../requests';
import type { ServerOptions } from '../server-options';
import type { Acknowledgements } from './acknowledgements';
import { addPassiveConsumer, deleteConsumer, replaceDurableConsumer } from './consumers';
import { PullConsumer } from './pull-consumer';
import type { PullListener } from './pull-consumer';

/** An outage this short is bridged here. A longer one fails the reader, so that the query's status shows it. */
const PATIENCE_MS = 10_000;
const RETRY_MS = 200;
const FAREWELL_MS = 1000;
/** By then, what a server sent before it died has been read. */
const IN_FLIGHT_MS = 100;

export interface FeedListener extends PullListener {
  /** The last sequence that has arrived. */
  readonly received: number;
  /** The stream as it is now. Throws if it is no longer the same. */
  inspect(connection: Connection): Promise<StreamInfo>;
  attached(pending: number): void;
}

export interface FeedSettings {
  readonly server: ServerOptions;
  readonly filter: string | undefined;
  /** Set where the stream keeps a message only until it is acknowledged. */
  readonly durable?: { readonly owner: string; readonly isResumed: boolean; readonly acks: Acknowledgements };
}

/** Keeps a consumer on a stream: when it or the connection is lost, a new one goes on from what has arrived. */
export class StreamFeed {
  private consumer: PullConsumer | undefined;
  private recovery: Promise<void> | undefined;
  private closed = false;

  constructor(
    public connection: Connection,
    private readonly settings: FeedSettings,
    private readonly listener: FeedListener,
  ) {}

  get isAttached(): boolean {
    return this.consumer !== undefined;
  }

  async attach(stream: StreamInfo): Promise<void> {
    const { connection, listener } = this;
    const { filter, durable } = this.settings;
    const info = durable
      ? await replaceDurableConsumer(connection, stream, { filter, after: durable.acks.committed }, durable)
      : await addPassiveConsumer(connection, stream, { filter, after: listener.received });
    durable?.acks.restart(connection);
    const interrupt = (error: TidetableError): void => {
      if (this.consumer === consumer) this.interrupt(error);
    };
    const consumer = new PullConsumer(connection, info, {
      message: listener.message.bind(listener),
      hasRoom: listener.hasRoom.bind(listener),
      pullEnded: listener.pullEnded?.bind(listener),
      broken: interrupt,
    });
    this.consumer = consumer;
    connection.onFailure(interrupt);
    // A consumer dies with its server, and says nothing.
    connection.onServerLost(() => setTimeout(() => void consumer.verify(PROBE_MS), IN_FLIGHT_MS).unref());
    listener.attached(info.num_pending);
    consumer.pull();
  }

  pull(): void {
    this.consumer?.pull();
  }

  async verify(): Promise<void> {
    await this.consumer?.verify();
  }

  /** Gives up the consumer, and after a passing fault makes another. */
  interrupt(error: TidetableError): void {
    if (!this.consumer || this.closed) return;
    const detached = this.detach();
    this.recovery = detached.then(() => this.recover(error));
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.recovery;
    await this.detach();
  }

  private async recover(cause: TidetableError): Promise<void> {
    let failure = cause;
    for (const deadline = Date.now() + PATIENCE_MS; failure instanceof TransientError && Date.now() < deadline;) {
      if (this.closed) return;
      try {
        return await Connection.handTo({ ...this.settings.server, isPatrolled: true }, async (connection) => {
          this.connection = connection;
          await this.attach(await this.listener.inspect(connection));
        });
      } catch (error) {
        failure = natsFailure(error, 'reach NATS');
        await sleep(RETRY_MS);
      }
    }
    this.listener.broken(failure);
  }

  private async detach(): Promise<void> {
    const { consumer, connection } = this;
    this.consumer = undefined;
    consumer?.stop();
    if (consumer && !connection.client.isClosed()) {
      // Either is a courtesy: acks are sent again, and a passive consumer expires.
      const farewell = this.settings.durable
        ? connection.client.flush()
        : deleteConsumer(connection, consumer.info.stream_name, consumer.info.name);
      await answerWithin(FAREWELL_MS, farewell);
    }
    await connection.close();
  }
}
