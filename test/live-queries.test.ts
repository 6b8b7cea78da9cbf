import { setTimeout as sleep } from 'node:timers/promises';
import type { NatsConnection } from 'nats';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readEvents } from './support/event-reader';
import { Bank, expectExactBalances, inOrder, publish, sync, underLoad } from './support/scenario';
import { connectNats, uniqueName } from './support/servers';
import { eventually, ServiceProcess, startService } from './support/service';

let stage: Awaited<ReturnType<typeof startService>>;
let service: ServiceProcess;
let nats: NatsConnection;

beforeAll(async () => {
  [stage, nats] = await Promise.all([startService({ TIDETABLE_QUERY_WORKERS: '1' }), connectNats()]);
  service = stage.service;
});

afterAll(() => Promise.all([stage.close(), nats.close()]));

const SUMS = 'SELECT k, SUM(v) FROM $in GROUP BY k';
const COUNTS = 'SELECT k, COUNT(*) FROM $in GROUP BY k';

/** A stream `$in` of (k, v), a table `$out` of (k, n), and a query between them. */
async function pipeline(select?: string) {
  const name = uniqueName('q');
  const path = `/v1/queries/${name}`;
  const expand = (sql: string) => sql.replaceAll('$in', `${name}_in`).replaceAll('$out', name);
  await service.sql(
    expand(`
      CREATE TABLE $in (k STRING, v INT, seq BIGINT METADATA FROM 'sequence' VIRTUAL)
        WITH ('connector' = 'nats', 'subject' = '$in', 'stream' = '$in');
      CREATE TABLE $out (k STRING, n BIGINT, PRIMARY KEY (k) NOT ENFORCED)
        WITH ('connector' = 'postgres', 'table-name' = '$out')`),
  );
  const put = (text: string, rest: object = {}) =>
    service.http.put(path).send({ sql: expand(`INSERT INTO $out ${text}`), ...rest });
  const send = async (...messages: (string | [string, number])[]) => {
    for (const each of messages) {
      const body = typeof each === 'string' ? each : JSON.stringify({ k: each[0], v: each[1] });
      await nats.jetstream().publish(`${name}_in`, body);
    }
  };
  if (select) await put(select).expect(201);
  return {
    name,
    path,
    expand,
    put,
    send,
    publish: (...messages: Parameters<typeof send>) => send(...messages).then(() => service.sync(name)),
    rows: async () => {
      const rows = await stage.database.query(`SELECT k, n FROM ${name} ORDER BY k`);
      return Object.fromEntries(rows.map(({ k, n }) => [k, Number(n)]));
    },
    letters: async () => (await service.http.get(`${path}/dead-letters`).expect(200)).body.items,
    replay: (body: object = {}, status = 200) => service.post(`${path}/dead-letters/replay`, body, status),
  };
}

const stagingTables = () => stage.database.query("SELECT FROM pg_tables WHERE tablename LIKE 'staged%'");

