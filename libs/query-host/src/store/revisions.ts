import { randomUUID } from 'node:crypto';
import type { Queryable } from '#connectors';
import { type Progress, type QueryDescription, StatementError, TransientError } from '#table-core';
import type { QuerySubmission } from '../query-state';
import { checkFormat, STORED_FORMAT } from './stored-format';

export interface StoredQuery {
  readonly id: string;
  readonly revision: number;
  readonly submission: QuerySubmission;
  readonly description: QueryDescription;
  /** Set on a rebuild. */
  readonly replaces: string | null;
  /** Null before its first commit. */
  readonly progress: Progress | null;
  /** Whether its state lies with several tasks. */
  readonly isSplit: boolean;
}

export async function readStoredQuery(database: Queryable, id: string): Promise<StoredQuery | undefined> {
  const { rows } = await database.query(
    `SELECT format, q.revision, submission, description, replaces, progress, layout
     FROM tidetable.queries q JOIN tidetable.checkpoints ON query_id = id WHERE id = $1`,
    [id],
  );
  if (rows.length === 0) return undefined;
  const [{ format, revision, replaces, layout, ...json }] = rows;
  checkFormat(Number(format), 'the query');
  const [submission, description, progress] = [json.submission, json.description, json.progress].map((text) =>
    JSON.parse(String(text)),
  );
  return { id, revision: Number(revision), replaces, submission, description, progress, isSplit: layout !== null };
}

export interface Revision {
  readonly submission: QuerySubmission;
  readonly description: QueryDescription;
  /** Those of the query that it changes, unless they are given. */
  readonly dependencies?: readonly string[];
}

export interface InPlace extends Revision {
  /** The scans that go on from their position. Any other starts where its table says. */
  readonly keptScans: readonly string[];
  /** The sinks that can still deliver what the outbox holds for them. */
  readonly keptSinks: readonly string[];
  /** Set where it fits only because the query has committed nothing. */
  readonly needsNoState: boolean;
}

export function changedMeanwhile(): StatementError {
  return new StatementError('the query has just been changed or deleted', { code: 'conflict', hint: 'try again' });
}

/** Waits for a commit that is under way, and holds off the next. Every change takes this lock before any other. */
async function lock(transaction: Queryable, { id, revision }: StoredQuery): Promise<Progress | null> {
  const { rows } = await transaction.query(
    'SELECT progress FROM tidetable.checkpoints WHERE query_id = $1 AND revision = $2 FOR NO KEY UPDATE',
    [id, revision],
  );
  if (rows.length === 0) throw changedMeanwhile();
  return JSON.parse(String(rows[0].progress));
}

/** Ends the attempt that runs, and the watch of its changes. */
async function supersede(transaction: Queryable, id: string, progress: Progress | null): Promise<void> {
  await transaction.query(
    `WITH fenced AS (
       UPDATE tidetable.checkpoints
       SET writer = NULL, revision = revision + 1, progress = $2, watched_until = NULL, logged_after = NULL
       WHERE query_id = $1),
     unlogged AS (DELETE FROM tidetable.change_log WHERE query_id = $1),
     unmarked AS (UPDATE tidetable.dead_letters SET replay = false WHERE query_id = $1 AND replay)
     UPDATE tidetable.queries SET revision = revision + 1, status = 'starting', error = NULL WHERE id = $1`,
    [id, progress && JSON.stringify(progress)],
  );
}

async function checkDelivered(transaction: Queryable, id: string, keptSinks: readonly string[]): Promise<void> {
  const { rowCount } = await transaction.query(
    'SELECT FROM tidetable.outbox WHERE query_id = $1 AND sink <> ALL ($2) LIMIT 1',
    [id, keptSinks],
  );
  if (rowCount === 0) return;
  throw new TransientError('the query has rows left to deliver to a sink that the change alters or removes', {
    code: 'outbox-pending',
    hint: 'try again once that sink can be reached',
  });
}

async function addDependencies(transaction: Queryable, id: string, keys: readonly string[]): Promise<void> {
  const { rowCount } = await transaction.query(
    `INSERT INTO tidetable.query_dependencies
     SELECT $1, key FROM tidetable.catalog_objects WHERE key = ANY ($2) FOR KEY SHARE`,
    [id, keys],
  );
  if (rowCount === new Set(keys).size) return;
  throw new StatementError('a table or view of the query has just been dropped', { code: 'conflict' });
}

