import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { Bank } from './support/bank';
import { expectExactBalances, inOrder, publish, sync, underLoad } from './support/scenario';
import { type Stage, startStage } from './support/stage';
import { eventually, type ServiceProcess } from './support/service';
import { COUNTS, pipelineOn, SUMS } from './support/sum-pipeline';

let stage: Stage;
let service: ServiceProcess;
const pipeline = (select?: string) => pipelineOn(stage, select);

beforeAll(async () => {
  const { close } = (stage = await startStage({ TIDETABLE_QUERY_WORKERS: '1' }));
  service = stage.service;
  return close;
});

const stagingTables = () => stage.database.query("SELECT FROM pg_tables WHERE tablename LIKE 'staged%'");

test('PUT creates it, repeats as nothing, and keeps the state that fits', async () => {
  const q = await pipeline();
  expect((await q.put(SUMS, { dryRun: true }).expect(200)).body.change.action).toBe('create');
  await q.put(SUMS).expect(201);
  const { id, epoch } = await q.publish(['a', 1], ['a', 20]);
  expect((await q.put(SUMS, { rebuild: true }).expect(200)).body).toMatchObject({
    id,
    epoch,
    change: { action: 'none' },
  });

  const { body } = await q.put('SELECT k, SUM(v) FROM $in WHERE v < 10 GROUP BY k').expect(200);
  expect(body).toMatchObject({ id, status: 'running', change: { action: 'keep-state', dropped: [] } });
  expect(body.change.kept).toEqual([expect.stringMatching(/^aggregate:/)]);
  await q.publish(['a', 300], ['a', 4]);
  expect(await q.rows()).toEqual({ a: 25 });
});

test('what does not fit is refused with the reason, and the query goes on as it was', async () => {
  const q = await pipeline(SUMS);
  await q.publish(['a', 5]);
  const refused = await q.put(COUNTS).expect(409);
  expect(refused.body).toMatchObject({ code: 'state-does-not-fit', detail: expect.stringContaining('aggregate') });
  expect((await q.put(`${SUMS} HAVING SUM(v) > 9`).expect(409)).body.detail).toContain('would not update or delete');
  expect((await q.put(COUNTS, { dryRun: true }).expect(200)).body.change.action).toBe('refuse');
  expect((await q.put(COUNTS, { dryRun: true, rebuild: true }).expect(200)).body.change.action).toBe('rebuild');
  await service.http.put(`${q.path}?dryRun=true`).send({ sql: 'x' }).expect(400);

  const failing = { rebuild: true, settings: { 'error.policy': 'fail' } };
  const failed = await q.put('SELECT k, SUM(1 / (v - 5)) FROM $in GROUP BY k', failing).expect(422);
  expect(failed.body.detail).toContain('the query is as it was');
  expect((await q.publish(['a', 1])).rebuild).toBeUndefined();
  expect(await q.rows()).toEqual({ a: 6 });
  await eventually(async () => expect(await stagingTables()).toEqual([]));
});

test('a rebuild is refused where it would lose rows', async () => {
  const q = await pipeline(SUMS);
  const latest = "SELECT k, COUNT(*) FROM $in /*+ OPTIONS('scan.startup.mode' = 'latest') */ GROUP BY k";
  expect((await q.put(latest, { rebuild: true }).expect(409)).body.detail).toContain('cannot be read again');
  await service.createQuery(`${q.name}_other`, q.expand("INSERT INTO $out SELECT 'other', v FROM $in"));
  expect((await q.put(COUNTS, { rebuild: true }).expect(409)).body.detail).toContain(`"${q.name}_other" writes`);
});

test('a rebuild swaps at once, and stale rows go, also when the service is killed inside the swap', async () => {
  const q = await pipeline(SUMS);
  await q.publish(['a', 5], ['a', 6], ['b', 7], ['stale', 1]);
  const seen = new Set<string>();
  let reading = true;
  const reader = (async () => {
    for (; reading; await sleep(5)) seen.add(JSON.stringify(await q.rows()));
  })();

  // The swap has deleted "stale" when it comes to wait for this row.
  const blocker = await stage.database.pool.connect();
  await blocker.query(`BEGIN; SELECT FROM ${q.name} WHERE k = 'b' FOR UPDATE`);
  const counts = 'SELECT k, COUNT(*) FROM $in WHERE v > 1 GROUP BY k';
  const { body } = await q.put(counts, { rebuild: true, timeoutMs: 1 }).expect(202);
  const waiting = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  await eventually(async () => expect(await stage.database.query(waiting)).toHaveLength(1));
  await service.kill();
  await blocker.query('ROLLBACK').finally(() => blocker.release());
  await service.start();
  await eventually(async () => expect(await service.query(q.name)).toMatchObject({ id: body.rebuild.id }));
  await eventually(() => expect(seen.size).toBe(2));
  reading = false;
  await reader;

  expect([...seen]).toEqual(['{"a":11,"b":7,"stale":1}', '{"a":2,"b":1}']);
  await q.publish(['b', 2]);
  expect(await q.rows()).toEqual({ a: 2, b: 2 });
  expect(await stagingTables()).toEqual([]);
});