describe('replaying dead letters', () => {
  test('a corrected message is applied once, with its metadata, and one that fails again stays', async () => {
    const q = await pipeline('SELECT k, SUM(100 / v + seq) FROM $in GROUP BY k');
    await q.publish(['a', 1], 'not json', ['b', 0]);
    const [garbled, divides] = await q.letters();
    const letters = [{ id: garbled.id, text: '{"k": "a", "v": 0}' }];
    expect(await q.replay({ letters })).toMatchObject({ replayed: 0, failed: 1, items: [{ id: garbled.id }] });
    expect(await q.letters()).toMatchObject([{ id: garbled.id, stage: 'compute', text: letters[0].text }, divides]);

    const bytes = Buffer.from('{"k": "a", "v": 2}').toString('base64');
    expect(await q.replay({ letters: [{ id: garbled.id, bytes }] })).toMatchObject({ replayed: 1, items: [] });
    await q.replay({ letters }, 404);
    expect(await q.rows()).toEqual({ a: 101 + 52 });
    const [kept] = await stage.database.query('SELECT sum(dead_letter_count) AS n FROM tidetable.checkpoints');
    expect(kept.n).toBe('1');
  });

  test('a row that the sink refused lands once the table is mended, unless its message gave others too', async () => {
    const q = await pipeline('SELECT k, v FROM $in');
    await stage.database.query(`ALTER TABLE ${q.name} ADD CONSTRAINT small CHECK (n < 10)`);
    await q.publish(['a', 10], '[{"k": "b", "v": 1}, {"k": "c", "v": 11}]');
    await stage.database.query(`ALTER TABLE ${q.name} DROP CONSTRAINT small`);
    expect(await q.letters()).toMatchObject([{ replayable: true }, { replayable: false }]);
    const refusal = { outcome: 'refused', cause: expect.stringContaining('a sink already') };
    expect(await q.replay()).toMatchObject({ replayed: 1, refused: 1, items: [refusal] });
    expect(await q.rows()).toEqual({ a: 10, b: 1 });
  });

  test('a derived row is refused, and a replay that was only asked for is done at the next start', async () => {
    const q = await pipeline('SELECT k, 100 / SUM(v) FROM $in GROUP BY k');
    await q.publish(['a', 0], 'not json');
    const letters: { id: string; stage: string }[] = await q.letters();
    const derived = letters.find(({ stage }) => stage === 'compute');
    const { items } = await q.replay({ letters: [{ id: derived?.id }] });
    expect(items).toMatchObject([{ outcome: 'refused', cause: expect.stringContaining('no message') }]);

    await service.post(`${q.path}/pause`);
    await q.replay({}, 409);
    await stage.database.query('UPDATE tidetable.dead_letters SET replay = true, correction = $2 WHERE id = $1', [
      letters.find((letter) => letter !== derived)?.id,
      Buffer.from('{"k": "b", "v": 4}'),
    ]);
    await service.post(`${q.path}/resume`);
    await eventually(async () => expect(await q.rows()).toEqual({ b: 25 }));
  });
});

describe('changing a query', () => {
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
    await (await nats.jetstreamManager()).streams.purge(`${q.name}_in`, { seq: 3 });
    await service.post(`${q.path}/resume`);
    expect((await service.untilStatus(q.name, 'failed')).error.code).toBe('messages-lost');
    const from = [{ table: `${q.name}_in`, mode: 'sequence', sequence: 3 }];
    await service.post(`${q.path}/restart`, { from, keepState: true });
    await q.publish();
    expect(await q.rows()).toEqual({ a: 101 });
  });

  test('under load, each read is a prefix through an edit and a rebuild, and the end is exact', async () => {
    const bank = new Bank({ ...stage, nats }, 7);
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
    const slots = () =>
      database.query('SELECT slot_name FROM pg_replication_slots WHERE database = current_database()');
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
});

