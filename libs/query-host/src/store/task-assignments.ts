import type { Database } from '#connectors';
import { type ErrorRecord, fromErrorRecord, type TidetableError, TransientError } from '#table-core';
import { fenced } from './epoch-store';
import { TAKES_WORK } from './leases';
import type { Attempt } from './rescale';

/** A task other than the first, which its query's owner has given to a replica. */
export interface AssignedTask {
  readonly queryId: string;
  readonly generation: string;
  readonly index: number;
  readonly revision: number;
}

/** The tasks `t` whose coordinator still owns their query `q`. The rows of any other are leftovers. */
export const CURRENT_TASKS = 't.query_id = q.id AND t.coordinator = q.owner AND t.revision = q.revision';

/** Deals the tasks out in turn: first to the other replicas, the least busy before the rest, and then to this one. */
export async function assignTasks(
  database: Database,
  attempt: Attempt,
  generation: string,
  tasks: number,
): Promise<void> {
  const { queryId, replicaId, revision } = attempt;
  const { rows } = await database.query(
    `SELECT id FROM tidetable.replicas r WHERE ${TAKES_WORK} AND id <> $1
     ORDER BY (SELECT count(*) FROM tidetable.queries WHERE owner = r.id)
       + (SELECT count(*) FROM tidetable.tasks WHERE replica = r.id AND query_id <> $2), id`,
    [replicaId, queryId],
  );
  const replicas = [replicaId, ...rows.map(({ id }) => id)];
  const assigned = Array.from({ length: tasks - 1 }, (_, at) => replicas[(at + 1) % replicas.length]);
  const { rowCount } = await database.query(
    `WITH owned AS (SELECT id FROM tidetable.queries WHERE id = $1 AND owner = $2 AND revision = $3),
     earlier AS (DELETE FROM tidetable.tasks WHERE query_id IN (SELECT id FROM owned))
     INSERT INTO tidetable.tasks (query_id, coordinator, revision, generation, task, replica)
     SELECT id, $2, $3, $4, task, replica FROM owned, unnest($5::uuid[]) WITH ORDINALITY AS given (replica, task)`,
    [queryId, replicaId, revision, generation, assigned],
  );
  if (rowCount === 0) throw fenced();
}

/**
 * A failure if a task is lost; `respread` if a replica that has none of them could take one.
 * Replicas stop leftover tasks without a report, so those count as lost too.
 */
export async function checkTasks(
  database: Database,
  generation: string,
): Promise<TidetableError | 'respread' | undefined> {
  const { rows } = await database.query(
    `SELECT task, replica, coordinator, failure, r.expires_at > now() AS alive,
       EXISTS (SELECT FROM tidetable.replicas WHERE ${TAKES_WORK} AND id <> t.coordinator
               AND id NOT IN (SELECT replica FROM tidetable.tasks WHERE generation = $1)) AS spare
     FROM tidetable.tasks t JOIN tidetable.queries q ON ${CURRENT_TASKS}
       LEFT JOIN tidetable.replicas r ON r.id = t.replica WHERE generation = $1`,
    [generation],
  );
  if (rows.length === 0) return fenced();
  const failures = rows.flatMap(({ failure }) => (failure === null ? [] : [JSON.parse(failure) as ErrorRecord]));
  if (failures.length > 0) return fromErrorRecord(failures.find(({ fault }) => fault !== 'transient') ?? failures[0]);
  const lost = rows.find(({ alive }) => alive !== 't');
  if (lost) return new TransientError(`the replica that ran task ${lost.task} is gone`, { code: 'task-lost' });
  const used = new Set([rows[0].coordinator, ...rows.map(({ replica }) => replica)]);
  return rows[0].spare === 't' && used.size <= rows.length ? 'respread' : undefined;
}

export async function endTasks(database: Database, generation: string): Promise<void> {
  await database.query('DELETE FROM tidetable.tasks WHERE generation = $1', [generation]);
}

/** What one replica should run, and whether there is another that could give it more. */
export async function tasksOf(
  database: Database,
  replicaId: string,
): Promise<{ tasks: AssignedTask[]; alone: boolean }> {
  const { rows } = await database.query(
    `SELECT given.*, NOT EXISTS (SELECT FROM tidetable.replicas WHERE id <> $1 AND ${TAKES_WORK}) AS alone
     FROM (SELECT) once LEFT JOIN (
       SELECT t.query_id, generation, task, t.revision FROM tidetable.tasks t JOIN tidetable.queries q ON ${CURRENT_TASKS}
       WHERE replica = $1 AND failure IS NULL) given ON true`,
    [replicaId],
  );
  const tasks = rows.flatMap(({ query_id: queryId, generation, task, revision }) =>
    queryId === null
      ? []
      : [{ queryId, generation: String(generation), index: Number(task), revision: Number(revision) }],
  );
  return { tasks, alone: rows[0].alone === 't' };
}

export async function reportTask(
  database: Database,
  { generation, index }: AssignedTask,
  failure: ErrorRecord,
): Promise<void> {
  await database.query('UPDATE tidetable.tasks SET failure = $3 WHERE generation = $1 AND task = $2', [
    generation,
    index,
    JSON.stringify(failure),
  ]);
}
