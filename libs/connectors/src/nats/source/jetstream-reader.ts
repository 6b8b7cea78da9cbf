import type { StreamInfo } from 'nats';
import { ConnectorError, TransientError } from '#table-core';
import type { Json, OpenContext, SourceBatch, SourceReader, SourceRequest, TidetableError } from '#table-core';
import { BatchBuilder } from '../../formats';
import { operatorName } from '../../operator-name';
import type { Connection } from '../connection';
import { HOW_TO_GO_ON } from '../data-loss';
import type { DataLossPolicy } from '../data-loss';
import { natsFailure } from '../errors';
import type { Frame } from '../frames';
import type { ServerOptions } from '../server-options';
import { findMessage, holdsOnly, streamInfo } from '../streams';
import { Acknowledgements } from './acknowledgements';
import type { Delivery } from './delivery';
import { GapWatch } from './gap-watch';
import { decodeRun } from './message-decoder';
import type { MessageDecoder } from './message-decoder';
import { MessageQueue } from './message-queue';
import type { MessageRun } from './message-queue';
import { OpenEpochs } from './open-epochs';
import { Patrol } from './patrol';
import { envelopeOf } from './replay';
import { StreamFeed } from './stream-feed';
import type { FeedListener } from './stream-feed';
import { readPosition, replacedError, replacementOf } from './stream-position';
import type { Startup, StreamPosition } from './stream-position';
import { UpdatePairs } from './update-pairs';

const BUFFER_BYTES = 1 << 20;
/** An upstream epoch is buffered whole, up to this size. */
const LARGEST_EPOCH_BYTES = 1 << 27;
const QUIET_PATROL_MS = 5000;
/** The wait doubles up to this while the whole stream stands still: patrols are most of what an idle query costs. */
const SLOWEST_PATROL_MS = 30_000;
const EAGER_PATROL_MS = 20;

export interface JetStreamSettings {
  readonly server: ServerOptions;
  readonly stream: string | undefined;
  readonly filter: string | undefined;
  readonly startup: Startup;
  readonly onDataLoss: DataLossPolicy;
  /** Set for a bucket, where each value removes the one before it. */
  readonly gapsAreNormal?: boolean;
  /** Whether an epoch that our own sink marked is read as one transaction. */
  readonly transactions: boolean;
}

export interface ReaderParts {
  readonly settings: JetStreamSettings;
  readonly decoder: MessageDecoder;
  readonly request: SourceRequest;
  readonly context: OpenContext;
}

/**
 * Reads a stream from a position that is ours, not the server's.
 * Each message after the position is read once and in order, or the reader fails and names what was lost.
 */
export class JetStreamReader implements SourceReader, FeedListener {
  position: StreamPosition;
  received: number;
  private readonly settings: JetStreamSettings;
  private readonly queue: MessageQueue;
  private readonly feed: StreamFeed;
  private readonly gaps: GapWatch | undefined;
  private readonly acks: Acknowledgements | undefined;
  private readonly pairs: UpdatePairs | undefined;
  private readonly epochs = new OpenEpochs();
  private readonly patrol = new Patrol((delayMs) => this.lookAround(delayMs));
  private readonly isFiltered: boolean;
  private end: number;
  /** Someone waits for the position to reach this. */
  private awaited: number;
  /** Retention may outrun the first consumer of a query that asked only for what is left. */
  private forgivenUpTo: number;
  private pending = 0;
  /** The server has had nothing for us and leave to send, so it would have delivered whatever matched. */
  private keepingUp = false;
  private receivedAtLastPatrol = -1;
  private quietPatrolAt = Date.now();
  private quietPatrolMs = QUIET_PATROL_MS;
  private starved = true;
  private failure: TidetableError | undefined;

  constructor(
    connection: Connection,
    stream: StreamInfo,
    position: StreamPosition,
    private readonly parts: ReaderParts,
  ) {
    const { settings, request, context, decoder } = parts;
    const keepsMessages = stream.config.retention === connection.nats.RetentionPolicy.Limits;
    this.settings = settings;
    this.position = position;
    this.received = position.sequence;
    this.queue = new MessageQueue(decoder.needsSubjects);
    this.isFiltered = !holdsOnly(stream.config, settings.filter);
    this.end = request.stopAtPresentEnd ? stream.state.last_seq : Infinity;
    this.awaited = request.stopAtPresentEnd ? this.end : 0;
    this.forgivenUpTo = request.position === undefined && settings.startup.mode === 'earliest' ? position.since : 0;
    if (keepsMessages && !settings.gapsAreNormal)
      this.gaps = new GapWatch(settings.filter, position.since, (text) => context.notice(text));
    if (!keepsMessages && !request.stopAtPresentEnd) this.acks = new Acknowledgements(position.sequence);
    if (decoder.splitsUpdates) this.pairs = new UpdatePairs(decoder, () => this.wake());
    const durable = this.acks && { owner: operatorName(context), isResumed: context.durable ?? true, acks: this.acks };
    this.feed = new StreamFeed(connection, { ...settings, durable }, this);
  }

