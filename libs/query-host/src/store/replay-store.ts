import type { Queryable } from '#connectors';
import type { DeadLetter, LetterToReplay } from '#table-core';

const PAGE_ROWS = 1000;
const PAGE_BYTES = 8 << 20;
const MOST_LISTED = 1000;
const REPLAYABLE = 'replay_at IS NOT NULL';

export interface ChosenLetter {
  readonly id: string;
  /** To replay in place of the message. */
  readonly bytes?: Uint8Array;
}

/** What one request asked for. */
export interface ReplayTicket {
  readonly queryId: string;
  readonly ids: readonly string[] | null;
  /** The newest letter, and the last epoch, at that time. */
  readonly through: string;
  readonly epoch: string;
  readonly asked: number;
}

export interface ReplayReport {
  readonly replayed: number;
  readonly failed: number;
  readonly refused: number;
  readonly pending: number;
  /** The first of the letters that are still there, and why. */
  readonly items: readonly { id: string; outcome: 'failed' | 'refused' | 'pending'; cause: string }[];
}

const CHOSEN = 'query_id = $1 AND ($2::bigint[] IS NULL OR id = ANY ($2))';

export async function missingLetter(
  database: Queryable,
  queryId: string,
  ids: readonly string[],
): Promise<string | undefined> {
  const { rows } = await database.query<{ id: string }>(
    'SELECT unnest($2::bigint[]) AS id EXCEPT SELECT id FROM tidetable.dead_letters WHERE query_id = $1 LIMIT 1',
    [queryId, ids],
  );
  return rows[0]?.id;
}

/** Marks letters for the query's owner to replay. One that is marked already may be under way, so it stays as it is. */
export async function askForReplay(
  database: Queryable,
  queryId: string,
  chosen: readonly ChosenLetter[] | undefined,
): Promise<ReplayTicket> {
  const ids = chosen?.map(({ id }) => id) ?? null;
  const corrections = chosen?.map(({ bytes }) => (bytes ? Buffer.from(bytes) : null)) ?? null;
  const { rows } = await database.query<Record<'asked' | 'through' | 'epoch', string>>(
    `WITH marked AS (
       UPDATE tidetable.dead_letters SET replay = true, correction = ($3::bytea[])[array_position($2::bigint[], id)]
       WHERE ${CHOSEN} AND ${REPLAYABLE} AND NOT replay)
     SELECT count(*) AS asked, coalesce(max(id), 0) AS through,
       (SELECT epoch FROM tidetable.checkpoints WHERE query_id = $1) AS epoch
     FROM tidetable.dead_letters WHERE ${CHOSEN}`,
    [queryId, ids, corrections],
  );
  const [{ asked, through, epoch }] = rows;
  return { queryId, ids, through, epoch, asked: Number(asked) };
}

/** A letter that failed again has kept its id, and has a later epoch. */
export async function replayReport(database: Queryable, ticket: ReplayTicket): Promise<ReplayReport> {
  const { rows } = await database.query<Record<string, string>>(
    `WITH kept AS (
       SELECT id, CASE WHEN replay THEN 'pending' WHEN epoch > $4 THEN 'failed' ELSE 'refused' END AS outcome
       FROM tidetable.dead_letters WHERE ${CHOSEN} AND id <= $3),
     totals AS (
       SELECT count(*) FILTER (WHERE outcome = 'failed') AS failed, count(*) FILTER (WHERE outcome = 'refused') AS refused,
         count(*) FILTER (WHERE outcome = 'pending') AS pending FROM kept)
     SELECT id, outcome, detail, bytes IS NOT NULL AS has_message, totals.*
     FROM (SELECT * FROM kept ORDER BY id LIMIT ${MOST_LISTED}) first JOIN tidetable.dead_letters USING (id), totals
     WHERE query_id = $1 ORDER BY id`,
    [ticket.queryId, ticket.ids, ticket.through, ticket.epoch],
  );
  const [failed, refused, pending] = ['failed', 'refused', 'pending'].map((name) => Number(rows[0]?.[name] ?? 0));
  const items = rows.map((row) => {
    const outcome = row.outcome as ReplayReport['items'][number]['outcome'];
    const { stage, cause } = JSON.parse(row.detail) as DeadLetter;
    return { id: row.id, outcome, cause: outcome === 'refused' ? refusal(stage, row.has_message === 't') : cause };
  });
  return { replayed: ticket.asked - failed - refused - pending, failed, refused, pending, items };
}

function refusal(stage: DeadLetter['stage'], hasMessage: boolean): string {
  if (!hasMessage) return 'it is a row that the query derived, and has no message to replay; rebuild the query';
  if (stage === 'late') return 'it came after the watermark, and would be late again; rebuild with a longer delay';
  if (stage === 'decode') return 'only a NATS table that holds no updates can take a message out of turn';
  return 'its message may have reached state or a sink already, or cannot be read out of turn; rebuild the query';
}

export async function lettersToReplay(database: Queryable, queryId: string): Promise<LetterToReplay[]> {
  const { rows } = await database.query<Record<string, string>>(
    `SELECT id, replay_at, detail, envelope, encode(message, 'base64') AS message
     FROM (SELECT *, sum(length(message)) OVER (ORDER BY id) - length(message) AS before
           FROM (SELECT *, coalesce(correction, bytes) AS message FROM tidetable.dead_letters
                 WHERE query_id = $1 AND replay ORDER BY id LIMIT ${PAGE_ROWS}) next) sized
     WHERE before < ${PAGE_BYTES} ORDER BY id`,
    [queryId],
  );
  return rows.map((row) => {
    const { table, position } = JSON.parse(row.detail);
    const envelope = JSON.parse(row.envelope) ?? undefined;
    const bytes = Buffer.from(row.message, 'base64');
    return { id: row.id, source: { table, position, bytes, envelope, replayAt: row.replay_at } };
  });
}
