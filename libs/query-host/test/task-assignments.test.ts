import { randomUUID } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { type Database, PostgresPools } from '#connectors';
import type { QueryDescription } from '#table-core';
import { freshDatabase, uniqueName } from '../../../test/support/servers';
import { Leases } from '../src/store/leases';
import { QueryStore } from '../src/store/query-store';
import { StoredCatalog } from '../src/store/stored-catalog';
import { assignTasks, checkTasks, tasksOf } from '../src/store/task-assignments';

let database: Database;
let leases: Leases;

beforeAll(async () => {
  const fresh = await freshDatabase();
  database = new PostgresPools(fresh.url).own();
  await (await StoredCatalog.open(database)).close();
  leases = new Leases(database, 'home');
  await leases.join();
  return () => Promise.all([database.close(), fresh.close()]);
});

test.each([
  ['is edited', 'revision = revision + 1'],
  ['loses its owner', 'owner = NULL'],
])('when a query %s, its coordinator learns that the replicas have dropped its tasks', async (_, change) => {
  const name = uniqueName();
  const query = { name, sql: '', settings: {}, description: {} as QueryDescription, dependencies: [] };
  await new QueryStore(database, 100, () => undefined).insert(query);
  const { id, revision } = (await leases.claim()).find((owned) => owned.name === name)!;
  const [generation, { replicaId }] = [randomUUID(), leases];
  await assignTasks(database, { queryId: id, replicaId, revision }, generation, 2);
  expect((await tasksOf(database, replicaId)).tasks).toMatchObject([{ generation, index: 1 }]);
  expect(await checkTasks(database, generation)).toBeUndefined();

  await database.query(`UPDATE tidetable.queries SET ${change} WHERE id = $1`, [id]);
  expect((await tasksOf(database, replicaId)).tasks).toEqual([]);
  expect(await checkTasks(database, generation)).toMatchObject({ code: 'fenced' });
});
