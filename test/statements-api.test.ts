import { beforeAll, describe, expect, test } from 'vitest';
import { type ServiceProcess, startService } from './support/service';

let service: ServiceProcess;
const numbers = (name: string, count: number) => `
  CREATE TEMPORARY VIEW ${name} AS
  SELECT n FROM (VALUES ${Array.from({ length: count }, (_, at) => `(${at + 1})`).join()}) AS v(n);`;

beforeAll(async () => {
  const started = await startService({ TIDETABLE_STATEMENT_ROWS: '100', TIDETABLE_STATEMENT_TIMEOUT_MS: '4000' });
  service = started.service;
  return started.close;
});

describe('POST /v1/statements', () => {
  test.each(['batch', 'streaming'])('gives one result for each statement, in %s mode', async (mode) => {
    const sql = `${numbers('t', 4)} SELECT COUNT(*) AS c, SUM(n) / 4.0E0 AS mean, DATE '2026-01-31' AS d FROM t`;
    const { results } = await service.post('/v1/statements', { sql, mode });
    expect(results).toMatchObject([{ kind: 'ok' }, { kind: 'rows', rows: [['4', 2.5, '2026-01-31']] }]);
    expect(results[1].columns[0]).toEqual({ name: 'c', type: 'BIGINT' });
  });

  test('forgets temporary objects with the request, and keeps the others', async () => {
    await service.sql('CREATE TEMPORARY VIEW fleeting AS SELECT 1 AS one; CREATE VIEW lasting AS SELECT 2 AS two');
    await service.post('/v1/statements', { sql: 'SELECT * FROM fleeting' }, 400);
    expect((await service.sql('SELECT * FROM lasting')).rows).toEqual([[2]]);
  });

  test('points at a mistake, and names the nearest column', async () => {
    const sql = 'SELECT\n  amout FROM (VALUES (1)) AS t(amount)';
    const reply = await service.http.post('/v1/statements').send({ sql }).expect(400);
    expect(reply.type).toBe('application/problem+json');
    expect(reply.body).toMatchObject({ status: 400, title: 'Bad Request', position: { line: 2, column: 3 } });
    expect(reply.body.hint).toContain('"amount"');
  });

  test('refuses a result beyond the limit', async () => {
    expect((await service.sql(`${numbers('t', 100)} SELECT * FROM t`)).rows).toHaveLength(100);
    const problem = await service.post('/v1/statements', { sql: `${numbers('t', 101)} SELECT * FROM t` }, 422);
    expect(problem.code).toBe('too-many-rows');
  });

  test('stops a script that runs too long, while others go on', async () => {
    const sql = `${numbers('t', 1000)} SELECT a.n FROM t a JOIN t b ON SHA512(REPEAT('x', 99999 + a.n + b.n)) = ''`;
    const [endless, other] = await Promise.all([service.post('/v1/statements', { sql }, 422), service.sql('SELECT 1')]);
    expect([endless.code, other.rows]).toEqual(['statement-timeout', [[1]]]);
    expect((await service.sql('SELECT 2')).rows).toEqual([[2]]);
  });
});

describe('a bad request gets a problem document', () => {
  test.each([
    ['/v1/statements', '{"sql": ', 400, 'JSON'],
    ['/v1/statements', '[]', 400, 'must be a JSON object'],
    ['/v1/statements', '{}', 400, '"sql" is missing'],
    ['/v1/statements', '{"sql": 1}', 400, 'sql must be a string'],
    ['/v1/statements', '{"sql": "SELECT 1", "mod": "batch"}', 400, 'no field "mod"'],
    ['/v1/statements', '{"sql": "SELECT 1", "__proto__": {}}', 400, 'no field "__proto__"'],
    ['/v1/statements', '{"sql": "SELECT 1", "settings": {"error.polcy": "skip"}}', 400, 'error.polcy'],
    ['/v1/statements', `{"sql": "SELECT CAST(t AS INT) FROM (VALUES ('x')) AS v(t)"}`, 422, 'x'],
    ['/v1/statements', `{"sql": "${' '.repeat(9 << 20)}"}`, 413, 'too large'],
    ['/v1/queries', '{"name": "a\\u0000", "sql": ""}', 400, 'control character'],
    ['/v1/queries', '{"name": "q", "sql": "SELECT 1"}', 400, 'INSERT'],
    ['/v1/queries/a%00/pause', '{}', 404, 'does not exist'],
    ['/v1/queries/%E0/pause', '{}', 400, 'decode'],
    ['/v1/sources', '{"name": "t", "connector": "datagen", "columns": [{"nam": "a"}]}', 400, 'columns[0].nam'],
    ['/v1/sources', '{"name": "t", "connector": "datagen", "columns": [{"name": "a"}]}', 400, 'type'],
    [
      '/v1/sources',
      '{"name": "t", "connector": "datagen", "columns": [{"name": "a", "type": "INT, b INT"}]}',
      400,
      '"a"',
    ],
    ['/v1/nothing', '{}', 404, '/v1/nothing'],
  ])('%s, case %#', async (path, body, status, detail) => {
    const reply = await service.http.post(path).type('json').send(body);
    expect(reply.type).toBe('application/problem+json');
    expect(reply.body).toMatchObject({ status, detail: expect.stringContaining(detail), code: expect.any(String) });
  });
});