  start(stream: StreamInfo): Promise<void> {
    return this.feed.attach(stream);
  }

  read(maxRows: number): SourceBatch | 'empty' | 'finished' {
    const limit = this.gaps?.limit ?? Infinity;
    const run = this.queue.take(
      maxRows,
      limit,
      this.received >= this.end && maxRows >= this.queue.length ? undefined : this.pairs?.mayEnd,
    );
    const reached = this.queue.length === 0 ? Math.min(this.received, limit) : this.position.sequence;
    const sequence = run ? Math.max(reached, run.page.sequence(run.first + run.count - 1)) : reached;
    this.starved = sequence <= this.position.sequence;
    this.feed.pull();
    if (!this.starved) return this.batchOf(run, sequence);
    if (this.failure) throw this.failure;
    // What is left at the end is part of an upstream epoch that was still being written.
    return this.received >= this.end && limit === Infinity && this.endIsSettled() ? 'finished' : 'empty';
  }

  lag(): number {
    return Math.max(this.queue.length + this.pending, this.feed.isAttached ? 0 : 1);
  }

  async markEnd(): Promise<(position: Json) => boolean> {
    const end = Math.min(this.end, (await this.inspect(this.feed.connection)).state.last_seq);
    this.awaited = Math.max(this.awaited, end);
    if (this.received < end) this.patrol.within(0);
    return (position) => readPosition(position).sequence >= end;
  }

  committed(position: Json): void {
    this.acks?.commit(readPosition(position).sequence);
  }

  async close(): Promise<void> {
    this.patrol.stop();
    this.pairs?.stop();
    await this.feed.close();
  }

  message(frame: Frame, delivery: Delivery): void {
    const { sequence } = delivery;
    this.acks?.owe(sequence, frame.reply());
    if (sequence <= this.received) return;
    this.keepEndAhead(delivery.pending > 0 ? sequence + 1 : sequence);
    if (sequence > this.end) return this.passTo(this.end);
    if (sequence !== this.received + 1) this.passTo(sequence - 1);
    if (this.quietPatrolMs > QUIET_PATROL_MS) this.patrol.within((this.quietPatrolMs = QUIET_PATROL_MS));
    this.received = sequence;
    this.pending = delivery.pending;
    this.keepingUp = delivery.pending === 0;
    this.forgivenUpTo = 0;
    if (frame.hasHeaders && this.settings.transactions) this.followEpochs(frame, sequence);
    this.queue.push(frame, delivery);
    if (!this.epochs.isEmpty) return this.holdOpenEpoch();
    this.queue.markBoundary();
    this.wake();
  }

  hasRoom(): boolean {
    if (this.received >= this.end || this.failure) return false;
    return this.queue.byteLength < BUFFER_BYTES || (this.starved && !this.epochs.isEmpty);
  }

  pullEnded(): void {
    this.keepingUp = false;
  }

  attached(pending: number): void {
    this.pending = pending;
    this.keepingUp = false;
    this.patrol.within(0);
  }

  broken(error: TidetableError): void {
    this.failure ??= error;
    this.patrol.stop();
    this.wake();
  }

  async inspect(connection: Connection): Promise<StreamInfo> {
    const position = { ...this.position, sequence: this.received };
    const stream = await streamInfo(connection, position.stream);
    const replaced = replacementOf(position, stream);
    if (replaced === undefined) return stream as StreamInfo;
    // Opening the source again is what starts on the new stream.
    if (this.settings.onDataLoss === 'continue') this.broken(new TransientError(replaced));
    throw replacedError(replaced);
  }

  private batchOf(run: MessageRun | undefined, sequence: number): SourceBatch {
    const { stream } = (this.position = { ...this.position, sequence });
    const { page, first } = run ?? {};
    return (run ? decodeRun(run, this.parts.decoder) : new BatchBuilder()).build(this.position, (index) => ({
      bytes: page?.body((first ?? 0) + index) ?? new Uint8Array(),
      envelope: page && envelopeOf(page, (first ?? 0) + index, this.parts.decoder),
      position: { stream, sequence: page?.sequence((first ?? 0) + index) ?? sequence },
    }));
  }

