import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type Pipeline, TidetableClient } from '../apps/query-service/src/client';
import { runCommand, startCommand } from './support/command-line';
import { freePort, sharedServers, uniqueName } from './support/servers';
import { eventually, startService } from './support/service';

const TOKEN = 'a-token';
let running: Awaited<ReturnType<typeof startService>>;
let client: TidetableClient;
let env: Record<string, string>;

beforeAll(async () => {
  // With one thread for statements, one that is not stopped holds up the next.
  running = await startService({ TIDETABLE_TOKEN: TOKEN, TIDETABLE_STATEMENT_WORKERS: '1' });
  client = new TidetableClient({ url: running.service.url, token: TOKEN });
  env = { TIDETABLE_URL: client.url, TIDETABLE_TOKEN: TOKEN };
});
afterAll(() => running.close());

const tidetable = (...args: string[]) => runCommand(args, { env });
const nats = (subject: string) => `WITH ('connector' = 'nats', 'subject' = '${subject}', 'stream' = '${subject}')`;

describe('tidetable sql on a service', () => {
  test('keeps the session, and points at an error in the script', async () => {
    const script = `SET 'table.local-time-zone' = 'Asia/Tokyo';
CREATE TEMPORARY VIEW v AS
  SELECT TO_TIMESTAMP_LTZ(0, 3) AS t;
SELECT * FROM v; SELECT nope FROM v; SELECT 1`;
    const { code, stdout, stderr } = await runCommand(['sql', '-o', 'csv'], { env, input: script });
    expect([code, stdout]).toEqual([1, 't\n1970-01-01 09:00:00.000\n']);
    expect(stderr).toContain(`(line 4, column 25)\n  ${script.split('\n')[3]}\n  ${' '.repeat(24)}^^^^\n`);
  });

  test('Ctrl-C stops the statement on the service too', async () => {
    const script = `CREATE TEMPORARY TABLE n (x INT) WITH ('connector' = 'datagen', 'number-of-rows' = '2000000000');
      SELECT 'begun' AS s; SELECT MAX(x) FROM n`;
    const command = startCommand(['sql', '-e', script], { env });
    await eventually(() => expect(command.output.stdout).toContain('begun'));
    await eventually(() => expect(client.execute('SELECT 1', { signal: AbortSignal.timeout(300) })).rejects.toThrow());
    expect(await command.interrupt()).toMatchObject({ code: 130, stderr: 'Stopped.\n' });
    await client.execute('SELECT 1', { signal: AbortSignal.timeout(20_000) });
  });

  test('tells a wrong token from a service that is away', async () => {
    const [refused, away] = await Promise.all([
      runCommand(['queries', '--url', client.url]),
      tidetable('sql', '--url', `127.0.0.1:${await freePort()}`, '-e', 'SELECT 1'),
    ]);
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('TIDETABLE_TOKEN') });
    expect(away).toMatchObject({ code: 3, stderr: expect.stringMatching(/cannot reach the service.*npm start/s) });
  });
});

