import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { connectNats, scratchDir, uniqueName } from './support/servers';
import { startService } from './support/service';

const FUNCTIONS = `
  exports.twice = { argumentTypes: ['INT'], resultType: 'INT', eval: (n) => 2 * n };
  exports.digits = {
    argumentTypes: ['INT'], resultType: 'ROW<digit INT>',
    *eval(n) { for (const digit of String(n)) yield { digit: Number(digit) }; },
  };
  exports.weighted = {
    argumentTypes: ['INT'], resultType: 'INT',
    createAccumulator: () => ({ sum: 0 }),
    accumulate: (acc, n) => void (acc.sum = (3 * acc.sum + n) % 1009),
    getValue: (acc) => acc.sum,
  };`;
const [EVENTS, EVENTS_PER_MESSAGE, KEYS] = [4000, 10, 200];

let context: Awaited<ReturnType<typeof startService>>;
let nats: Awaited<ReturnType<typeof connectNats>>;
const functions = scratchDir();
const subject = uniqueName('events');

beforeAll(async () => {
  writeFileSync(join(functions, 'own.cjs'), FUNCTIONS);
  [context, nats] = await Promise.all([startService({ TIDETABLE_FUNCTIONS_DIR: functions }), connectNats()]);
  await context.database.query(`CREATE TABLE users (id int PRIMARY KEY, team int);
    INSERT INTO users SELECT id, id % 7 FROM generate_series(0, ${KEYS - 10}) id;
    CREATE TABLE accounts (id int PRIMARY KEY, team int, balance int);
    INSERT INTO accounts SELECT id, id % 7, id FROM generate_series(1, 300) id`);
  await context.service.sql(`
    CREATE TABLE events (id INT, k INT, v INT, pt AS PROCTIME())
      WITH ('connector' = 'nats', 'subject' = '${subject}', 'stream' = '${subject}');
    CREATE TABLE users WITH ('connector' = 'postgres', 'table-name' = 'users');
    CREATE TABLE cached_users WITH ('connector' = 'postgres', 'table-name' = 'users', 'lookup.cache' = 'PARTIAL',
      'lookup.partial-cache.max-rows' = '50');
    CREATE TABLE accounts WITH ('connector' = 'postgres-cdc', 'table-name' = 'accounts');
    ${['twice', 'digits', 'weighted'].map((name) => `CREATE FUNCTION ${name} AS 'own#${name}' LANGUAGE JAVASCRIPT`).join(';')}`);
  await publish(EVENTS);
});

afterAll(async () => {
  await Promise.all([context.close(), nats.close()]);
  rmSync(functions, { recursive: true });
});

let published = 0;
async function publish(count: number) {
  const eventOf = (id: number) => ({ id, k: (id * 7) % KEYS, v: (id * id) % 101 });
  const messages = Array.from({ length: count / EVENTS_PER_MESSAGE }, () =>
    JSON.stringify(Array.from({ length: EVENTS_PER_MESSAGE }, () => eventOf(published++))),
  );
  await Promise.all(messages.map((message) => nats.jetstream().publish(subject, message)));
}

interface Twins {
  readonly select: string;
  readonly settings?: object;
  /** Of the sink whose name it is given. */
  readonly sink?: (name: string) => string;
  readonly change?: () => Promise<unknown>;
}

const upserts = (name: string) =>
  `(k INT PRIMARY KEY NOT ENFORCED, n BIGINT) WITH ('connector' = 'postgres', 'table-name' = '${name}')`;

/**
 * Runs the query with one task and with three. They must agree after the backlog, and again once the input has changed
 * while the three became two. Gives the parallel query as it stood before that.
 */
async function expectSameAsOneTask({ select, settings, sink = upserts, change = () => publish(500) }: Twins) {
  const { service } = context;
  const [one, split] = [uniqueName('one'), uniqueName('split')];
  const body = (name: string, tasks: number) => ({
    sql: `INSERT INTO ${name} ${select}`,
    settings: { ...settings, 'parallelism.default': String(tasks) },
  });
  const outcomeOf = async (name: string) => {
    const { metrics } = await service.sync(name);
    const order = sink === upserts ? 'ORDER BY k' : '';
    return { rows: (await service.sql(`SELECT * FROM ${name} ${order}`)).rows, deadLetters: metrics.deadLetters };
  };
  for (const [name, tasks] of [
    [one, 1],
    [split, 3],
  ] as const) {
    await service.sql(`CREATE TABLE ${name} ${sink(name)}`);
    await service.post('/v1/queries', { name, ...body(name, tasks) }, 201);
  }
  const before = await outcomeOf(one);
  expect(before.rows.length).toBeGreaterThan(5);
  expect(await outcomeOf(split)).toEqual(before);
  const query = await service.query(split);

  await Promise.all([change(), service.http.put(`/v1/queries/${split}`).send(body(split, 2)).expect(200)]);
  const after = await outcomeOf(one);
  expect(after).not.toEqual(before);
  expect(await outcomeOf(split)).toEqual(after);
  for (const name of [one, split]) await service.http.delete(`/v1/queries/${name}`).expect(204);
  return query;
}

test('change capture', async () => {
  await expectSameAsOneTask({
    select: 'SELECT team, SUM(ABS(balance)) FROM accounts GROUP BY team',
    change: () =>
      context.database.query(`UPDATE accounts SET team = team + 1, balance = -2 * balance WHERE id % 3 = 0;
        DELETE FROM accounts WHERE team = 0; INSERT INTO accounts VALUES (0, 20, 5)`),
  });
});

const byTeam = (users: string) => `SELECT COALESCE(u.team, -1), SUM(e.v)
  FROM events e LEFT JOIN ${users} FOR SYSTEM_TIME AS OF e.pt u ON u.id = e.k GROUP BY COALESCE(u.team, -1)`;

test('a lookup with no cache', async () => {
  await expectSameAsOneTask({ select: byTeam('users') });
});

test('a cached lookup, whose metrics add up those of the tasks', async () => {
  const { metrics } = await expectSameAsOneTask({ select: byTeam('cached_users') });
  expect(metrics.lookupCaches).toMatchObject([{ table: 'cached_users' }]);
  expect(metrics.lookupCaches[0].misses).toBeGreaterThan(KEYS);
});

test.each(['DEDUPLICATE', 'NOTHING', 'ERROR'])('ON CONFLICT DO %s', async (action) => {
  const from = published - 300;
  await expectSameAsOneTask({
    select: `SELECT ABS(id / 3), v FROM events WHERE id >= ${from} ON CONFLICT DO ${action}`,
    change: () => publish(60),
  });
});

test('scalar, table and aggregate functions of the user', async () => {
  await expectSameAsOneTask({
    select: 'SELECT digit, weighted(twice(v)) FROM events, LATERAL TABLE(digits(id)) GROUP BY digit',
  });
});

test('a NATS sink behind state', async () => {
  await expectSameAsOneTask({
    select: 'SELECT k, ABS(id) FROM events QUALIFY ROW_NUMBER() OVER (PARTITION BY id / 40 ORDER BY pt) = 1',
    sink: (name) => `(k INT, n BIGINT) WITH ('connector' = 'nats', 'subject' = '${name}', 'stream' = '${name}')`,
  });
});

test('state on disk', async () => {
  const { metrics } = await expectSameAsOneTask({
    select: 'SELECT a.k, COUNT(DISTINCT b.v) FROM events a JOIN events b ON a.id = b.id + 1 GROUP BY a.k',
    settings: { 'state.memory': '0' },
  });
  expect(metrics.stateDiskBytes).toBeGreaterThan(0);
});
