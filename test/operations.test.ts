import { once } from 'node:events';
import { readFileSync, symlinkSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { headers, type NatsConnection } from 'nats';
import { beforeAll, describe, expect, test } from 'vitest';
import { readConfig } from '../apps/query-service/src/config';
import { startGuardedService } from './support/guarded-service';
import { connectNats, sharedServers, uniqueName } from './support/servers';
import { eventually } from './support/service';

let guarded: Awaited<ReturnType<typeof startGuardedService>>;
let nats: NatsConnection;
const stream = uniqueName();
const call: typeof guarded.call = (...args) => guarded.call(...args);
const sql: typeof guarded.sql = (...args) => guarded.sql(...args);
const rowsOf = async (text: string, token?: string) => (await sql(text, token).expect(200)).body.results.at(-1).rows;
const temporary = (options: string) => `CREATE TEMPORARY TABLE t (id INT) WITH (${options})`;
const sync = async (name: string) => (await call('read', `POST /v1/queries/${name}/sync`).expect(200)).body;

beforeAll(async () => {
  [guarded, nats] = await Promise.all([startGuardedService(), connectNats()]);
  await guarded.database.query(
    "CREATE TABLE users (id int PRIMARY KEY, name text); INSERT INTO users VALUES (1, 'Ada')",
  );
  await sql(`
    CREATE TABLE users WITH ('connector' = 'postgres', 'table-name' = 'users', 'lookup.cache' = 'PARTIAL',
      'lookup.partial-cache.max-rows' = '10');
    CREATE TABLE clicks (id INT, ts TIMESTAMP(3), pt AS PROCTIME(), WATERMARK FOR ts AS ts)
      WITH ('connector' = 'nats', 'subject' = '${stream}', 'stream' = '${stream}');
    CREATE TABLE nowhere (n BIGINT) WITH ('connector' = 'blackhole');
    CREATE FUNCTION twice AS 'own#twice' LANGUAGE JAVASCRIPT;
    CREATE FUNCTION forever AS 'own#forever' LANGUAGE JAVASCRIPT`).expect(200);
  await call('full', 'POST /v1/queries', {
    name: 'watched',
    sql: `INSERT INTO nowhere SELECT COUNT(u.name) FROM clicks c JOIN users FOR SYSTEM_TIME AS OF c.pt u ON u.id = c.id
          GROUP BY TUMBLE(c.ts, INTERVAL '10' SECOND)`,
  }).expect(201);
  for (const second of [11, 25, 12])
    await nats.jetstream().publish(stream, `{"id": 1, "ts": "2026-01-01 00:00:${second}"}`);
  await sync('watched');
  return () => Promise.all([guarded.close(), nats.close()]);
});

describe('tokens', () => {
  test('each route but the probes needs one, and the read-only one is kept from each that can change anything', async () => {
    const forReaders = /statements(\/check)?$|\/sync$|\/lookup$/;
    const { paths } = (await call('read', 'GET /openapi.json').expect(200)).body;
    const routes = Object.entries<object>(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace(/{\w+}/g, '1')}`),
    );
    expect(routes.length).toBeGreaterThan(25);
    for (const route of [...routes, 'GET /openapi.json']) {
      expect((await call('wrong', route)).status, route).toBe(route.includes('/health/') ? 200 : 401);
      if (!route.startsWith('GET') && !forReaders.test(route))
        expect((await call('read', route)).status, route).toBe(403);
    }
    await guarded.service.http
      .get('/v1/queries')
      .expect(401)
      .expect('content-type', /problem/);
  });

  test('a caller is told what its own allows', async () => {
    for (const role of ['full', 'read']) await call(role, 'GET /v1/access').expect(200, { role });
  });

  test('a request over NATS needs one too', async () => {
    const ask = async (token?: string) => {
      const options = { timeout: 10_000, headers: headers() };
      if (token) options.headers.set('Authorization', `Bearer ${token}`);
      const body = '{"table": "users", "keys": [{"id": 1}]}';
      const reply = (await nats.request(guarded.service.env.TIDETABLE_LOOKUP_SUBJECT!, body, options)).json<any>();
      return reply.err?.status ?? reply.response.rows[0].name;
    };
    expect([await ask(), await ask('wrong'), await ask('read'), await ask('full')]).toEqual([401, 401, 'Ada', 'Ada']);
  });

  test('the read-only one runs statements that read', async () => {
    const script = `
      SET 'table.local-time-zone' = 'Europe/Oslo'; SHOW TABLES; DESCRIBE users; EXPLAIN INSERT INTO nowhere SELECT 1;
      ${temporary("'connector' = 'datagen', 'number-of-rows' = '2'")};
      CREATE TEMPORARY VIEW v AS SELECT id FROM clicks /*+ OPTIONS('scan.startup.mode' = 'earliest') */;
      SELECT name, COUNT(*) FROM users JOIN v USING (id), t GROUP BY name`;
    expect(await rowsOf(script, 'read')).toEqual([['Ada', '6']]);
  });

  test.each([
    "SELECT 1; INSERT INTO users VALUES (2, 'Bo')",
    'EXECUTE STATEMENT SET BEGIN INSERT INTO nowhere SELECT 1; END',
    'DROP TABLE users',
    "ALTER TABLE users SET ('table-name' = 'others')",
    'CREATE VIEW v AS SELECT 1',
    "CREATE TABLE t (id INT) WITH ('connector' = 'datagen')",
    temporary("'connector' = 'postgres', 'table-name' = 'users'"),
    temporary("'connector' = 'filesystem', 'path' = 'a.json'"),
    "CREATE TEMPORARY TABLE t WITH ('table-name' = 'others') LIKE users",
    "CREATE TEMPORARY TABLE t WITH ('connector' = 'datagen') AS SELECT 1 AS id",
    "SELECT * FROM users /*+ OPTIONS('table-name' = 'others') */",
    "SELECT (SELECT MAX(id) FROM clicks /*+ options('subject' = 'other') */)",
    "CREATE TEMPORARY VIEW v AS SELECT * FROM users /*+ OPTIONS('connector' = 'filesystem') */",
    "CREATE TEMPORARY FUNCTION f AS 'own#twice' LANGUAGE JAVASCRIPT",
    'CREATE TEMPORARY VIEW v AS SELECT twice(id) FROM users; SELECT * FROM v',
  ])('the read-only one cannot run %s', async (text) => {
    expect((await sql(text, 'read')).body).toMatchObject({ status: 403, code: 'forbidden' });
  });

  test.each([
    [{ TIDETABLE_HOST: '0.0.0.0' }, 'unless TIDETABLE_TOKEN is set'],
    [{ TIDETABLE_TOKEN: 'a', TIDETABLE_READ_TOKEN: 'a' }, 'must differ'],
    [{ TIDETABLE_ALLOWED_HOSTS: 'postgres://db' }, 'TIDETABLE_ALLOWED_HOSTS must be a list'],
    [{ TIDETABLE_PORT: 'eighty' }, 'TIDETABLE_PORT must be a whole number'],
  ])('the settings %o are refused', (env, message) => {
    expect(() => readConfig(env)).toThrow(message);
  });
});

describe('secrets and hosts', () => {
  const urlWith = (password: string) => guarded.database.url.replace(/:\w+@/, `${password && `:${password}`}@`);
  const users = (options: string) =>
    `${temporary(`'connector' = 'postgres', 'table-name' = 'users', ${options}`)}; SELECT * FROM t`;

  test('an option refers to a secret, and the catalog keeps only the reference', async () => {
    expect(await rowsOf(users(`'url' = '${urlWith('${TIDETABLE_SECRET_DB}')}'`))).toEqual([[1]]);
    const clicks = "SELECT COUNT(*) FROM clicks /*+ OPTIONS('url' = '${TIDETABLE_SECRET_NATS}') */";
    expect(await rowsOf(clicks)).toEqual([['3']]);
    await sql(`CREATE TABLE kept WITH ('connector' = 'postgres', 'table-name' = 'users', 'url' = '${urlWith('')}',
      'password' = '\${TIDETABLE_SECRET_DB}')`).expect(200);
    const stored = JSON.stringify(await guarded.database.query('SELECT definition FROM tidetable.catalog_objects'));
    expect(stored).toContain('TIDETABLE_SECRET_DB');
    expect(stored).not.toContain(new URL(guarded.database.url).password);
  });

  test.each([
    ["'username' = 'a', 'password' = '${DATABASE_URL}'", 'only to variables that start with TIDETABLE_SECRET_'],
    ["'username' = 'a', 'password' = '${TIDETABLE_SECRET_NONE}'", 'which is not set'],
    ["'username' = '${TIDETABLE_SECRET_DB}'", 'cannot hold a secret there'],
    ["'url' = 'postgres://a@${TIDETABLE_SECRET_DB}/b'", 'cannot hold a secret there'],
    ["'url' = '${TIDETABLE_SECRET_DB}'", 'holds no URL'],
  ])('%s is refused', async (options, message) => {
    expect((await sql(users(options)).expect(400)).body.detail).toContain(message);
  });

  test("a table's own url gets none of the service's credentials", async () => {
    expect((await sql(users(`'url' = '${urlWith('')}'`))).body.detail).toContain('none was given');
    const { host } = new URL(sharedServers().natsUrl);
    expect((await sql(`SELECT * FROM clicks /*+ OPTIONS('url' = '${host}') */`)).body.code).toBe('nats-refused');
  });

  test('a server that is not listed cannot be named, in a table, a hint or a preview', async () => {
    let connections = 0;
    const unlisted = createServer((socket) => (connections++, socket.destroy())).listen(0, '127.0.0.1');
    await once(unlisted, 'listening');
    const { port } = unlisted.address() as AddressInfo;
    const replies = [
      await sql(users(`'url' = 'postgres://a@127.0.0.1:${port}/b'`)),
      await sql(users(`'url' = '${urlWith('')}?port=${port}'`)),
      await sql(
        temporary(`'connector' = 'postgres-cdc', 'table-name' = 'a', 'username' = 'a', 'database-name' = 'b',
        'hostname' = '127.0.0.1', 'port' = '${port}'`),
      ),
      await sql(`SELECT * FROM clicks /*+ OPTIONS('url' = '${sharedServers().natsUrl},127.0.0.1:${port}') */`),
      await call('full', 'POST /v1/preview', {
        connector: 'nats',
        options: { subject: 'a', url: `127.0.0.1:${port}` },
      }),
    ];
    unlisted.close();
    expect(connections).toBe(0);
    expect(replies.map(({ body }) => body.code)).toEqual(replies.map(() => 'host-not-allowed'));
  });

  test("a table cannot name the service's schema, or a certificate outside the files folder", async () => {
    for (const more of ['', `, 'url' = '${guarded.database.url}'`]) {
      const table = temporary(`'connector' = 'postgres', 'table-name' = 'tidetable.queries' ${more}`);
      expect((await sql(`${table}; SELECT * FROM t`).expect(400)).body.detail).toContain('reserved');
    }
    symlinkSync(join(guarded.service.dir, 'data/home-id'), join(guarded.service.dir, 'files/link.pem'));
    for (const path of ['../data/home-id', 'link.pem']) {
      const { body } = await sql(users(`'url' = '${guarded.database.url}?sslmode=require&sslrootcert=${path}'`));
      expect(body.detail).toContain('leads out of the files folder');
    }
  });

  test('a password is in no answer, plan, error or log', async () => {
    const { url } = guarded.database;
    const { password } = new URL(url);
    const select = `SELECT COUNT(*) FROM users /*+ OPTIONS('url' = '${url}', 'password' = '${password}') */`;
    const query = {
      sql: `INSERT INTO nowhere ${select}`,
      settings: { 'pipeline.global-job-parameters': `token:${password}` },
    };
    const replies = [
      await sql(`CREATE TABLE shown WITH ('connector' = 'postgres', 'table-name' = 'users', 'url' = '${url}');
        CREATE VIEW seen AS ${select}; SHOW CREATE TABLE shown; SHOW CREATE VIEW seen; EXPLAIN ${select}`).expect(200),
      await call('full', 'POST /v1/queries', { name: 'hinted', ...query }).expect(201),
      await call('full', 'PUT /v1/queries/hinted', query).expect(200),
      await call('full', 'POST /v1/queries/hinted/sync').expect(200),
      await sql(users(`'url' = '${url}_missing'`)).expect(422),
      await sql(users(`'url' = '${url}?port=x'`)).expect(400),
      await sql(users(`'password' '${password}'`)).expect(400),
      await sql(temporary(`'connector' = 'nats', 'subject' = 'a', 'url' = 'http://a:${password}@'`)).expect(400),
      await call('full', 'POST /v1/sources', `{"password": x${password}}`).expect(400),
    ];
    for (const path of ['queries', 'queries/hinted', 'queries/hinted/plan', 'sources', 'sinks/shown', 'catalog']) {
      replies.push(await call('read', `GET /v1/${path}`).expect(200));
    }
    expect(replies[1].body.sql).toContain("'password' = '******'");
    for (const text of [...replies.map((reply) => reply.text), guarded.service.log])
      expect(text).not.toContain(password.slice(0, 8));
    await call('full', 'DELETE /v1/queries/hinted').expect(204);
  });

  test('a query that is sent back as it was shown keeps its secrets', async () => {
    const { natsUrl } = sharedServers();
    const created = await call('full', 'POST /v1/queries', {
      name: 'echoed',
      sql: `INSERT INTO nowhere SELECT id FROM clicks /*+ OPTIONS('url' = '${natsUrl}') */`,
      settings: { 'pipeline.global-job-parameters': 'token:hunter2' },
    }).expect(201);
    const { sql: shown, settings } = created.body;
    const put = (body: object) => call('full', 'PUT /v1/queries/echoed', body);
    expect((await put({ sql: shown, settings })).body).toMatchObject({ change: { action: 'none' } });

    await put({ sql: shown, settings: { ...settings, 'error.policy': 'skip' } }).expect(200);
    const [stored] = await guarded.database.query("SELECT q::text FROM tidetable.queries q WHERE name = 'echoed'");
    expect(stored.q).toContain('hunter2');
    expect(stored.q).not.toContain('******');

    // A changed text could lead the password to another server.
    expect((await put({ sql: `${shown} WHERE id > 0`, settings }).expect(400)).body.detail).toContain('"url"');
    await call('full', 'DELETE /v1/queries/echoed').expect(204);
    await put({ sql: 'INSERT INTO nowhere SELECT 1', settings }).expect(400);
  });
});

describe('monitoring', () => {
  const scrape = async () =>
    (
      await call('read', 'GET /metrics')
        .expect(200)
        .expect('content-type', /text\/plain/)
    ).text;

  test("a query's metrics come by the operators of its plan, as JSON and for Prometheus", async () => {
    await nats.jetstream().publish(stream, '{"id": 1, "ts": "2026-01-01 00:00:26"}');
    await nats.jetstream().publish(stream, 'not JSON');
    const { metrics } = await sync('watched');
    const { nodes } = (await call('read', 'GET /v1/queries/watched/plan')).body.graph;
    expect(Object.keys(metrics.operators)).toEqual(nodes.map(({ id }: any) => id));
    const [scan, lookup, window] = ['scan', 'lookup-join', 'window'].map(
      (kind) => nodes.find((node: any) => node.kind.startsWith(kind)).id,
    );
    expect(metrics.operators[scan]).toMatchObject({ rowsOut: 4, deadLetters: 1, lag: 0 });
    expect(metrics.operators[lookup]).toMatchObject({ rowsIn: 4, cacheMisses: 1 });
    expect(metrics.operators[window]).toMatchObject({ rowsIn: 4, rowsOut: 1, lateRows: 1 });
    expect(metrics.operators[window].stateBytes).toBeGreaterThan(0);

    const lines = (await scrape()).split('\n');
    expect(lines).toEqual(
      expect.arrayContaining([
        'tidetable_server_up{server="postgres"} 1',
        'tidetable_query_status{query="watched",status="running"} 1',
        'tidetable_query_rows_in_total{query="watched"} 4',
        'tidetable_query_dead_letters_total{query="watched"} 2',
        `tidetable_query_watermark_seconds{query="watched"} ${Date.UTC(2026, 0, 1, 0, 0, 26) / 1000}`,
        `tidetable_query_commits_total{query="watched"} ${metrics.commits}`,
        `tidetable_operator_late_rows_total{query="watched",operator="${window}"} 1`,
      ]),
    );
  });

  test.each(['monitoring/alerts.yaml', 'monitoring/dashboard.json', 'docs/operations.md'])(
    '%s names only metrics that exist',
    async (path) => {
      const named = readFileSync(path, 'utf8').match(/\b(tidetable|process|nodejs)_[a-z_]*[a-z]\b/g) ?? [];
      const sampled = (await scrape()).match(/^\w+/gm);
      expect(named.length).toBeGreaterThan(0);
      expect(sampled).toEqual(expect.arrayContaining(named));
    },
  );
});

describe('limits', () => {
  test('a query that loops in a function fails alone, is counted, and is named in the log', async () => {
    await call('full', 'POST /v1/queries', {
      name: 'loops',
      sql: 'INSERT INTO nowhere SELECT forever(id) FROM clicks',
    }).expect(201);
    await sync('watched');
    const failed = { status: 'failed', error: { code: 'hung' }, metrics: { restarts: 1 } };
    await eventually(
      async () => expect((await call('read', 'GET /v1/queries/loops')).body).toMatchObject(failed),
      40_000,
    );
    const entries = guarded.service.log.match(/^\{.*/gm)!.map((line) => JSON.parse(line));
    expect(entries).toContainEqual(expect.objectContaining({ query: 'loops', msg: 'query failed' }));
  });

  test('a join that explodes is refused by name', async () => {
    const { body } = await sql(`SET 'table.exec.max-step-rows' = '1000';
      ${temporary("'connector' = 'datagen', 'number-of-rows' = '100'")}; SELECT COUNT(*) FROM t a JOIN t b ON a.id <> b.id`);
    expect(body).toMatchObject({ status: 422, code: 'step-too-large' });
  });

  test('a body that is too large, and a query too many, are refused', async () => {
    await sql(' '.repeat(9 << 20)).expect(413);
    const create = (name: string) => call('full', 'POST /v1/queries', { name, sql: 'INSERT INTO nowhere SELECT 1' });
    const { items } = (await call('read', 'GET /v1/queries')).body;
    for (let count = items.length; count < 4; count++) await create(`filler${count}`).expect(201);
    expect((await create('fifth')).body.code).toBe('too-many-queries');
  });

  test('past the requests that may be under way comes a 429, and the probes still answer', async () => {
    await call('full', 'POST /v1/queries/watched/pause').expect(200);
    const waits = Array.from({ length: 9 }, () =>
      call('read', 'POST /v1/queries/watched/sync', { timeoutMs: 1500 }).then((reply) => reply),
    );
    expect(await Promise.race(waits)).toMatchObject({ status: 429, headers: { 'retry-after': '1' } });
    await call('wrong', 'GET /health/ready').expect(200);
    expect((await Promise.all(waits)).filter(({ status }) => status === 504)).toHaveLength(8);
    await call('full', 'POST /v1/queries/watched/resume').expect(200);
  });
});
