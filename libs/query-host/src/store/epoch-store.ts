import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Connection, type Database, isConflict, quoteLiteral, sqlState } from '#connectors';
import {
  ConnectorError,
  decodeChanges,
  type Delivery,
  type EpochRecord,
  type EpochStore,
  type EpochTransaction,
  type LetterToReplay,
  type OutboxEntry,
  type Progress,
  type StateBlock,
  TransientError,
} from '#table-core';
import type { HostLimits } from '../options';
import { BEGIN } from './begin';
import { endLog, logChanges } from './change-log';
import { deleteReplayed } from './dead-letter-store';
import { evictingFrozen } from './evict-frozen';
import { recordStatement } from './record-statement';
import { lettersToReplay } from './replay-store';
import { appendBlocks, BLOCKS_PER_STATEMENT, dropOldestBlocks, readStateLog, verified } from './state-log';

const CONFLICT_RETRIES = 10;
const DROPPED_BYTES_PER_COMMIT = 4 << 20;
const OUTBOX_PAGE_ROWS = 16;
const DIVISION_BY_ZERO = '22012';

type DeadLetterLimits = Pick<HostLimits, 'deadLetters' | 'deadLetterMb'>;

/**
 * The epochs of one query, for one attempt at running it.
 *
 * `load` makes this attempt the query's only writer, if its replica owns the query. Each commit starts with a
 * compare-and-set on that writer and the epoch, so an older attempt, here or elsewhere, can commit nothing more.
 * Nothing outlives a transaction on its connection, which suits PgBouncer's transaction mode.
 */
export class PostgresEpochStore implements EpochStore {
  readonly deliveries: readonly Delivery[] = ['transactional', 'outbox'];
  readonly keepsState = true;
  private readonly writer = randomUUID();
  /** Blocks of epochs before this one are compacted, and some are still stored. */
  private obsoleteBefore: number | undefined;

  constructor(
    private readonly database: Database,
    private readonly queryId: string,
    private readonly replicaId: string,
    private readonly limits: DeadLetterLimits,
    /** Of the description that this attempt was planned from. */
    private readonly revision?: number,
    /** How this attempt expects the state to lie among tasks. */
    private readonly layout: string | null = null,
  ) {}

  get holdsObsoleteState(): boolean {
    return this.obsoleteBefore !== undefined;
  }

  async load(restore: (block: StateBlock) => void): Promise<Progress | undefined> {
    // The update waits for a commit that is still under way, and so settles one whose answer was lost.
    const { rows } = await evictingFrozen(this.database, this.writer, (comment) =>
      this.database.query(
        `${comment} UPDATE tidetable.checkpoints SET writer = $2
       WHERE query_id = $1 AND EXISTS (SELECT FROM tidetable.queries WHERE id = $1 AND owner = $3)
         AND revision = coalesce($4, revision) AND layout IS NOT DISTINCT FROM $5
       RETURNING progress`,
        [this.queryId, this.writer, this.replicaId, this.revision, this.layout],
      ),
    );
    if (rows.length === 0) throw fenced();
    if (rows[0].progress === null) return undefined;

    for await (const block of readStateLog(this.database, this.queryId, 0)) restore(block);
    // A later writer may have compacted the blocks while we read them.
    const still = await this.database.query('SELECT FROM tidetable.checkpoints WHERE query_id = $1 AND writer = $2', [
      this.queryId,
      this.writer,
    ]);
    if (still.rowCount === 0) throw fenced();
    return JSON.parse(rows[0].progress) as Progress;
  }

  async commit(epoch: number, write: (transaction: EpochTransaction) => Promise<EpochRecord>): Promise<void> {
    for (let conflicts = 0; ; conflicts++) {
      let begun = false;
      try {
        return await this.database.transaction(async (connection) => {
          begun = true;
          await this.store(connection, epoch, await write(connection));
        }, this.begin(epoch));
      } catch (error) {
        if (!begun && sqlState(error) === DIVISION_BY_ZERO) throw fenced();
        if (!isConflict(error) || conflicts === CONFLICT_RETRIES) throw error;
        await sleep(Math.random() * 20 * (conflicts + 1));
      }
    }
  }

