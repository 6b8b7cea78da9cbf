import { afterAll, beforeAll, expect, test } from 'vitest';
import { connectNats, uniqueName } from './support/servers';
import { startService } from './support/service';

let context: Awaited<ReturnType<typeof startService>>;
let nats: Awaited<ReturnType<typeof connectNats>>;
beforeAll(async () => void ([context, nats] = await Promise.all([startService(), connectNats()])));
afterAll(() => Promise.all([context.close(), nats.close()]));

const tasks = (count: number) => ({ 'parallelism.default': String(count) });
const publish = (subject: string, body: object | string) =>
  nats.jetstream().publish(subject, typeof body === 'string' ? body : JSON.stringify(body));
const rowsOf = async (sql: string) => (await context.service.sql(sql)).rows;

function declare(name: string, columns: string, options: Record<string, string>) {
  const listed = Object.entries({ connector: 'nats', ...options }).map(([key, value]) => `'${key}' = '${value}'`);
  return context.service.sql(`CREATE TABLE ${name} (${columns}) WITH (${listed.join(', ')})`);
}

/** Starts a query into a table with a key `k` and a number `n`. Gives a way to read that after a sync. */
async function startQuery(name: string, select: string, count: number) {
  const { service, database } = context;
  await declare(name, 'k STRING PRIMARY KEY NOT ENFORCED, n BIGINT', { connector: 'postgres', 'table-name': name });
  const sql = `INSERT INTO ${name} ${select}`;
  await service.createQuery(name, sql, tasks(count));
  return {
    rescale: async (to: number) =>
      (
        await service.http
          .put(`/v1/queries/${name}`)
          .send({ sql, settings: tasks(to) })
          .expect(200)
      ).body.change.action,
    async read() {
      await service.sync(name);
      return Object.fromEntries((await database.query(`SELECT * FROM ${name}`)).map(({ k, n }) => [k, Number(n)]));
    },
  };
}

test('partitions keep their positions and watermarks through rescales, and their letters are replayed', async () => {
  const { service } = context;
  const t = uniqueName('clicks');
  await declare(t, 'k STRING, ms BIGINT, ts AS TO_TIMESTAMP_LTZ(ms, 3), WATERMARK FOR ts AS ts', {
    subject: `${t}.*`,
    stream: t,
    'scan.partitions': '3',
  });
  const query = await startQuery(
    'windows',
    `SELECT k || CAST(SECOND(window_end) AS STRING), COUNT(*) FROM TUMBLE(TABLE ${t}, DESCRIPTOR(ts), INTERVAL '10' SECOND)
     GROUP BY k, window_start, window_end`,
    2,
  );
  const click = (partition: number, k: string, second: number) =>
    publish(`${t}.${partition}`, { k, ms: second * 1000 });
  const { text } = (await service.http.get('/v1/queries/windows/plan').expect(200)).body;
  expect(text.match(/partition: \S+; on task \d/g)).toEqual(
    [0, 1, 2].map((n) => `partition: ${t}.${n}; on task ${n % 2}`),
  );

  await click(0, 'a', 1);
  await click(0, 'a', 15);
  await click(1, 'a', 2);
  await publish(`${t}.1`, '{');
  expect(await query.read()).toEqual({});

  expect(await query.rescale(3)).toBe('keep-state');
  await click(0, 'late', 3);
  await click(2, 'b', 4);
  await query.read();
  const { items } = (await service.http.get('/v1/queries/windows/dead-letters').expect(200)).body;
  const letter = items.find(({ stage }) => stage === 'decode');
  expect(letter).toMatchObject({ table: t, position: { sequence: 4 } });
  await service.post('/v1/queries/windows/dead-letters/replay', {
    letters: [{ id: letter.id, text: '{"k":"a","ms":5000}' }],
  });
  await click(1, 'a', 12);
  await click(2, 'b', 13);
  expect(await query.read()).toEqual({ a10: 3, b10: 1 });

  expect(await query.rescale(1)).toBe('keep-state');
  for (const partition of [0, 1, 2]) await click(partition, 'c', 25);
  expect(await query.read()).toEqual({ a10: 3, b10: 1, a20: 2, b20: 1 });
  expect((await service.query('windows')).metrics).toMatchObject({ rowsIn: 10, lateRows: 1, lag: 0 });
});