test('a restart recomputes from a position, or only moves to it', async () => {
  const q = await pipeline(SUMS);
  await q.publish(['a', 1], ['b', 10], ['b', 100]);
  const from = (sequence: number) => [{ table: `${q.name}_in`, mode: 'sequence', sequence }];
  await service.post(`${q.path}/restart`, { from: from(99), keepState: true }, 400);
  await service.post(`${q.path}/restart`, { from: from(2) });
  expect(await q.rows()).toEqual({ b: 110 });
  await service.post(`${q.path}/restart`, { from: from(3), keepState: true });
  await q.publish();
  expect(await q.rows()).toEqual({ b: 210 });

  // A move is for once. A rebuild starts where the state began.
  await service.post(`${q.path}/restart`, { from: from(4), keepState: true });
  await service.post(`${q.path}/restart`);
  expect(await q.rows()).toEqual({ b: 110 });
});

test('a query that has stopped over lost messages goes on after the gap, with its state', async () => {
  const q = await pipeline(SUMS);
  await q.publish(['a', 1]);
  await service.post(`${q.path}/pause`);
  await q.send(['a', 10], ['a', 100]);
  await (await stage.nats.jetstreamManager()).streams.purge(`${q.name}_in`, { seq: 3 });
  await service.post(`${q.path}/resume`);
  expect((await service.untilStatus(q.name, 'failed')).error.code).toBe('messages-lost');
  const from = [{ table: `${q.name}_in`, mode: 'sequence', sequence: 3 }];
  await service.post(`${q.path}/restart`, { from, keepState: true });
  await q.publish();
  expect(await q.rows()).toEqual({ a: 101 });
});

test('under load, each read is a prefix through an edit and a rebuild, and the end is exact', async () => {
  const bank = new Bank(stage, 7);
  await bank.open();
  const path = `/v1/queries/${bank.name}`;
  const { sql } = await service.query(bank.name);
  await inOrder([
    publish(100),
    underLoad([
      () =>
        service.http
          .put(path)
          .send({ sql: `-- edited\n${sql}` })
          .expect(200),
      () => service.post(`${path}/restart`),
    ]),
    sync(),
    expectExactBalances(),
  ])(bank);
});

test("a rebuild replaces the rows of a table with no key, and drops the old query's slot", async () => {
  const q = await pipeline();
  const { database } = stage;
  await database.query(
    q.expand(`CREATE TABLE $in (k text PRIMARY KEY, v int); ALTER TABLE $in REPLICA IDENTITY FULL;
        INSERT INTO $in VALUES ('a', 1), ('b', 2)`),
  );
  await service.sql(
    q.expand(`CREATE TABLE captured WITH ('connector' = 'postgres-cdc', 'table-name' = '$in');
        CREATE TABLE log (v INT) WITH ('connector' = 'postgres', 'table-name' = '$out_log')`),
  );
  const both = (v: string) => ({
    sql: q.expand(`EXECUTE STATEMENT SET BEGIN
        INSERT INTO $out SELECT k, ${v} FROM captured; INSERT INTO log SELECT ${v} FROM $in; END`),
    rebuild: true,
  });
  const slots = () => database.query('SELECT slot_name FROM pg_replication_slots WHERE database = current_database()');
  await service.http.put(q.path).send(both('v')).expect(201);
  await q.publish(['a', 1], ['a', 1]);
  const [old] = await slots();

  await service.http.put(q.path).send(both('-v')).expect(200);
  expect(await q.rows()).toEqual({ a: -1, b: -2 });
  expect(await database.query(`SELECT v FROM ${q.name}_log`)).toEqual([{ v: -1 }, { v: -1 }]);
  await eventually(async () => expect(await slots()).toEqual([expect.not.objectContaining(old)]));
  await service.http.delete(q.path).expect(204);
  expect(await slots()).toEqual([]);
});

test('a query that another release would plan differently is not started, and can be restarted', async () => {
  const q = await pipeline(SUMS);
  await q.publish(['a', 1]);
  await service.post(`${q.path}/pause`);
  await stage.database.query(
    `UPDATE tidetable.queries SET description = replace(description::text, '"aggregate:', '"aggregate:x')::json WHERE name = $1`,
    [q.name],
  );
  expect(await service.post(`${q.path}/resume`)).toMatchObject({ status: 'failed', error: { code: 'plan-changed' } });
  expect(await service.post(`${q.path}/restart`)).toMatchObject({ status: 'running' });
  await q.publish(['a', 1]);
  expect(await q.rows()).toEqual({ a: 2 });
});

test('a materialized table comes and goes with its query, and has its key', async () => {
  const q = await pipeline();
  const name = `${q.name}_m`;
  const create = (table: string, select: string) => q.expand(`CREATE MATERIALIZED TABLE ${table} AS ${select}`);
  const sums = 'SELECT SUM(v) AS n, k FROM $in GROUP BY k';
  await service.post('/v1/statements', { sql: create(name, 'SELECT SUM(v) AS n FROM $in GROUP BY k') }, 400);
  expect(await service.sql(create(name, sums))).toMatchObject({ kind: 'query', name });
  await q.send(['a', 1], ['a', 2]);
  await service.sync(name);
  expect(await stage.database.query(`SELECT * FROM ${name}`)).toEqual([{ n: 3, k: 'a' }]);
  expect((await service.http.get(`/v1/sinks/${name}`)).body.primaryKey).toEqual(['k']);
  await service.post('/v1/statements', { sql: create(`${name}2 WITH ('table-name' = '${name}')`, sums) }, 409);

  await service.post('/v1/statements', { sql: `DROP TABLE ${name}` }, 400);
  await service.sql(`DROP MATERIALIZED TABLE ${name}`);
  await service.http.get(`/v1/queries/${name}`).expect(404);
  expect(await stage.database.query('SELECT to_regclass($1) AS found', [name])).toEqual([{ found: null }]);
});
