import type { Queryable } from '#connectors';
import { CHANGE_SYMBOLS, isRetraction, kindAt, type WrittenChanges } from '#table-core';
import { compileRowToJson } from '../result-json';

/** How far a reader may fall behind. */
export const LOG_MB = 16;
const LOG_BYTES = LOG_MB * 2 ** 20;
/** The log is trimmed each time that it has grown by this. */
const TRIM_BYTES = 1 << 20;
const ENTRY_OVERHEAD_BYTES = 100;
const PAGE_ROWS = 500;
const PAGE_BYTES = 1 << 20;
const WATCH = "interval '60 seconds'";

/** The log holds each change that was committed after `loggedAfter`, up to and with `epoch`. */
export interface LogHead {
  readonly revision: number;
  readonly epoch: number;
  readonly loggedAfter: number;
}

export interface LogPage extends LogHead {
  readonly entries: readonly { readonly epoch: number; readonly event: string }[];
}

/** Undefined where no row was written. It gives up, with a text that is too long, once it has passed the log's size. */
function eventOf(epoch: number, written: readonly WrittenChanges[]): string | undefined {
  const tables = new Map<string, string[]>();
  let length = 0;
  for (const { table, schema, timeZone, mode, changes, refused } of written) {
    const toJson = compileRowToJson(schema, timeZone);
    const leftOut = new Set(refused.map(({ index }) => index));
    const texts = tables.get(table) ?? [];
    for (let at = 0; at < changes.rows.length && length <= LOG_BYTES; at++) {
      if (leftOut.has(at)) continue;
      const kind = kindAt(changes, at);
      const op = mode !== 'upsert' ? CHANGE_SYMBOLS[kind] : isRetraction(kind) ? '-D' : '+U';
      const text = JSON.stringify({ op, data: toJson(changes.rows[at]) });
      length += text.length;
      texts.push(text);
    }
    if (texts.length > 0) tables.set(table, texts);
  }
  if (tables.size === 0) return undefined;
  const parts = [...tables].map(([table, texts]) => `{"table":${JSON.stringify(table)},"changes":[${texts.join()}]}`);
  return `{"epoch":${epoch},"tables":[${parts.join()}]}`;
}

/** In an epoch's transaction, where the query is watched. */
export async function logChanges(
  transaction: Queryable,
  queryId: string,
  epoch: number,
  written: readonly WrittenChanges[],
): Promise<void> {
  const event = eventOf(epoch, written);
  if (event === undefined) return;
  const size = Buffer.byteLength(event) + ENTRY_OVERHEAD_BYTES;
  if (size > LOG_BYTES) return endLog(transaction, queryId);
  const { rows } = await transaction.query(
    `WITH grown AS (
       UPDATE tidetable.checkpoints SET logged_bytes = logged_bytes + $4 WHERE query_id = $1 RETURNING logged_bytes)
     INSERT INTO tidetable.change_log (query_id, epoch, event, ends_at) SELECT $1, $2, $3, logged_bytes FROM grown
     RETURNING ends_at`,
    [queryId, epoch, event, size],
  );
  const end = Number(rows[0].ends_at);
  if (end % TRIM_BYTES >= size) return;
  await transaction.query(
    `WITH gone AS (DELETE FROM tidetable.change_log WHERE query_id = $1 AND ends_at <= $2 RETURNING epoch)
     UPDATE tidetable.checkpoints SET logged_after = greatest(logged_after, (SELECT max(epoch) FROM gone))
     WHERE query_id = $1`,
    [queryId, end - LOG_BYTES],
  );
}

/** In the transaction of an epoch that is not logged. */
export async function endLog(transaction: Queryable, queryId: string): Promise<void> {
  await transaction.query(
    `WITH gone AS (DELETE FROM tidetable.change_log WHERE query_id = $1)
     UPDATE tidetable.checkpoints SET watched_until = NULL, logged_after = NULL WHERE query_id = $1`,
    [queryId],
  );
}

/** Has the query log its changes for another minute. The row's lock puts this wholly before or after each commit. */
export async function watchLog(database: Queryable, queryId: string): Promise<LogHead | undefined> {
  const { rows } = await database.query(
    `UPDATE tidetable.checkpoints SET watched_until = now() + ${WATCH}, logged_after = coalesce(logged_after, epoch)
     WHERE query_id = $1 RETURNING revision, epoch, logged_after`,
    [queryId],
  );
  return rows[0] && headOf(rows[0]);
}

export async function readHeads(database: Queryable, queryIds: readonly string[]): Promise<Map<string, LogHead>> {
  const { rows } = await database.query(
    'SELECT query_id, revision, epoch, logged_after FROM tidetable.checkpoints WHERE query_id = ANY ($1)',
    [queryIds],
  );
  return new Map(rows.map((row) => [String(row.query_id), headOf(row)]));
}

/** One statement, so that the head vouches for the entries. Nothing if the query is gone. */
export async function readLog(database: Queryable, queryId: string, after: number): Promise<LogPage | undefined> {
  const { rows } = await database.query(
    `SELECT revision, c.epoch, logged_after, page.epoch AS entry, event
     FROM tidetable.checkpoints c LEFT JOIN (
       SELECT *, ends_at - min(ends_at) OVER () AS beyond
       FROM (SELECT * FROM tidetable.change_log WHERE query_id = $1 AND epoch > $2 ORDER BY epoch LIMIT ${PAGE_ROWS}) next
     ) page ON beyond < ${PAGE_BYTES}
     WHERE c.query_id = $1 ORDER BY page.epoch`,
    [queryId, after],
  );
  const entries = rows.flatMap(({ entry, event }) => (event === null ? [] : [{ epoch: Number(entry), event }]));
  return rows[0] && { ...headOf(rows[0]), entries };
}

function headOf({ revision, epoch, logged_after }: Record<string, string | null>): LogHead {
  return { revision: Number(revision), epoch: Number(epoch), loggedAfter: Number(logged_after ?? Infinity) };
}