// Each test goes on from the one before.
describe('a pipeline', () => {
  const [first, second] = [uniqueName('orders'), uniqueName('orders')];
  const pipeline = ({ subject = first, more = '', least = 0, total = 'SUM' } = {}) => `
CREATE TABLE orders (country STRING, amount INT${more}) ${nats(subject)};
CREATE VIEW paid AS SELECT country, amount FROM orders WHERE amount > ${least};
CREATE MATERIALIZED TABLE totals AS SELECT country, ${total}(amount) AS total FROM paid GROUP BY country;
`;
  const file = () => join(running.service.dir, 'pipeline.sql');
  const applyFile = (sql: string | Buffer, ...flags: string[]) => {
    writeFileSync(file(), sql);
    return tidetable('apply', file(), ...flags);
  };
  const actions = async (sql: string, options?: Omit<Pipeline, 'sql'>) =>
    (await client.apply(sql, options)).steps.map(({ action, object, name }) => `${action} ${object} ${name}`);
  const totalAfter = async (...amounts: number[]) => {
    for (const amount of amounts) await client.writeRows('orders', [{ country: 'NO', amount }]);
    await client.queries.sync('totals');
    return (await running.database.query('SELECT total FROM totals'))[0]?.total;
  };

  test('a check changes nothing, and applying twice is applying once', async () => {
    const checked = await applyFile(pipeline(), '--check');
    expect(checked).toMatchObject({ code: 4, stdout: expect.stringContaining('+ query totals is created') });
    expect(await client.sources.list()).toEqual([]);

    expect(await applyFile(pipeline())).toMatchObject({ code: 0, stderr: 'Applied 4 changes.\n' });
    expect(await totalAfter(1, 10)).toBe(11);
    const asWindowsSavesIt = Buffer.from(`\ufeff${pipeline().replaceAll('\n', '\r\n')}`, 'utf16le');
    expect(await applyFile(asWindowsSavesIt)).toEqual({
      code: 0,
      stdout: '',
      stderr: 'The service matches the file.\n',
    });
  });

  test('a table and a view change under the running query, which keeps its state', async () => {
    const changed = pipeline({ more: ', note STRING', least: 5 });
    const { code, stdout } = await applyFile(changed);
    expect(code).toBe(0);
    expect(stdout).toContain('+   `note` STRING');
    expect(stdout).toContain('~ query totals keeps its state');
    expect(await totalAfter(2, 100)).toBe(111);
    expect((await actions(changed)).filter((step) => !step.startsWith('none'))).toEqual([]);
  });

  test('what needs a rebuild is refused whole, until one is asked for', async () => {
    const changed = pipeline({ total: 'MAX' });
    const refused = await applyFile(changed);
    expect(refused).toMatchObject({ code: 1, stdout: expect.stringContaining('--rebuild') });
    await expect(client.apply(changed)).rejects.toMatchObject({ status: 409 });
    expect((await client.sources.get('orders')).columns).toHaveLength(3);

    expect((await applyFile(changed, '--rebuild')).code).toBe(0);
    expect(await totalAfter()).toBe(100);
  });

  test('a materialized table gets a new column, and is refused another key', async () => {
    const wider = pipeline({ total: 'MAX' }).replace('AS total', 'AS total, COUNT(*) AS `how many`');
    await client.apply(wider, { rebuild: true });
    expect(await running.database.query('SELECT * FROM totals')).toEqual([
      { country: 'NO', total: 100, 'how many': '4' },
    ]);

    const regrouped = wider.replace('SELECT country, MAX', 'SELECT country, amount, MAX').replace(/;\n$/, ', amount');
    await expect(client.apply(regrouped, { rebuild: true })).rejects.toThrow(/another primary key/);
    expect((await actions(wider)).filter((step) => !step.startsWith('none'))).toEqual([]);
  });

  test('a position in one stream is not carried over to another', async () => {
    const moved = pipeline({ total: 'MAX', subject: second });
    expect(await actions(moved, { dryRun: true })).toContain('refuse query totals');
    expect(await actions(moved, { rebuild: true })).toContain('rebuild query totals');
    expect(await totalAfter(7)).toBe(7);
  });

  test('tidetable queries lists, pauses, describes, resumes, tails and rebuilds', async () => {
    expect((await tidetable('queries', 'pause', 'totals')).stdout).toBe('totals is paused\n');
    const [listed, described] = await Promise.all([
      tidetable('queries', '--json'),
      tidetable('queries', 'describe', 'totals'),
    ]);
    expect(JSON.parse(listed.stdout)).toMatchObject([{ name: 'totals', status: 'paused' }]);
    expect(described.stdout).toMatch(/status +paused[^]*lag +unknown[^]*MAX\(amount\)/);
    expect((await tidetable('queries', 'resume', 'totals')).stdout).toBe('totals is running\n');

    const tail = startCommand(['queries', 'tail', 'totals', '-o', 'csv'], { env });
    await eventually(() => expect(tail.output.stdout).toBe('op,country,total\n+I,NO,7\n'));
    await totalAfter(8);
    await eventually(() => expect(tail.output.stdout).toContain('+U,NO,8\n'));
    expect((await tail.interrupt()).code).toBe(130);

    await running.database.query('UPDATE totals SET total = 0');
    expect((await tidetable('queries', 'rebuild', 'totals')).code).toBe(0);
    expect(await totalAfter()).toBe(8);
  });

  test("others' objects stay, and are not changed under their queries, until it is told to prune", async () => {
    const current = pipeline({ total: 'MAX', subject: second });
    const copy = 'INSERT INTO drain SELECT amount FROM paid';
    await client.execute(`CREATE TABLE drain (amount INT) WITH ('connector' = 'blackhole')`);
    for (const name of ['other', 'spare']) await client.queries.create({ name, sql: copy });
    expect((await tidetable('queries', 'drop', 'spare')).stdout).toBe('spare is dropped\n');

    expect((await actions(current)).slice(-2)).toEqual(['undeclared query other', 'undeclared table drain']);
    expect(await actions(current + copy, { dryRun: true })).toContain('refuse query drain');
    const changed = pipeline({ total: 'MAX', subject: second, least: 1 });
    expect(await actions(changed, { dryRun: true })).toContain('refuse view paid');
    expect((await actions(changed, { prune: true })).slice(-2)).toEqual(['drop query other', 'drop table drain']);

    await client.apply(`CREATE TABLE orders (country STRING, amount INT) ${nats(second)}`, { prune: true });
    expect(await client.queries.list()).toEqual([]);
    expect(await running.database.query('SELECT total FROM totals')).toEqual([{ total: 8 }]);
  });

  test('a second try finishes what a first left halfway', async () => {
    const copy = (columns: string) => `
      CREATE TABLE copies (${columns}) WITH ('connector' = 'postgres', 'table-name' = 'copies');
      INSERT INTO copies (amount) SELECT amount FROM orders`;
    await client.apply(copy('amount INT'));
    await client.queries.sync('copies');
    await expect(client.apply(copy('amount STRING').replace('SELECT amount', 'SELECT nope'))).rejects.toThrow('nope');
    const wider = copy('amount INT, country STRING').replace('(amount) SELECT amount', 'SELECT amount, country');
    await expect(client.apply(wider)).rejects.toThrow(/query "copies".*country/);
    await running.database.query('ALTER TABLE copies ADD country text');
    expect((await actions(wider)).slice(0, 2)).toEqual(['none table copies', 'keep-state query copies']);
  });

  test.each(['DROP TABLE orders', 'SELECT 1', 'CREATE TEMPORARY VIEW v AS SELECT 1', '-- nothing'])(
    'refuses %s',
    (sql) => expect(client.apply(sql, { prune: true })).rejects.toThrow(/pipeline/),
  );
});

test('tidetable doctor passes good servers, and names a missing privilege', async () => {
  const { natsUrl } = sharedServers();
  const doctor = async (DATABASE_URL: string) => {
    const { code, stdout } = await runCommand(['doctor', '--json'], {
      env: { ...env, DATABASE_URL, NATS_URL: natsUrl },
    });
    expect(stdout).not.toContain(new URL(DATABASE_URL).password);
    return { code, failed: JSON.parse(stdout).filter(({ status }: any) => status === 'fail') };
  };
  const role = uniqueName('role');
  await running.database.query(`CREATE ROLE ${role} LOGIN PASSWORD 'hunter2'`);
  const weak = Object.assign(new URL(running.database.url), { username: role, password: 'hunter2' });
  expect(await Promise.all([doctor(running.database.url), doctor(weak.href)])).toMatchObject([
    { code: 0, failed: [] },
    { code: 1, failed: [{ subject: 'postgres', hint: `GRANT USAGE, CREATE ON SCHEMA tidetable TO "${role}"` }] },
  ]);
});
