import type { ConsumerInfo } from 'nats';
import { ConnectorError, TransientError } from '#table-core';
import type { TidetableError } from '#table-core';
import type { Connection } from '../connection';
import { natsFailure } from '../errors';
import type { Frame } from '../frames';
import { findHeader } from '../headers';
import { answerWithin } from '../requests';
import { Delivery } from './delivery';

/** Two pulls are kept open, so that the server fills one while we drain the other. */
const PULL_BYTES = 1 << 20;
const LARGEST_PULL_BYTES = 1 << 27;
/** Pulls are bounded by bytes, and the server wants a count as well. */
const PULL_MESSAGES = 1_000_000;
const VERIFY_MS = 5000;

export interface PullListener {
  /** Both are reused for the next message. */
  message(frame: Frame, delivery: Delivery): void;
  hasRoom(): boolean;
  /** A pull was used up, so the server may have had a message and no leave to send it. */
  pullEnded?(): void;
  /** Nothing follows. After a `TransientError`, a new consumer may go on. */
  broken(error: TidetableError): void;
}

/** Pulls the messages of one consumer onto a plain subscription, in order and with none missing, or breaks. */
export class PullConsumer {
  private readonly inbox: string;
  private readonly delivery = new Delivery();
  private readonly unsubscribe: () => void;
  private pullBytes = PULL_BYTES;
  /** What the server may still send. */
  private credit = 0;
  private delivered = 0;
  private stopped = false;

  constructor(
    private readonly connection: Connection,
    readonly info: ConsumerInfo,
    private readonly listener: PullListener,
  ) {
    this.inbox = connection.nats.createInbox();
    const subscription = connection.subscribeToFrames(
      this.inbox,
      (frame) => this.receive(frame),
      (error) => this.break(natsFailure(error, `read stream "${info.stream_name}"`)),
    );
    this.unsubscribe = () => subscription.unsubscribe();
  }

  /** Asks for more, if the listener has room for it. */
  pull(): void {
    const { client } = this.connection;
    while (this.credit <= this.pullBytes && !this.stopped && this.listener.hasRoom() && !client.isClosed()) {
      const request = `{"batch":${PULL_MESSAGES},"max_bytes":${this.pullBytes}}`;
      client.publish(`$JS.API.CONSUMER.MSG.NEXT.${this.info.stream_name}.${this.info.name}`, request, {
        reply: this.inbox,
      });
      this.credit += this.pullBytes;
    }
  }

  /** Breaks if the server has lost the consumer, our pulls or a message, which in a quiet time nothing else shows. */
  async verify(timeoutMs = VERIFY_MS): Promise<void> {
    const { delivered, credit } = this;
    const info = await answerWithin(
      timeoutMs,
      this.connection.manager.consumers.info(this.info.stream_name, this.info.name),
    );
    if (this.delivered !== delivered) return;
    if (!info || info.delivered.consumer_seq !== delivered || (credit > 0 && info.num_waiting === 0)) {
      this.break(new TransientError(`the consumer of stream "${this.info.stream_name}" has gone astray`));
    }
  }

  stop(): void {
    this.stopped = true;
    this.unsubscribe();
  }

  private receive(frame: Frame): void {
    if (this.stopped) return;
    if (frame.replyStart === frame.replyEnd) return this.receiveStatus(frame.headerBlock());
    this.delivery.read(frame);
    if (this.delivery.consumerSequence !== ++this.delivered) {
      return this.break(new TransientError(`a message of stream "${this.info.stream_name}" was lost on its way`));
    }
    this.credit -= frame.size;
    this.listener.message(frame, this.delivery);
    if (this.credit <= this.pullBytes) this.pull();
  }

  private receiveStatus(headers: string): void {
    const [, code, description] = /^\S+ *(\d*) *(.*)/.exec(headers) ?? [];
    const reason = description || `status ${code}`;
    const unused = Number(findHeader(headers, 'Nats-Pending-Bytes'));
    if (/exceeds maxbytes|batch completed|request timeout/i.test(reason) && unused >= 0) {
      this.credit -= unused;
      // A pull that comes back whole was too small for the next message.
      if (unused >= this.pullBytes) this.pullBytes = Math.min(2 * this.pullBytes, LARGEST_PULL_BYTES);
      this.listener.pullEnded?.();
      return this.pull();
    }
    const message = `cannot read stream "${this.info.stream_name}": ${reason}`;
    const refused = code === '400' || /^exceeded max/i.test(reason);
    this.break(refused ? new ConnectorError(message, { code: 'nats-refused' }) : new TransientError(message));
  }

  private break(error: TidetableError): void {
    if (this.stopped) return;
    this.stop();
    this.listener.broken(error);
  }
}