  async pendingOutbox(): Promise<OutboxEntry[]> {
    const { rows } = await this.database.query(
      `SELECT epoch, sink, checksum, encode(bytes, 'base64') AS bytes,
         ceil(extract(epoch FROM now() - created_at) * 1000) AS age_ms
       FROM tidetable.outbox WHERE query_id = $1 ORDER BY epoch, sink LIMIT ${OUTBOX_PAGE_ROWS}`,
      [this.queryId],
    );
    return rows.map((row) => {
      const epoch = Number(row.epoch);
      const stored = { epoch, checksum: Number(row.checksum), bytes: Buffer.from(String(row.bytes), 'base64') };
      const changes = decodeChanges(verified(stored, 'an entry of the outbox'));
      return { sink: String(row.sink), epoch, ageMs: Number(row.age_ms), changes };
    });
  }

  lettersToReplay(): Promise<LetterToReplay[]> {
    return lettersToReplay(this.database, this.queryId);
  }

  async delivered(sink: string, epoch: number): Promise<void> {
    await this.database.query('DELETE FROM tidetable.outbox WHERE query_id = $1 AND sink = $2 AND epoch <= $3', [
      this.queryId,
      sink,
      epoch,
    ]);
  }

  /** One round trip. The row stays locked until the record sets its epoch; with no such row, the division fails. */
  private begin(epoch: number): string {
    return `${BEGIN};
      SELECT 1 / count(*) FROM (
        SELECT FROM tidetable.checkpoints
        WHERE query_id = ${quoteLiteral(this.queryId)} AND writer = '${this.writer}' AND epoch = ${epoch - 1}
        FOR NO KEY UPDATE) held`;
  }

  private async store(connection: Connection, epoch: number, record: EpochRecord): Promise<void> {
    if (record.replayed?.length) await deleteReplayed(connection, this.queryId, record.replayed);
    // Most epochs have few blocks, which go with the rest of the record in one round trip.
    await appendBlocks(connection, this.queryId, epoch, record.state, BLOCKS_PER_STATEMENT);
    const state = record.state.slice(0, BLOCKS_PER_STATEMENT);
    const { text, values } = recordStatement(this.queryId, epoch, { ...record, state });
    const [kept] = (await connection.query(text, values)).rows;
    await this.dropObsoleteBlocks(connection, record);
    if (kept.watched === 't') await logChanges(connection, this.queryId, epoch, record.written ?? []);
    else if (kept.watched === 'f') await endLog(connection, this.queryId);
    const { deadLetters, deadLetterMb } = this.limits;
    const full =
      Number(kept.dead_letter_count) > deadLetters || Number(kept.dead_letter_bytes) > deadLetterMb * 2 ** 20;
    if (full && record.deadLetters.length > 0) {
      const [{ cause }] = record.deadLetters;
      throw new ConnectorError(
        `the query would keep more than ${deadLetters} dead letters or ${deadLetterMb} MB of them; the next is: ${cause}`,
        { code: 'dead-letters-full', hint: 'delete its dead letters or raise the limit, and then resume it' },
      );
    }
  }

  /** A few with each commit, so that none waits for a large delete. */
  private async dropObsoleteBlocks(connection: Connection, { state, dropStateBefore }: EpochRecord): Promise<void> {
    this.obsoleteBefore = dropStateBefore ?? this.obsoleteBefore;
    if (this.obsoleteBefore === undefined) return;
    const bytes = state.reduce((total, block) => total + 2 * block.length, DROPPED_BYTES_PER_COMMIT);
    const dropped = await dropOldestBlocks(connection, this.queryId, { epoch: this.obsoleteBefore, bytes });
    if (!dropped) this.obsoleteBefore = undefined;
  }
}

export function fenced(): TransientError {
  return new TransientError('the query has been deleted, or taken over by another attempt', { code: 'fenced' });
}