async function bequeath(transaction: Queryable, id: string, heir: string): Promise<void> {
  await transaction.query(
    `WITH passed AS (UPDATE tidetable.leftovers SET heir = $2 WHERE heir = $1)
     INSERT INTO tidetable.leftovers (heir, query_id, description)
     SELECT $2, id, description FROM tidetable.queries WHERE id = $1`,
    [id, heir],
  );
}

/** Gives a query a new text, and keeps its state. */
export async function reviseInPlace(transaction: Queryable, old: StoredQuery, change: InPlace): Promise<void> {
  const { id } = old;
  const progress = await lock(transaction, old);
  if (progress && (change.needsNoState || progress.finished)) throw changedMeanwhile();
  await checkDelivered(transaction, id, change.keptSinks);
  await abandonRebuild(transaction, id);
  await bequeath(transaction, id, id);
  const positions = Object.entries(progress?.positions ?? {}).filter(([scan]) => change.keptScans.includes(scan));
  await supersede(transaction, id, progress && { ...progress, positions: Object.fromEntries(positions) });
  await transaction.query(
    `UPDATE tidetable.queries SET format = ${STORED_FORMAT}, submission = $2, description = $3 WHERE id = $1`,
    [id, JSON.stringify(change.submission), JSON.stringify(change.description)],
  );
  if (!change.dependencies) return;
  await transaction.query('DELETE FROM tidetable.query_dependencies WHERE query_id = $1', [id]);
  await addDependencies(transaction, id, change.dependencies);
}

/** Stores a query that is to replace `old`, in place of any other, and gives its id. */
export async function beginRebuild(transaction: Queryable, old: StoredQuery, change: Revision): Promise<string> {
  await lock(transaction, old);
  await abandonRebuild(transaction, old.id);
  const id = randomUUID();
  await transaction.query(
    `WITH query AS (
       INSERT INTO tidetable.queries (id, name, replaces, format, submission, description, created_at)
       SELECT $1, name, id, ${STORED_FORMAT}, $3, $4, created_at FROM tidetable.queries WHERE id = $2),
     uses AS (
       INSERT INTO tidetable.query_dependencies
       SELECT $1, object_key FROM tidetable.query_dependencies WHERE query_id = $2 AND $5)
     INSERT INTO tidetable.checkpoints (query_id) VALUES ($1)`,
    [id, old.id, JSON.stringify(change.submission), JSON.stringify(change.description), !change.dependencies],
  );
  if (change.dependencies) await addDependencies(transaction, id, change.dependencies);
  return id;
}

/** Deletes the rebuild of a query, if it has one; with `only`, if it has that one. */
export async function abandonRebuild(database: Queryable, queryId: string, only?: string): Promise<void> {
  await database.query(
    `WITH gone AS (DELETE FROM tidetable.queries WHERE replaces = $1 AND id = coalesce($2, id) RETURNING id, description)
     INSERT INTO tidetable.leftovers (heir, query_id, description) SELECT $1, id, description FROM gone`,
    [queryId, only],
  );
}

/** Puts a rebuild in its query's place, and says whether it did. The caller publishes its rows in the same transaction. */
export async function swapIn(transaction: Queryable, { id, revision, replaces }: StoredQuery): Promise<boolean> {
  if (replaces === null) return false;
  await transaction.query('SELECT FROM tidetable.checkpoints WHERE query_id = $1 FOR UPDATE', [replaces]);
  const { rows } = await transaction.query(
    `SELECT progress FROM tidetable.queries q JOIN tidetable.checkpoints ON query_id = id
     WHERE id = $1 AND q.revision = $2 FOR UPDATE`,
    [id, revision],
  );
  if (rows.length === 0) return false;
  await checkDelivered(transaction, replaces, []);
  await bequeath(transaction, replaces, id);
  const old = await transaction.query('DELETE FROM tidetable.queries WHERE id = $1 RETURNING paused', [replaces]);
  await transaction.query('UPDATE tidetable.queries SET replaces = NULL, paused = $2 WHERE id = $1', [
    id,
    old.rows[0].paused,
  ]);
  await supersede(transaction, id, JSON.parse(String(rows[0].progress)));
  return true;
}
