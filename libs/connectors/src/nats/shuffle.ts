import { asBuffer, messageOf, type Shuffle, type SourceReader, TransientError } from '#table-core';
import type { ConnectorEnvironment } from '../environment';
import { Connection } from './connection';
import { answerWithin, PROBE_MS } from './requests';
import type { ServerOptions } from './server-options';
import { beginGeneration, type Generation, shuffleServer, streamOf, subjectOf } from './shuffle-streams';
import type { MessageDecoder } from './source/message-decoder';
import { openJetStream } from './source/open-jetstream';

/** A chunk starts with its sender, its number among those from there to its receiver, and whether it ends a message. */
const [FROM, NUMBER, IS_LAST, HEADER_BYTES] = [0, 2, 8, 9];
const NUMBER_BYTES = 6;
const LARGEST_CHUNK_BYTES = 1 << 19;
const CHUNKS_IN_FLIGHT = 8;
const PUBLISH_TIMEOUT_MS = 10_000;
const TRIM_EVERY_MS = 1000;
/** A stream that has lost its leader answers only after an election, and the next generation need not wait for that. */
const FAREWELL_MS = 300;

const CHUNKS: MessageDecoder = {
  needsSubjects: false,
  splitsUpdates: false,
  decode: (page, index, out) => void out.rows.push([page.body(index), page.sequence(index)]),
};

/** Carries the messages of one task through its generation's stream, in which each task has a subject to read. */
export class NatsShuffle implements Shuffle {
  private readonly outgoing = new Map<number, { count: number; published: Promise<unknown> }>();
  private readonly incoming = new Map<number, { count: number; chunks: Buffer[] }>();
  private reader: SourceReader | undefined;
  private listener: { receive(from: number, message: Uint8Array): void; fail(error: unknown): void } | undefined;
  private lastSequence = 0;
  private trimBefore = 0;
  private trimming: NodeJS.Timeout | undefined;

  private constructor(
    private readonly connection: Connection,
    readonly generation: Generation,
    private readonly task: number,
  ) {}

  /** For the first task, which makes the stream. */
  static begin(environment: ConnectorEnvironment, queryId: string): Promise<NatsShuffle> {
    const server = shuffleServer(environment);
    return Connection.handTo(server, async (connection) =>
      new NatsShuffle(connection, await beginGeneration(connection, queryId), 0).openReader(server),
    );
  }

  static join(environment: ConnectorEnvironment, generation: Generation, task: number): Promise<NatsShuffle> {
    const server = shuffleServer(environment);
    return Connection.handTo(server, (connection) => new NatsShuffle(connection, generation, task).openReader(server));
  }

  listen(receive: (from: number, message: Uint8Array) => void, fail: (error: unknown) => void): void {
    this.listener = { receive, fail };
    this.connection.onFailure(fail);
    this.connection.onServerLost(() => void this.checkLeader());
    queueMicrotask(this.drain);
  }

  send(to: number, message: Uint8Array): Promise<void> {
    const line = this.outgoing.get(to) ?? { count: 0, published: Promise.resolve() };
    this.outgoing.set(to, line);
    // One connection keeps their order, so a message need not wait until the one before it is stored.
    const published = line.published.then(() => this.publish(to, line, asBuffer(message)));
    line.published = published;
    return published
      .then(({ stored }) => stored)
      .then(
        () => undefined,
        (error: unknown) => Promise.reject(broken(error)),
      );
  }

  mark(): () => void {
    const before = this.lastSequence + 1;
    return () => {
      this.trimBefore = before;
      this.trimming ??= setTimeout(() => this.trim(), TRIM_EVERY_MS).unref();
    };
  }

  async close(): Promise<void> {
    clearTimeout(this.trimming);
    this.listener = undefined;
    const { manager } = this.connection;
    if (this.reader) await answerWithin(FAREWELL_MS, this.reader.close());
    // The next generation deletes it if this cannot.
    if (this.task === 0) await answerWithin(FAREWELL_MS, manager.streams.delete(streamOf(this.generation)));
    await this.connection.close();
  }