describe('watching changes', () => {
  const changesOf = (event: { data: { tables: { changes: object[] }[] } }) => event.data.tables[0].changes;
  const logged = (id: string) => stage.database.query('SELECT FROM tidetable.change_log WHERE query_id = $1', [id]);

  test('a snapshot and then each commit, resumed on another replica, and a new snapshot after a rebuild', async () => {
    const q = await pipeline(`${SUMS} HAVING SUM(v) > 0`);
    const other = await ServiceProcess.prepare({ DATABASE_URL: stage.database.url, NATS_URL: service.env.NATS_URL });
    try {
      const started = other.start();
      const { id } = await q.publish(['a', 1]);
      expect(await logged(id)).toEqual([]);
      const first = await readEvents(`${service.url}${q.path}/changes`);
      const snapshot = { event: 'snapshot', data: { tables: [{ key: ['k'], rows: [{ k: 'a', n: '1' }] }] } };
      expect(await first.next()).toMatchObject(snapshot);
      await q.publish(['a', 2]);
      const update = await first.next();
      expect(changesOf(update)).toEqual([{ op: '+U', data: { k: 'a', n: '3' } }]);
      await first.leave();

      await q.publish(['a', -3]);
      await started;
      const second = await readEvents(`${other.url}${q.path}/changes`, { headers: { 'last-event-id': update.id } });
      expect(changesOf(await second.next())).toMatchObject([{ op: '-D', data: { k: 'a' } }]);
      await q.put(COUNTS, { rebuild: true }).expect(200);
      expect(await second.next()).toMatchObject({ event: 'snapshot', data: { tables: [{ rows: [{ n: '3' }] }] } });
      await service.http.delete(q.path).expect(204);
      expect(await second.next()).toMatchObject({ event: 'problem', data: { status: 404 } });
      await second.ended;
    } finally {
      await other.remove();
    }
  });

  test('the log is bounded, a reader beyond it is told, and it ends when nobody watches', async () => {
    const q = await pipeline();
    await service.sql(q.expand("CREATE TABLE $out_wide (s STRING) WITH ('connector' = 'blackhole')"));
    const { id } = await service.createQuery(
      q.name,
      q.expand('INSERT INTO $out_wide SELECT REPEAT(k, 500000) FROM $in'),
    );
    const messages = (count: number) => JSON.stringify(Array.from({ length: count }, () => ({ k: 'x' })));
    const reader = await readEvents(`${service.url}${q.path}/changes`);
    const snapshot = await reader.next();
    expect(snapshot.data.tables[0].rows).toBeNull();
    await q.publish(messages(34));
    expect(await reader.next()).toMatchObject({ event: 'problem', data: { code: 'too-slow' } });

    const watch = async (headers = {}) => {
      const each = await readEvents(`${service.url}${q.path}/changes`, { headers });
      return each.next().finally(each.leave);
    };
    const before = await watch();
    for (let epoch = 0; epoch < 3; epoch++) await q.publish(messages(17));
    expect(await logged(id)).toHaveLength(2);
    expect(await watch({ 'last-event-id': before.id })).toMatchObject({ event: 'snapshot' });

    await stage.database.query('UPDATE tidetable.checkpoints SET watched_until = now() WHERE query_id = $1', [id]);
    await q.publish(messages(1));
    expect(await logged(id)).toEqual([]);
  });

  test('a SELECT is streamed until its reader leaves, or its sources end', async () => {
    const q = await pipeline();
    const stream = (sql: string, accept = '*/*') =>
      readEvents(`${service.url}/v1/statements/stream`, {
        method: 'POST',
        headers: { accept, 'content-type': 'application/json' },
        body: JSON.stringify({ sql: q.expand(sql) }),
      });
    const live = await stream(
      'CREATE TEMPORARY VIEW w AS SELECT v FROM $in; SELECT MAX(v) AS top FROM w GROUP BY v > 0',
    );
    expect(await live.next()).toMatchObject({ event: 'columns', data: { columns: [{ name: 'top', type: 'INT' }] } });
    await q.send(['a', 1]);
    expect((await live.next()).data.changes).toEqual([{ op: '+I', data: { top: 1 } }]);
    await q.send(['a', 2]);
    expect((await live.next()).data.changes).toMatchObject([{ op: '-U' }, { op: '+U', data: { top: 2 } }]);
    await live.leave();
    const streams = (await nats.jetstreamManager()).streams;
    await eventually(async () => expect((await streams.info(`${q.name}_in`)).state.consumer_count).toBe(0), 5000);

    const bounded = await stream('SELECT 1 AS one', 'application/x-ndjson');
    await bounded.ended;
    expect(bounded.events.map(({ event }) => event)).toEqual(['columns', 'changes', 'end']);
    await expect(stream('DROP TABLE $out; SELECT 1')).rejects.toThrow(/^400/);
  });
});
