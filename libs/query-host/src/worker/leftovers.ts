import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '#connectors';
import type { PhysicalPlan, QueryDescription } from '#table-core';
import { readDescription } from '../store/query-store';
import { STAGING_PREFIX } from './rebuild';

/** An earlier form may run on, holding its slot, until its replica's next round. */
const SWEEP_TRIES = 5;
const SWEEP_AGAIN_MS = 1000;

type Planner = (description: QueryDescription) => PhysicalPlan;

export async function sweepLeftovers(database: Database, heir: string, plan: Planner): Promise<void> {
  for (let tries = 1; ; tries++) {
    try {
      return await sweepOnce(database, heir, plan);
    } catch (error) {
      if (tries === SWEEP_TRIES) throw error;
      await sleep(SWEEP_AGAIN_MS);
    }
  }
}

async function sweepOnce(database: Database, heir: string, plan: Planner): Promise<void> {
  const { rows } = await database.query<Record<'id' | 'query_id' | 'description', string>>(
    'SELECT id, query_id, description FROM tidetable.leftovers WHERE heir = $1',
    [heir],
  );
  if (rows.length === 0) return;
  await dropOrphanedStaging(database);
  const inUse = (await readDescription(database, heir))?.operators ?? [];
  for (const { id, query_id: queryId, description } of rows) {
    for (const { id: operatorId, spec } of plan(JSON.parse(description)).nodes) {
      if (queryId === heir && inUse.includes(operatorId)) continue;
      if (spec.kind === 'scan' || spec.kind === 'sink') await spec.port.release?.({ queryId, operatorId });
    }
    await database.query('DELETE FROM tidetable.leftovers WHERE id = $1', [id]);
  }
}

async function dropOrphanedStaging(database: Database): Promise<void> {
  const { rows } = await database.query<{ name: string }>(
    `SELECT tablename AS name FROM pg_tables
     WHERE schemaname = 'tidetable' AND tablename ~ '^${STAGING_PREFIX}[0-9a-f]{32}_[0-9]+$' AND NOT EXISTS (
       SELECT FROM tidetable.queries WHERE replace(id::text, '-', '') = split_part(tablename, '_', 2))`,
  );
  for (const { name } of rows) await database.query(`DROP TABLE IF EXISTS tidetable.${name}`);
}
