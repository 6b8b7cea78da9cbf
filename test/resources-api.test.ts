import { ClientNats } from '@nestjs/microservices';
import { firstValueFrom } from 'rxjs';
import { beforeAll, describe, expect, test } from 'vitest';
import type { Stage } from './support/stage';
import { connectNats, sharedServers, uniqueName } from './support/servers';
import { startService } from './support/service';

let service: Stage['service'];
let database: Stage['database'];
let nats: Stage['nats'];
const subject = uniqueName('flights');
const publish = async (to: string, ...messages: (string | Uint8Array)[]) => {
  for (const message of messages) await nats.jetstream().publish(to, message);
};

beforeAll(async () => {
  const started = await startService({ TIDETABLE_MAX_DEAD_LETTERS: '6' });
  ({ service, database } = started);
  nats = await connectNats();
  await database.query(`
    CREATE TABLE airports (iata text PRIMARY KEY, state text, "__proto__" bigint);
    INSERT INTO airports VALUES ('SFO', 'CA', 9007199254740993), ('LAX', 'CA', 2), ('JFK', 'NY', NULL)`);
  return () => Promise.all([started.close(), nats.close()]);
});

describe('the main job, from registering its tables to dropping them', () => {
  const flights = {
    name: 'flights',
    connector: 'nats',
    options: { subject, stream: subject },
    columns: [
      { name: 'origin', type: 'STRING' },
      { name: 'delay', type: 'INT' },
      { name: 'pt', expression: 'PROCTIME()' },
    ],
  };
  const sql = `INSERT INTO delays SELECT a.state, SUM(f.delay) FROM flights f
    JOIN airports FOR SYSTEM_TIME AS OF f.pt a ON a.iata = f.origin GROUP BY a.state`;
  const delays = () => database.query('SELECT * FROM delays ORDER BY state');
  const names = async (path: string) => (await service.http.get(path).expect(200)).body.items.map((it: any) => it.name);

  test('sources and sinks are registered, inferred, listed and shown', async () => {
    expect(await service.post('/v1/sources', flights, 201)).toMatchObject(flights);
    expect((await service.post('/v1/sources', flights, 409)).code).toBe('already-exists');
    const airports = { name: 'airports', connector: 'postgres', options: { 'table-name': 'airports' } };
    expect(await service.post('/v1/sources', airports, 201)).toMatchObject({ primaryKey: ['iata'] });
    const columns = [
      { name: 'state', type: 'STRING' },
      { name: 'total', type: 'BIGINT' },
    ];
    const sink = { name: 'delays', connector: 'postgres', options: { 'table-name': 'delays' }, columns };
    await service.post('/v1/sinks', { ...sink, primaryKey: ['state'] }, 201);
    await service.sql("CREATE TABLE nowhere (n INT) WITH ('connector' = 'blackhole')");

    expect(await names('/v1/sources')).toEqual(['airports', 'delays', 'flights']);
    expect(await names('/v1/sinks')).toContain('nowhere');
    await service.http.get('/v1/sinks/delays').expect(200);
    expect((await service.http.get('/v1/sources/flihgts').expect(404)).body.hint).toContain('"flights"');
    await service.post('/v1/sources', { name: 'void', connector: 'blackhole', columns }, 400);
    await service.http.get('/v1/sinks/void').expect(404);
  });

  test('a query is created, synced, listed and explained', async () => {
    const created = await service.createQuery('delays', sql);
    expect(created).toMatchObject({
      name: 'delays',
      sql,
      status: 'running',
      error: null,
      owners: [expect.any(String)],
    });
    await service.post('/v1/queries', { name: 'delays', sql }, 409);
    await publish(subject, '{"origin": "SFO", "delay": 5}', '{"origin": "LAX", "delay": 7}');
    const { metrics } = await service.sync('delays');
    expect(await delays()).toEqual([{ state: 'CA', total: '12' }]);
    expect(metrics).toMatchObject({ rowsIn: 2, lag: 0, lateRows: 0, deadLetters: 0, watermark: null });
    expect(metrics.stateBytes).toBeGreaterThan(0);
    expect(await names('/v1/queries')).toEqual(['delays']);
    expect((await service.http.get('/v1/queries/delays/plan').expect(200)).body.text).toMatch(/lookup/i);
  });

  test('a paused query reads nothing, so a sync times out; a resumed one catches up', async () => {
    expect(await service.post('/v1/queries/delays/pause')).toMatchObject({ status: 'paused', owners: [] });
    await publish(subject, '{"origin": "JFK", "delay": 1}');
    expect((await service.post('/v1/queries/delays/sync', { timeoutMs: 100 }, 504)).detail).toContain('paused');
    expect(await delays()).toHaveLength(1);
    expect(await service.post('/v1/queries/delays/resume')).toMatchObject({ status: 'running' });
    await service.http.post('/v1/queries/delays/sync').expect(200);
    expect(await delays()).toHaveLength(2);
  });

  test('a lookup is served over HTTP', async () => {
    const lookup = (keys: unknown[], status?: number) => service.post('/v1/tables/airports/lookup', { keys }, status);
    const { rows } = await lookup([{ iata: 'SFO' }, { iata: 'ZZZ' }, { iata: null }, { iata: 'SFO' }]);
    expect(JSON.stringify(rows[0])).toBe('{"iata":"SFO","state":"CA","__proto__":"9007199254740993"}');
    expect(rows.slice(1)).toEqual([null, null, rows[0]]);
    expect((await lookup([{ iatta: 'SFO' }], 400)).hint).toContain('"iata"');
    expect((await lookup([{ state: 'CA' }], 400)).detail).toContain('"iata"');
    await service.post('/v1/tables/airport/lookup', { keys: [] }, 404);
    await service.post('/v1/tables/airports/lookup', { keys: [{ iata: 'SFO' }], asOf: '2026-01-01 00:00:00' }, 400);
  });

  test('a lookup answers as of a time, and only for a key that is exactly there', async () => {
    await database.query(`
      CREATE TABLE rates (id bigint, since timestamp, rate numeric(4, 2), PRIMARY KEY (id, since));
      INSERT INTO rates VALUES (2, '2026-01-01', 1.1), (2, '2026-02-01', 1.2)`);
    const options = { 'table-name': 'rates', 'history.valid-from': 'since' };
    await service.post('/v1/sources', { name: 'rates', connector: 'postgres', options }, 201);
    const lookup = (ids: unknown[], status?: number) =>
      service.post('/v1/tables/rates/lookup', { keys: ids.map((id) => ({ id })), asOf: '2026-01-15 00:00:00' }, status);
    const { rows } = await lookup([2, '2', 2.4, 'two']);
    expect(rows).toMatchObject([{ rate: '1.10' }, { rate: '1.10' }, null, null]);
    expect((await lookup([2 ** 60], 400)).detail).toContain('as a string');
  });

  test('a table is registered with metadata and a watermark, and shown without its password', async () => {
    const columns = [
      { name: 'ts', type: 'TIMESTAMP(3)' },
      { name: 'subject', type: 'STRING', metadata: 'subject', virtual: true },
    ];
    const watermark = { column: 'ts', expression: "ts - INTERVAL '5' SECOND" };
    const table = { ...flights, name: 'timed`; --', columns, watermark };
    expect(await service.post('/v1/sources', table, 201)).toMatchObject(table);

    const options = { 'table-name': 'airports', url: database.url };
    const shown = await service.post('/v1/sinks', { name: 'signed', connector: 'postgres', options }, 201);
    expect(JSON.stringify(shown)).not.toContain(new URL(database.url).password);
  });

  test('a lookup is served over NATS, to a plain client and to a Nest one', async () => {
    const to = service.env.TIDETABLE_LOOKUP_SUBJECT!;
    const request = { table: 'airports', keys: [{ iata: 'JFK' }] };
    const ask = async (body: string) => (await nats.request(to, body, { timeout: 10_000 })).json<any>();
    expect((await ask(JSON.stringify(request))).response.rows).toMatchObject([{ state: 'NY' }]);
    expect((await ask('not JSON')).err).toMatchObject({ status: 400, code: 'invalid-request' });

    await database.query("INSERT INTO airports VALUES ('BIG', repeat('x', 200000), 0)");
    const tooMany = { table: 'airports', keys: Array(50).fill({ iata: 'BIG' }) };
    expect((await ask(JSON.stringify(tooMany))).err.code).toBe('result-too-large');

    const { host, username, password } = new URL(sharedServers().natsUrl);
    const client = new ClientNats({ servers: host, user: username, pass: password });
    const answer = await firstValueFrom(client.send(to, request)).finally(() => client.close());
    expect(answer.rows).toMatchObject([{ state: 'NY' }]);
  });

  test('a table or view can be dropped only once no query uses it', async () => {
    await service.sql('CREATE VIEW late AS SELECT delay FROM flights WHERE delay > 0');
    const started = await service.sql('INSERT INTO nowhere SELECT delay FROM late');
    expect(started.kind).toBe('query');
    expect((await service.post('/v1/statements', { sql: 'DROP VIEW late' }, 409)).detail).toContain(started.name);
    await service.http.delete(`/v1/queries/${started.name}`).expect(204);
    await service.sql('DROP VIEW late');

    for (const path of ['sources/flights', 'sources/airports', 'sinks/delays']) {
      expect((await service.http.delete(`/v1/${path}`).expect(409)).body.detail).toContain('"delays"');
    }
    await service.http.delete('/v1/queries/delays').expect(204);
    await service.http.get('/v1/queries/delays').expect(404);
    await service.http.delete('/v1/sources/flights').expect(204);
    await service.http.delete('/v1/sinks/delays').expect(204);
    await service.http.delete('/v1/sinks/delays').expect(404);
    expect(await delays()).toHaveLength(2);
    expect(await database.query('SELECT FROM tidetable.state_blocks')).toEqual([]);
  });
});

