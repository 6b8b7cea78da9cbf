import { isUtf8 } from 'node:buffer';
import type { Database, Queryable, TextRow } from '#connectors';
import type { DeadLetter, Json } from '#table-core';

const PAGE_BYTES = 8 << 20;

export interface StoredDeadLetter extends Omit<DeadLetter, 'source'> {
  /** Rises with time. */
  readonly id: string;
  readonly epoch: number;
  readonly createdAt: string;
  readonly replayable: boolean;
  readonly table?: string;
  readonly position?: Json;
  /** The message in base64, and as text too where it is UTF-8. */
  readonly bytes?: string;
  readonly text?: string;
}

export interface DeadLetterPage {
  readonly items: readonly StoredDeadLetter[];
  /** What to pass as `after` for the next page; null on the last. */
  readonly next: string | null;
}

/** Reads and deletes dead letters. Only an epoch's commit adds them. */
export class DeadLetterStore {
  constructor(private readonly database: Database) {}

  async page(queryId: string, after: string, limit: number): Promise<DeadLetterPage> {
    const { rows } = await this.database.query(
      `SELECT id, epoch, extract(epoch FROM created_at) * 1000 AS created_ms, detail, encode(bytes, 'hex') AS bytes, more,
         replay_at
       FROM (SELECT *, sum(size) OVER by_id - size AS before, lead(id) OVER by_id IS NOT NULL AS more
             FROM (SELECT * FROM tidetable.dead_letters WHERE query_id = $1 AND id > $2 ORDER BY id LIMIT $3 + 1) next
             WINDOW by_id AS (ORDER BY id)) sized
       WHERE before < ${PAGE_BYTES} ORDER BY id LIMIT $3`,
      [queryId, after, limit],
    );
    const last = rows.at(-1);
    return { items: rows.map(deadLetterOf), next: last?.more === 't' ? last.id : null };
  }

  /** Deletes those whose ids lie in a range, ends included, and says how many there were. */
  delete(queryId: string, from: string, through: string): Promise<number> {
    return deleteWhere(this.database, queryId, 'id BETWEEN $2 AND $3', [from, through]);
  }
}

/** In the transaction of the epoch that took them in. */
export async function deleteReplayed(transaction: Queryable, queryId: string, ids: readonly string[]): Promise<void> {
  await deleteWhere(transaction, queryId, 'id = ANY ($2::bigint[])', [ids]);
}

/** Keeps the query's totals in step. The parameters of `condition` count from $2. */
async function deleteWhere(
  database: Queryable,
  queryId: string,
  condition: string,
  values: unknown[],
): Promise<number> {
  const { rows } = await database.query(
    `WITH gone AS (DELETE FROM tidetable.dead_letters WHERE query_id = $1 AND ${condition} RETURNING size),
       total AS (SELECT count(*) AS letters, coalesce(sum(size), 0) AS bytes FROM gone)
     UPDATE tidetable.checkpoints
     SET dead_letter_count = dead_letter_count - letters, dead_letter_bytes = dead_letter_bytes - bytes
     FROM total WHERE query_id = $1 RETURNING letters`,
    [queryId, ...values],
  );
  return Number(rows[0]?.letters ?? 0);
}

function deadLetterOf(row: TextRow): StoredDeadLetter {
  const bytes = row.bytes === null ? undefined : Buffer.from(row.bytes, 'hex');
  return {
    id: row.id,
    epoch: Number(row.epoch),
    createdAt: new Date(Number(row.created_ms)).toISOString(),
    ...JSON.parse(String(row.detail)),
    replayable: row.replay_at !== null,
    bytes: bytes?.toString('base64'),
    text: bytes && isUtf8(bytes) ? bytes.toString() : undefined,
  };
}