  private async openReader(server: ServerOptions): Promise<this> {
    this.reader = await openJetStream({
      settings: {
        server,
        stream: streamOf(this.generation),
        filter: subjectOf(this.generation, this.task),
        startup: { mode: 'earliest' },
        onDataLoss: 'fail',
        // The chunks' own numbers show a loss.
        gapsAreNormal: true,
        transactions: false,
      },
      decoder: CHUNKS,
      request: { columns: [], stopAtPresentEnd: false, wake: () => queueMicrotask(this.drain) },
      context: { queryId: this.generation.queryId, operatorId: 'shuffle', timeZone: 'UTC', notice: () => undefined },
    }).catch((error: unknown) => Promise.reject(broken(error)));
    return this;
  }

  /** A new stream is made sooner than this one elects a leader, and what was sent meanwhile is lost anyway. */
  private async checkLeader(): Promise<void> {
    const info = await answerWithin(PROBE_MS, this.connection.manager.streams.info(streamOf(this.generation)));
    if (!info?.cluster?.leader) this.listener?.fail(broken('it has lost its leader'));
  }

  /** Resolves once the last chunk is on its way. */
  private async publish(to: number, line: { count: number }, message: Buffer): Promise<{ stored: Promise<unknown> }> {
    const jetstream = this.connection.client.jetstream({ timeout: PUBLISH_TIMEOUT_MS });
    const room = Math.min(LARGEST_CHUNK_BYTES, this.connection.maxPayload >> 1);
    const inFlight: Promise<unknown>[] = [];
    for (let at = 0; at < message.length; at += room) {
      if (inFlight.length === CHUNKS_IN_FLIGHT) await Promise.all(inFlight.splice(0));
      const chunk = Buffer.concat([Buffer.alloc(HEADER_BYTES), message.subarray(at, at + room)]);
      chunk.writeUInt16BE(this.task, FROM);
      chunk.writeUIntBE(++line.count, NUMBER, NUMBER_BYTES);
      chunk[IS_LAST] = Number(at + room >= message.length);
      inFlight.push(jetstream.publish(subjectOf(this.generation, to), chunk));
    }
    return { stored: Promise.all(inFlight) };
  }

  private readonly drain = (): void => {
    const { reader, listener } = this;
    if (!reader || !listener) return;
    try {
      for (let batch; typeof (batch = reader.read(CHUNKS_IN_FLIGHT)) !== 'string';) {
        // The batch is not released, since its chunks are kept until their message is whole.
        for (const [chunk, sequence] of batch.rows) {
          this.lastSequence = sequence as number;
          this.accept(chunk as Buffer);
        }
      }
    } catch (error) {
      listener.fail(broken(error));
    }
  };

  private accept(chunk: Buffer): void {
    const from = chunk.readUInt16BE(FROM);
    const line = this.incoming.get(from) ?? { count: 0, chunks: [] };
    this.incoming.set(from, line);
    if (chunk.readUIntBE(NUMBER, NUMBER_BYTES) !== ++line.count) throw new Error(`a message of task ${from} was lost`);
    line.chunks.push(chunk.subarray(HEADER_BYTES));
    if (chunk[IS_LAST] === 0) return;
    const chunks = line.chunks.splice(0);
    this.listener?.receive(from, chunks.length === 1 ? chunks[0] : Buffer.concat(chunks));
  }

  /** What one trim leaves, the next takes. */
  private trim(): void {
    this.trimming = undefined;
    this.connection.manager.streams.purge(streamOf(this.generation), { seq: this.trimBefore }).catch(() => undefined);
  }
}

/** Whatever befell the stream, a new generation has a new one. */
function broken(error: unknown): TransientError {
  return new TransientError(`the stream between the tasks failed: ${messageOf(error)}`, {
    code: 'shuffle-failed',
    cause: error,
  });
}
