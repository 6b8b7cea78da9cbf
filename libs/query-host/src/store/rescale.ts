import { randomUUID } from 'node:crypto';
import type { Database } from '#connectors';
import { Repartition, type SplitPlan, stateLayout } from '#table-core';
import { BEGIN } from './begin';
import { fenced } from './epoch-store';
import { evictingFrozen } from './evict-frozen';
import { readStateLog } from './state-log';
import { TaskBlocks } from './task-blocks';

const STAGED_AT_ONCE_BYTES = 8 << 20;

export interface Attempt {
  readonly queryId: string;
  readonly replicaId: string;
  readonly revision: number;
}

/**
 * Fences earlier attempts, and then moves the query's stored state to the tasks that `plan` gives it to, if it lies
 * elsewhere. The new logs are staged beside the old, and one transaction swaps them, so a crash changes nothing.
 */
export async function fitStateToTasks(database: Database, attempt: Attempt, plan: SplitPlan): Promise<void> {
  const { queryId, replicaId, revision } = attempt;
  const [writer, layout] = [randomUUID(), stateLayout(plan)];
  const { rows } = await evictingFrozen(database, writer, (comment) =>
    database.query(
      `${comment} UPDATE tidetable.checkpoints SET writer = $2
     WHERE query_id = $1 AND revision = $4 AND EXISTS (SELECT FROM tidetable.queries WHERE id = $1 AND owner = $3)
     RETURNING epoch, layout`,
      [queryId, writer, replicaId, revision],
    ),
  );
  if (rows.length === 0) throw fenced();
  await database.query('DELETE FROM tidetable.task_blocks WHERE query_id = $1 AND staged_by IS NOT NULL', [queryId]);
  if (rows[0].layout === layout) return;

  const logs = await database.query('SELECT DISTINCT task FROM tidetable.task_blocks WHERE query_id = $1', [queryId]);
  const repartition = new Repartition(plan);
  const counts = new Array<number>(plan.tasks).fill(0);
  let unstagedBytes = 0;
  const stage = async (): Promise<void> => {
    unstagedBytes = 0;
    for (const [task, blocks] of repartition.take().entries()) {
      await new TaskBlocks(database, queryId, writer, task, layout).stage(Number(rows[0].epoch), blocks, counts[task]);
      counts[task] += blocks.length;
    }
  };
  for (const task of new Set([0, ...logs.rows.map((row) => Number(row.task))])) {
    for await (const block of readStateLog(database, queryId, task)) {
      repartition.add(block);
      unstagedBytes += block.length;
      if (unstagedBytes >= STAGED_AT_ONCE_BYTES) await stage();
    }
    repartition.endLog();
  }
  repartition.finish();
  await stage();

  await database.transaction(async (transaction) => {
    const values = [queryId, writer];
    const held = await transaction.query(
      'UPDATE tidetable.checkpoints SET layout = $3 WHERE query_id = $1 AND writer = $2',
      [...values, layout],
    );
    if (held.rowCount === 0) throw fenced();
    await transaction.query('DELETE FROM tidetable.state_blocks WHERE query_id = $1', [queryId]);
    await transaction.query('DELETE FROM tidetable.task_blocks WHERE query_id = $1 AND staged_by IS NULL', [queryId]);
    const first = await transaction.query(
      `WITH moved AS (DELETE FROM tidetable.task_blocks WHERE query_id = $1 AND staged_by = $2 AND task = 0 RETURNING *)
       INSERT INTO tidetable.state_blocks (query_id, epoch, ordinal, checksum, bytes)
       SELECT query_id, epoch, ordinal, checksum, bytes FROM moved`,
      values,
    );
    const others = await transaction.query(
      'UPDATE tidetable.task_blocks SET staged_by = NULL WHERE query_id = $1 AND staged_by = $2',
      values,
    );
    // An attempt that was fenced long ago may only now have cleared away what it took for leftovers.
    if (Number(first.rowCount) + Number(others.rowCount) !== counts.reduce((a, b) => a + b)) throw fenced();
  }, BEGIN);
}
