import type { StoredMsg, StreamInfo } from 'nats';
import { ConnectorError, excerpt, StatementError, TransientError } from '#table-core';
import type { Json, OpenContext, SourceBatch, SourceReader, SourceRequest } from '#table-core';
import { Connection } from '../connection';
import { HOW_TO_GO_ON } from '../data-loss';
import { natsFailure } from '../errors';
import type { NatsTable } from '../nats-table';
import { PARTITIONS, type Partitions } from '../partitions';
import { findMessage, listsItsSubjects, streamInfo, streamsCapturing } from '../streams';
import { covers, overlap } from '../subjects';
import { Patrol } from './patrol';
import { readPosition } from './stream-position';

const PATROL_MS = 5000;
/** Listing very many subjects is slow, so the patrol rests at least this many times as long as it took. */
const REST_FACTOR = 50;
const LISTING_TIMEOUT_MS = 30_000;

interface Watched {
  readonly nats: NatsTable;
  readonly partitions: Partitions;
  readonly request: SourceRequest;
  readonly context: OpenContext;
}

/**
 * Looks for strays: messages that a table's subject matches and none of its partitions does, so that no reader gets them.
 * It wraps the reader of the first partition, and lists the stream's subjects at the start, for each sync and on a patrol.
 */
export class StrayWatch implements SourceReader {
  private readonly patrol = new Patrol(() => this.lookAround());
  /** By stream: its last sequence when it was last listed. */
  private readonly listedAt = new Map<string, number>();
  private failure: Error | undefined;
  private noticed: string | undefined;

  private constructor(
    private readonly reader: SourceReader,
    private readonly watched: Watched,
  ) {}

  static async around(reader: SourceReader, watched: Watched): Promise<SourceReader> {
    const watch = new StrayWatch(reader, watched);
    try {
      await watch.check();
    } catch (error) {
      await reader.close();
      throw error;
    }
    watch.patrol.within(PATROL_MS);
    return watch;
  }

  get position(): Json {
    return this.reader.position;
  }

  read(maxRows: number): SourceBatch | 'empty' | 'finished' {
    if (this.failure) throw this.failure;
    return this.reader.read(maxRows);
  }

  lag(): number {
    return this.reader.lag();
  }

  async markEnd(): Promise<(position: Json) => boolean> {
    const [reached] = await Promise.all([this.reader.markEnd(), this.check()]);
    return reached;
  }

  committed(position: Json): void {
    this.reader.committed?.(position);
  }

  close(): Promise<void> {
    this.patrol.stop();
    return this.reader.close();
  }

  private async lookAround(): Promise<void> {
    const began = Date.now();
    // An outage is the reader's to report, and anything else is thrown by the next read.
    await this.check().catch(() => undefined);
    this.patrol.within(Math.max(PATROL_MS, REST_FACTOR * (Date.now() - began)));
  }

  private async check(): Promise<void> {
    const { nats, request } = this.watched;
    try {
      await Connection.borrow(nats.server, async (connection) => {
        for (const name of nats.stream === undefined
          ? await streamsCapturing(connection, nats.filter)
          : [nats.stream]) {
          const stream = await streamInfo(connection, name);
          if (stream) await this.checkStream(connection, stream);
        }
      });
    } catch (error) {
      const failure = natsFailure(error, 'list the subjects of a stream');
      if (!(failure instanceof TransientError)) this.failure ??= failure;
      request.wake();
      throw failure;
    }
  }

  private async checkStream(connection: Connection, stream: StreamInfo): Promise<void> {
    const { nats, partitions } = this.watched;
    const { name, retention } = stream.config;
    const filter = nats.filter ?? '>';
    const takesStrays = this.takesStrays(stream, filter);
    if (takesStrays && retention === connection.nats.RetentionPolicy.Interest && nats.onDataLoss === 'fail') {
      throw new StatementError(
        `stream "${name}" would drop, unseen, a message that is in no partition of table "${nats.table.name}"`,
        {
          hint: `an interest stream must list the partitions as its subjects; or ${HOW_TO_GO_ON}`,
        },
      );
    }
    const listedAt = this.listedAt.get(name);
    if (listedAt === stream.state.last_seq || (listedAt !== undefined && !takesStrays)) return;
    for await (const subjects of listSubjects(connection, name, filter)) {
      for (const subject of subjects.filter((each) => !partitions.holds(each))) {
        const last = await findMessage(connection, name, { last_by_subj: subject });
        if (last === undefined || this.isBeforeStart(name, last)) continue;
        this.report(name, last);
        return void this.listedAt.set(name, stream.state.last_seq);
      }
    }
    this.listedAt.set(name, stream.state.last_seq);
  }

  private takesStrays({ config }: StreamInfo, filter: string): boolean {
    const isPartitioned = (subject: string): boolean =>
      this.watched.partitions.filters.some((each) => covers(each, subject));
    return !listsItsSubjects(config) || config.subjects.some((each) => overlap(each, filter) && !isPartitioned(each));
  }

  private isBeforeStart(stream: string, { seq, time }: StoredMsg): boolean {
    const { startup } = this.watched.nats;
    const position = readPosition(this.reader.position);
    if (startup.mode === 'sequence') return seq < startup.sequence;
    if (startup.mode === 'timestamp') return time < startup.time;
    return startup.mode === 'latest' && position.stream === stream && seq <= position.since;
  }

  private report(stream: string, { seq, subject }: StoredMsg): void {
    const { nats, context } = this.watched;
    const message = `message ${seq} of stream "${stream}" is not read: its subject ${excerpt(subject)} is in no partition of table "${nats.table.name}"`;
    if (nats.onDataLoss === 'fail') {
      throw new ConnectorError(message, {
        code: 'stray-message',
        hint: `add the subject to '${PARTITIONS}' and rebuild the query, or purge it from the stream; to go on without it, ${HOW_TO_GO_ON}`,
      });
    }
    if (subject !== this.noticed) context.notice(message);
    this.noticed = subject;
  }
}

/** In the server's pages, of up to 100,000. The client's own call would gather them all. */
async function* listSubjects({ client }: Connection, stream: string, filter: string): AsyncIterable<string[]> {
  for (let offset = 0; ;) {
    const query = JSON.stringify({ subjects_filter: filter, offset });
    const reply = await client.request(`$JS.API.STREAM.INFO.${stream}`, query, { timeout: LISTING_TIMEOUT_MS });
    const {
      state,
      total = 0,
      error,
    } = reply.json<Partial<StreamInfo> & { total?: number; error?: { description: string } }>();
    if (error) throw new TransientError(`cannot list the subjects of stream "${stream}": ${error.description}`);
    const subjects = Object.keys(state?.subjects ?? {});
    yield subjects;
    offset += subjects.length;
    if (subjects.length === 0 || offset >= total) return;
  }
}