describe('bad input', () => {
  const readings = uniqueName('readings');
  const path = '/v1/queries/readings/dead-letters';
  const page = async (query = '') => (await service.http.get(path + query).expect(200)).body;
  const stored = async () => (await database.query('SELECT id FROM readings ORDER BY id')).map(({ id }) => id);

  beforeAll(async () => {
    await database.query('CREATE TABLE readings (id int PRIMARY KEY, level int CHECK (level >= 0))');
    await service.sql(`
      CREATE TABLE raw (id INT, level STRING) WITH ('connector' = 'nats', 'subject' = '${readings}', 'stream' = '${readings}');
      CREATE TABLE readings WITH ('connector' = 'postgres', 'table-name' = 'readings')`);
  });

  test('each kind becomes a dead letter with its bytes, position and cause, and the query goes on', async () => {
    await service.createQuery('readings', 'INSERT INTO readings SELECT id, CAST(level AS INT) FROM raw');
    const bad = ['not JSON', '{"id": "one"}', '{"id": 3, "level": "high"}', '{"id": 4, "level": "-1"}'];
    await publish(readings, ...bad, Uint8Array.of(0, 0xff), '{"id": 6, "level": "1"}');
    expect((await service.sync('readings')).metrics.deadLetters).toBe(5);
    expect(await stored()).toEqual([6]);

    const letters = (await page()).items.sort((a: any, b: any) => a.position.sequence - b.position.sequence);
    expect(letters).toMatchObject([
      {
        stage: 'decode',
        table: 'raw',
        text: bad[0],
        position: { sequence: 1 },
        cause: expect.stringContaining('JSON'),
      },
      { stage: 'decode', text: bad[1], cause: expect.stringContaining('"id"') },
      { stage: 'compute', text: bad[2], cause: expect.stringContaining('high') },
      { stage: 'sink', text: bad[3], row: { id: 4, level: -1 }, cause: expect.stringContaining('level') },
      { stage: 'decode', bytes: 'AP8=' },
    ]);
  });

  test('dead letters are paged', async () => {
    const first = await page('?limit=3');
    const second = await page(`?limit=3&after=${first.next}`);
    expect([first.items.length, second.next]).toEqual([3, null]);
    expect([...first.items, ...second.items]).toEqual((await page()).items);
    await service.http.get(`${path}?limit=0`).expect(400);
  });

  test('at their bound the query stops, and loses nothing once some are deleted', async () => {
    await publish(readings, 'sixth', 'seventh', '{"id": 9, "level": "1"}');
    expect((await service.untilStatus('readings', 'failed')).error.code).toBe('dead-letters-full');
    const { items } = await page();
    await service.http.delete(`${path}/${items[0].id}`).expect(204);
    await service.http.delete(`${path}/${items[0].id}`).expect(404);
    await service.http.delete(`${path}?through=${items[4].id}`).expect(200, { deleted: 4 });

    await service.post('/v1/queries/readings/resume');
    await service.sync('readings');
    expect(await stored()).toEqual([6, 9]);
    expect((await page()).items.map((letter: any) => letter.text)).toEqual(['sixth', 'seventh']);
    await service.http.delete(path).expect(200, { deleted: 2 });
  });

  test("under the policy 'fail', it fails the query with its cause", async () => {
    await service.createQuery('strict', 'INSERT INTO readings SELECT id, 0 FROM raw', { 'error.policy': 'fail' });
    expect((await service.untilStatus('strict', 'failed')).error.message).toContain('JSON');
  });

  test('a query whose sink can never work is refused, and not kept', async () => {
    await database.query('CREATE TABLE keyless (id int)');
    await service.sql(`CREATE TABLE keyless (id INT, PRIMARY KEY (id) NOT ENFORCED)
      WITH ('connector' = 'postgres', 'table-name' = 'keyless')`);
    const reply = await service.http
      .post('/v1/queries')
      .send({ name: 'q', sql: 'INSERT INTO keyless SELECT id FROM raw' });
    expect(reply.clientError).toBe(true);
    expect(reply.text).toMatch(/unique/i);
    await service.http.get('/v1/queries/q').expect(404);
  });

  test('a sink on NATS is fed from the outbox, which then empties', async () => {
    const echo = uniqueName('echo');
    await service.sql(
      `CREATE TABLE echo (id INT) WITH ('connector' = 'nats', 'subject' = '${echo}', 'stream' = '${echo}')`,
    );
    await service.createQuery('echo', 'INSERT INTO echo SELECT id FROM raw', { 'error.policy': 'skip' });
    await service.sync('echo');
    expect((await service.sql('SELECT id FROM echo')).rows).toEqual([[3], [4], [6], [9]]);
    await expect.poll(() => database.query('SELECT FROM tidetable.outbox')).toEqual([]);
  });
});
