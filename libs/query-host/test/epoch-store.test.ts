import { randomUUID } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import type { EpochRecord } from '#table-core';
import { DEFAULT_LIMITS } from '../src/options';
import { PostgresEpochStore } from '../src/store/epoch-store';
import { Leases } from '../src/store/leases';
import { openOwningReplica, type OwningReplica } from './owning-replica';

let replica: OwningReplica;

beforeAll(async () => (replica = await openOwningReplica()).close);

/** Stores and claims a query, and gives a way to make attempts at it. */
async function newQuery() {
  const { database, leases } = replica;
  const { id } = await replica.ownQuery();
  return (replicaId: string = leases.replicaId) => new PostgresEpochStore(database, id, replicaId, DEFAULT_LIMITS);
}

function commit(store: PostgresEpochStore, epoch: number, rest: Partial<EpochRecord> = {}) {
  const counters = { rowsIn: epoch, rowsOut: 0, lateRows: 0, deadLetters: 0 };
  const progress = { epoch, positions: { scan: 'a\0b' }, counters, staleKeys: [], finished: false };
  return store.commit(epoch, async () => ({ progress, state: [], deadLetters: [], outbox: [], ...rest }));
}

async function load(store: PostgresEpochStore) {
  const blocks: number[] = [];
  const progress = await store.load((block) => blocks.push(block[0]));
  return { blocks, progress };
}

test('state loads in the order of its commits, over several pages, less what compaction dropped', async () => {
  const attempt = await newQuery();
  const store = attempt();
  const block = (mark: number, size = 1) => new Uint8Array(size).fill(mark);
  expect(await load(store)).toEqual({ blocks: [], progress: undefined });
  await commit(store, 1, { state: [block(1)] });
  await commit(store, 2, { state: [block(2, 9 << 20), block(3)] });
  await commit(store, 3, { state: [block(4)], dropStateBefore: 2 });
  expect(await load(attempt())).toMatchObject({
    blocks: [2, 3, 4],
    progress: { epoch: 3, positions: { scan: 'a\0b' } },
  });
});

test('an epoch of many blocks loads in order, and commits go on until the compacted ones are gone', async () => {
  const attempt = await newQuery();
  const store = attempt();
  await load(store);
  const marks = Array.from({ length: 11 }, (_, mark) => mark);
  await commit(store, 1, { state: marks.map((mark) => new Uint8Array(1 << 20).fill(mark)) });
  const next = attempt();
  expect((await load(next)).blocks).toEqual(marks);

  let epoch = 2;
  await commit(next, epoch, { state: [Uint8Array.of(99)], dropStateBefore: epoch });
  while (next.holdsObsoleteState) await commit(next, ++epoch);
  expect(epoch).toBeGreaterThan(3);
  expect((await load(attempt())).blocks).toEqual([99]);
});

test('only the newest attempt of the owner commits, and only the next epoch', async () => {
  const attempt = await newQuery();
  const [older, newer] = [attempt(), attempt()];
  const fenced = { code: 'fenced' };
  await load(older);
  await commit(older, 1);
  await expect(load(attempt(randomUUID()))).rejects.toMatchObject(fenced);
  await load(newer);
  await expect(commit(older, 2)).rejects.toMatchObject(fenced);
  await expect(commit(newer, 1)).rejects.toMatchObject(fenced);
  await expect(commit(newer, 3)).rejects.toMatchObject(fenced);
  await commit(newer, 2);
});

test('the outbox keeps each epoch until its sink has it', async () => {
  const attempt = await newQuery();
  const store = attempt();
  await load(store);
  const changes = { rows: [[2n ** 60n, 'x']], kinds: [3 as const] };
  for (const epoch of [1, 2]) await commit(store, epoch, { outbox: ['a', 'b'].map((sink) => ({ sink, changes })) });
  await store.delivered('a', 2);
  await store.delivered('b', 1);
  expect(await attempt().pendingOutbox()).toEqual([{ sink: 'b', epoch: 2, changes, ageMs: expect.any(Number) }]);
});

test('a live replica keeps its queries, except from a restart on its data folder', async () => {
  const { database, leases } = replica;
  await newQuery();
  await database.query("UPDATE tidetable.replicas SET host = 'elsewhere', expires_at = now() + interval '1 minute'");
  const [stranger, restarted] = [new Leases(database, 'other home'), new Leases(database, 'home')];
  await stranger.join();
  expect(await stranger.claim()).toEqual([]);
  await restarted.join();
  expect(await restarted.claim()).not.toEqual([]);
  expect(await leases.claim()).toEqual([]);
});

test('an attempt that froze halfway through a statement does not keep the next one waiting', async () => {
  const attempt = await newQuery();
  const frozen = attempt();
  await load(frozen);
  let thaw = () => {};
  await new Promise<void>((halfway) => {
    const committing = frozen.commit(1, async (transaction: any) => {
      // The first message of a statement, after which Postgres waits for the rest with no timeout.
      transaction.client.connection.parse({ text: 'SELECT 1' });
      halfway();
      await new Promise<void>((resolve) => (thaw = resolve));
      throw new Error('thawed');
    });
    committing.catch(() => undefined);
  });
  const next = attempt();
  expect(await load(next)).toEqual({ blocks: [], progress: undefined });
  await commit(next, 1);
  thaw();
});
