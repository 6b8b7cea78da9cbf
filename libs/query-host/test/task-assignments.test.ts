import { randomUUID } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { assignTasks, checkTasks, tasksOf } from '../src/store/task-assignments';
import { openOwningReplica, type OwningReplica } from './owning-replica';

let replica: OwningReplica;

beforeAll(async () => (replica = await openOwningReplica()).close);

test.each([
  ['is edited', 'revision = revision + 1'],
  ['loses its owner', 'owner = NULL'],
])('when a query %s, its coordinator learns that the replicas have dropped its tasks', async (_, change) => {
  const { database, leases } = replica;
  const { id, revision } = await replica.ownQuery();
  const [generation, { replicaId }] = [randomUUID(), leases];
  await assignTasks(database, { queryId: id, replicaId, revision }, generation, 2);
  expect((await tasksOf(database, replicaId)).tasks).toMatchObject([{ generation, index: 1 }]);
  expect(await checkTasks(database, generation)).toBeUndefined();

  await database.query(`UPDATE tidetable.queries SET ${change} WHERE id = $1`, [id]);
  expect((await tasksOf(database, replicaId)).tasks).toEqual([]);
  expect(await checkTasks(database, generation)).toMatchObject({ code: 'fenced' });
});