test('with no token, a web page cannot drive the service', async () => {
  await service.http.get('/v1/queries').set('origin', 'https://shop.example').expect(403);
  await service.http.get('/v1/queries').set('host', 'shop.example').expect(403);
  await service.http.get('/v1/queries').set('origin', service.url).expect(200);
});

test('the probes answer, and the OpenAPI document lists the routes', async () => {
  await service.http.get('/health/live').expect(200);
  const ready = await service.http.get('/health/ready').expect(200);
  expect(ready.body.info).toEqual({ postgres: { status: 'up' }, nats: { status: 'up' } });
  await service.http.get('/docs').expect(200).expect('content-type', /html/);
  const { paths, components } = (await service.http.get('/openapi.json').expect(200)).body;
  expect(Object.keys(paths)).toEqual(
    expect.arrayContaining(['/v1/sources', '/v1/sinks/{name}', '/v1/queries/{name}/sync', '/v1/tables/{name}/lookup']),
  );
  expect(components.schemas.ScriptDto.required).toEqual(['sql']);
});

describe('what the console is served', () => {
  test('a check finds the first mistake, says what can be streamed, and runs nothing', async () => {
    const check = (sql: string, status = 200) => service.post('/v1/statements/check', { sql }, status);
    expect(await check('SELECT 1;\nSELECT nope', 400)).toMatchObject({ position: { line: 2, column: 8 } });
    expect(await check(`${numbers('t', 1)} SELECT n FROM t`)).toEqual({ streamable: true });
    expect(await check('CREATE VIEW unmade AS SELECT 1; SELECT * FROM unmade')).toEqual({ streamable: false });
    await check('SELECT * FROM unmade', 400);
  });

  test('the catalog gives the types that a query sees, and hides passwords', async () => {
    await service.sql(`
      CREATE TABLE outlined (n INT, twice AS n * 2)
      WITH ('connector' = 'postgres', 'table-name' = 'outlined', 'username' = 'someone', 'password' = 'hunter2');
      CREATE VIEW outlined_view AS SELECT twice FROM outlined`);
    const { body, text } = await service.http.get('/v1/catalog').expect(200);
    const twice = { name: 'twice', type: 'INT' };
    expect(body.relations.filter(({ name }: any) => name.startsWith('outlined'))).toMatchObject([
      { roles: ['source', 'sink'], columns: [{ name: 'n' }, twice], table: { connector: 'postgres' } },
      { roles: ['source'], columns: [twice], view: 'SELECT twice FROM outlined' },
    ]);
    expect(body.functions).toContainEqual(expect.objectContaining({ name: 'UPPER' }));
    expect(text).not.toContain('hunter2');
  });

  test("the list of Postgres's tables leaves out Tidetable's own and the system's", async () => {
    await service.sql(`
      CREATE TEMPORARY TABLE listed (n INT) WITH ('connector' = 'postgres', 'table-name' = 'listed');
      INSERT INTO listed VALUES (1)`);
    const { items } = (await service.http.get('/v1/catalog/postgres-tables').expect(200)).body;
    expect(items).toContainEqual({ schema: 'public', name: 'listed', isView: false, columns: ['n'] });
    expect(items.filter(({ schema }: any) => schema !== 'public')).toEqual([]);
  });
});

test('a JSON body is read whatever its content type', async () => {
  const reply = await service.http.post('/v1/statements').type('text/plain').send('{"sql": "SELECT 1"}').expect(200);
  expect(reply.body.results[0].rows).toEqual([[1]]);
});

test('each route of the API refuses a query parameter that it does not declare, and the probes do not', async () => {
  const { paths } = (await service.http.get('/openapi.json')).body;
  for (const [path, methods] of Object.entries<object>(paths)) {
    for (const method of Object.keys(methods) as 'get'[]) {
      const { status, text } = await service.http[method](`${path.replace(/{\w+}/g, '1')}?dryRun=true`);
      const expected = path.startsWith('/v1/') ? [400, true] : [200, false];
      expect([status, text.includes('dryRun')], `${method} ${path}`).toEqual(expected);
    }
  }
});

test('a query that a script starts keeps what SET changed among its settings', async () => {
  const { name } = await service.sql(`SET 'table.exec.state.ttl' = '1 d';
    CREATE TEMPORARY TABLE ticks (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '1');
    CREATE TEMPORARY TABLE nowhere (n INT) WITH ('connector' = 'blackhole');
    INSERT INTO nowhere SELECT n FROM ticks`);
  expect((await service.query(name)).settings).toEqual({ 'table.exec.state.ttl': '1 d' });
  await service.http.delete(`/v1/queries/${name}`).expect(204);
});

test('rows posted to a keyed folder one after another are read in that order', async () => {
  await service.sql(`CREATE TABLE versions (id INT PRIMARY KEY NOT ENFORCED, v INT)
    WITH ('connector' = 'filesystem', 'path' = 'versions', 'format' = 'changelog-json')`);
  for (let v = 1; v <= 6; v++) await service.post('/v1/tables/versions/rows', [{ id: 1, v }]);
  expect((await service.sql('SELECT v FROM versions')).rows).toEqual([[6]]);
});