test('a write goes to the partition that the server would map it to, and upserts are read back', async () => {
  const { service } = context;
  const [t, mapped] = [uniqueName('stock'), uniqueName('mapped')];
  const manager = await nats.jetstreamManager();
  const subject_transform = { src: `${mapped}.*`, dest: `${mapped}.{{partition(4,1)}}.{{wildcard(1)}}` };
  await manager.streams.add({ name: mapped, subjects: [`${mapped}.*`], subject_transform });
  const columns = "k STRING PRIMARY KEY NOT ENFORCED, n BIGINT, part INT METADATA FROM 'subject.2' VIRTUAL";
  for (const name of [t, mapped])
    await declare(name, columns, { subject: `${name}.*.{k}`, stream: name, 'scan.partitions': '4' });

  const keys = ['a', 'b', 'c', 'd', 'é', 'apple'];
  for (const k of keys) await publish(`${mapped}.${k}`, { k, n: 1 });
  await service.sql(`INSERT INTO ${t} VALUES ${keys.map((k) => `('${k}', 1)`).join(', ')}`);
  const parts = (name: string) => rowsOf(`SELECT k, part FROM ${name} ORDER BY k`);
  expect(await parts(t)).toHaveLength(keys.length);
  expect(await parts(t)).toEqual(await parts(mapped));

  const query = await startQuery('stock', `SELECT 'all', SUM(n) FROM ${t}`, 2);
  await service.sql(`INSERT INTO ${t} VALUES ('a', 10), ('b', 100)`);
  expect(await query.read()).toEqual({ all: 114 });
});

test('partitions may lie in different streams, and a message in none of them stops the query', async () => {
  const { service } = context;
  const t = uniqueName('orders');
  const manager = await nats.jetstreamManager();
  await manager.streams.add({ name: `${t}_eu`, subjects: [`${t}.eu`, `${t}.ch`] });
  await manager.streams.add({ name: `${t}_us`, subjects: [`${t}.us`] });
  await publish(`${t}.ch`, { k: 'before the start' });
  await publish(`${t}.us`, { k: 'before the start' });
  await declare(t, 'k STRING', {
    subject: `${t}.*`,
    'scan.partitions': `${t}.eu, ${t}.us`,
    'scan.startup.mode': 'latest',
  });
  const query = await startQuery('orders', `SELECT k, COUNT(*) FROM ${t} GROUP BY k`, 2);
  expect(await query.read()).toEqual({});
  for (const region of ['eu', 'us']) await publish(`${t}.${region}`, { k: 'a' });
  expect(await query.read()).toEqual({ a: 2 });

  await publish(`${t}.ch`, { k: 'a' });
  await expect(query.read()).rejects.toThrow();
  expect(JSON.stringify(await service.untilStatus('orders', 'failed'))).toMatch(
    /stray-message.*\.ch|\.ch.*stray-message/,
  );
  await service.post('/v1/queries/orders/resume', { acceptDataLoss: true });
  await publish(`${t}.us`, { k: 'a' });
  expect(await query.read()).toEqual({ a: 3 });
});

test('a row whose subject is in no partition is not written', async () => {
  const t = uniqueName('shards');
  await declare(t, 'n INT', { subject: `${t}.{n}`, stream: t, 'scan.partitions': `${t}.{1..2}` });
  await context.service.sql(`INSERT INTO ${t} VALUES (1), (2)`);
  await expect(context.service.sql(`INSERT INTO ${t} VALUES (3)`)).rejects.toThrow(/in none of the table's partitions/);
  expect(await rowsOf(`SELECT n FROM ${t} ORDER BY n`)).toEqual([[1], [2]]);
});

test.each([
  [{ 'scan.partitions': 'o.a.*, o.*.b' }, /o\.a\.\*.* and .*o\.\*\.b.*both read/],
  [{ 'scan.partitions': 'o.{0..2}, o.2' }, /both read/],
  [{ 'scan.partitions': 'o.a, p.b' }, /p\.b.*not within the subject/],
  [{ 'scan.partitions': 'o.a,' }, /no subject/],
  [{ 'scan.partitions': 'o.{3..1}' }, /no subject/],
  [{ 'scan.partitions': 'o.{0..999999999}' }, /more than 256/],
  [{ 'scan.partitions': '4' }, /has no \*/],
  [{ 'scan.partitions': '0', subject: 'o.*' }, /at least 1/],
  [{ 'scan.partitions': 'o.a', jetstream: 'false' }, /needs JetStream/],
  [{ 'scan.partitions': 'o.a', 'scan.transactions': 'true' }, /read apart/],
])('%o is refused', (options, reason) =>
  expect(declare('refused', 'n INT', { subject: 'o.>', ...options })).rejects.toThrow(reason),
);