  private wake(): void {
    if (!this.starved) return;
    this.starved = false;
    this.parts.request.wake();
  }

  /** Moves on over sequences that were not delivered. */
  private passTo(sequence: number): void {
    if (sequence <= this.received) return;
    const first = Math.max(this.received, this.forgivenUpTo) + 1;
    this.received = sequence;
    if (this.gaps && first <= sequence && !(this.keepingUp && this.isFiltered)) {
      this.gaps.note(first, sequence);
      this.patrol.within(0);
    }
    this.wake();
  }

  /** A key that is written while a bucket is read moves past the end that was fixed, and would be missed. */
  private keepEndAhead(sequence: number): void {
    if (sequence > this.end && this.settings.gapsAreNormal) this.awaited = this.end = sequence;
  }

  private followEpochs(frame: Frame, sequence: number): void {
    if (!this.epochs.observe(frame.headerBlock(), sequence)) return;
    this.queue.markBoundary();
    this.wake();
  }

  private holdOpenEpoch(): void {
    this.patrol.within(EAGER_PATROL_MS);
    if (this.queue.byteLength < LARGEST_EPOCH_BYTES) return;
    this.parts.context.notice(`an upstream epoch in stream "${this.position.stream}" was too large to read as one`);
    this.epochs.abandon();
    this.queue.markBoundary();
    this.wake();
  }

  private endIsSettled(): boolean {
    return this.epochs.isEmpty || this.receivedAtLastPatrol >= this.end;
  }

  private async lookAround(delayMs: number): Promise<void> {
    const { connection } = this.feed;
    if (!this.feed.isAttached) return;
    try {
      const { received } = this;
      this.gaps?.beginReview();
      const stream = await this.inspect(connection);
      await this.reviewGaps(connection, stream);
      if (received === this.received) await this.catchUp(connection, stream);
      if (Math.max(delayMs, Date.now() - this.quietPatrolAt) >= QUIET_PATROL_MS) await this.checkOnSilence(received);
      const standsStill = this.receivedAtLastPatrol === stream.state.last_seq;
      this.quietPatrolMs = standsStill ? Math.min(2 * this.quietPatrolMs, SLOWEST_PATROL_MS) : QUIET_PATROL_MS;
      this.receivedAtLastPatrol = received;
      this.wake();
      const eager = this.received < this.awaited || !this.epochs.isEmpty;
      this.patrol.within(this.gaps && this.gaps.limit < Infinity ? 0 : eager ? EAGER_PATROL_MS : this.quietPatrolMs);
    } catch (error) {
      if (connection === this.feed.connection) this.feed.interrupt(natsFailure(error, 'reach NATS'));
    }
  }

  private async reviewGaps(connection: Connection, stream: StreamInfo): Promise<void> {
    const loss = await this.gaps?.lossIn(connection, stream);
    if (loss && this.settings.onDataLoss === 'fail') {
      throw new ConnectorError(loss, { code: 'messages-lost', hint: `to go on without them, ${HOW_TO_GO_ON}` });
    }
    if (loss) this.parts.context.notice(loss);
    this.gaps?.endReview();
  }

  /** Moves the position over other subjects' messages, so that their expiry is no cause for alarm later. */
  private async catchUp(connection: Connection, { config, state }: StreamInfo): Promise<void> {
    const { received } = this;
    const { filter } = this.settings;
    const query = { seq: received + 1, next_by_subj: filter ?? '>' };
    const next = state.last_seq > received ? await findMessage(connection, config.name, query) : undefined;
    if (received !== this.received) return;
    if (next) this.keepEndAhead(next.seq);
    this.passTo(Math.min(state.last_seq, this.end, next ? next.seq - 1 : Infinity));
    this.pending = next ? Math.max(this.pending, 1) : 0;
    if (!next && this.queue.length === 0) this.keepingUp = true;
    if (this.epochs.isEmpty) return;
    await this.epochs.findHiddenEnds(connection, config.name, filter);
    this.epochs.closeUpTo(this.received);
    if (this.epochs.isEmpty) this.queue.markBoundary();
  }

  private async checkOnSilence(received: number): Promise<void> {
    this.quietPatrolAt = Date.now();
    if (received !== this.received) return;
    await this.feed.verify();
    if (this.epochs.isEmpty || received !== this.receivedAtLastPatrol) return;
    this.parts.context.notice(
      `waiting for the rest of an upstream epoch in stream "${this.position.stream}"; if its writer is gone for good, see docs/connectors.md#publishing`,
    );
  }
}
