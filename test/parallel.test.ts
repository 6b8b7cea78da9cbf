import { randomBytes, randomUUID } from 'node:crypto';
import { NatsShuffle } from '#connectors';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { readEvents } from './support/event-reader';
import { connectNats, sharedServers, uniqueName } from './support/servers';
import { eventually, startService } from './support/service';

let context: Awaited<ReturnType<typeof startService>>;
let nats: Awaited<ReturnType<typeof connectNats>>;
beforeAll(async () => void ([context, nats] = await Promise.all([startService(), connectNats()])));
afterAll(() => Promise.all([context.close(), nats.close()]));

const tasks = (count: number) => ({ 'parallelism.default': String(count) });

test('a parallel query keeps dead letters, replays them, is rebuilt and rescaled, and leaves no stream', async () => {
  const { service, database } = context;
  const [left, right] = [uniqueName('left'), uniqueName('right')];
  const source = (name: string) =>
    `CREATE TABLE ${name} (k STRING, v INT) WITH ('connector' = 'nats', 'subject' = '${name}', 'stream' = '${name}');`;
  await service.sql(`${source(left)} ${source(right)}
    CREATE TABLE totals (k STRING PRIMARY KEY NOT ENFORCED, total INT) WITH ('connector' = 'postgres', 'table-name' = 'totals')`);
  const summing = (value: string) =>
    `INSERT INTO totals SELECT UPPER(k), SUM(${value}) FROM (TABLE ${left} UNION ALL TABLE ${right}) GROUP BY UPPER(k)`;
  const publish = (subject: string, body: object) => nats.jetstream().publish(subject, JSON.stringify(body));
  const totals = async () => {
    await service.sync('q');
    return Object.fromEntries((await database.query('SELECT * FROM totals')).map(({ k, total }) => [k, total]));
  };
  const put = async (body: object) => (await service.http.put('/v1/queries/q').send(body).expect(200)).body;
  const manager = await nats.jetstreamManager();
  const shuffles = (id: string) => manager.streams.list(`tidetable.shuffle.${id}.>`).next();

  const { id } = await service.createQuery('q', summing('12 / v'), tasks(3));
  for (const subject of [left, right]) for (const k of 'abc') await publish(subject, { k, v: 2 });
  await publish(right, { k: 'a', v: 0 });
  expect(await totals()).toEqual({ A: 12, B: 12, C: 12 });

  const { body } = await service.http.get('/v1/queries/q/dead-letters').expect(200);
  expect(body).toMatchObject({ items: [{ stage: 'compute', table: right, position: { sequence: 4 } }] });
  await service.post('/v1/queries/q/dead-letters/replay', {
    letters: [{ id: body.items[0].id, text: '{"k":"a","v":1}' }],
  });
  expect(await totals()).toEqual({ A: 24, B: 12, C: 12 });
  await eventually(async () => expect(await shuffles(id)).toMatchObject([{ state: { messages: 0 } }]));

  expect(await put({ sql: summing('12 / v'), settings: tasks(1) })).toMatchObject({ change: { action: 'keep-state' } });
  await publish(right, { k: 'b', v: 4 });
  expect(await totals()).toEqual({ A: 24, B: 15, C: 12 });

  const rebuilt = await put({ sql: summing('v'), settings: tasks(2), rebuild: true });
  expect(await totals()).toEqual({ A: 4, B: 8, C: 4 });
  await service.http.delete('/v1/queries/q').expect(204);
  await eventually(async () => expect([...(await shuffles(id)), ...(await shuffles(rebuilt.id))]).toEqual([]));
});

test('a parallel query keeps its state through an edit that deals its tables to other tasks', async () => {
  const { service, database } = context;
  const [added, prices] = [uniqueName('added'), uniqueName('prices')];
  await service.sql(`
    CREATE TABLE ${added} (k STRING) WITH ('connector' = 'nats', 'subject' = '${added}', 'stream' = '${added}');
    CREATE TABLE ${prices} (k STRING, v INT) WITH ('connector' = 'nats', 'subject' = '${prices}', 'stream' = '${prices}');
    CREATE TABLE dropped (k STRING) WITH ('connector' = 'blackhole');
    CREATE TABLE sums (k STRING PRIMARY KEY NOT ENFORCED, total INT) WITH ('connector' = 'postgres', 'table-name' = 'sums')`);
  const summing = `INSERT INTO sums SELECT k, SUM(v) FROM ${prices} GROUP BY k`;
  const add = async (v: number) => {
    for (const k of 'abcdef') await nats.jetstream().publish(prices, JSON.stringify({ k, v }));
    await service.sync('dealt');
  };
  const layouts = () => database.query('SELECT layout FROM tidetable.checkpoints WHERE query_id = $1', [id]);

  const { id } = await service.createQuery('dealt', summing, tasks(2));
  await add(1);
  const before = await layouts();
  const sql = `EXECUTE STATEMENT SET BEGIN INSERT INTO dropped TABLE ${added}; ${summing}; END`;
  const { body } = await service.http.put('/v1/queries/dealt').send({ sql, settings: tasks(2) });
  expect(body).toMatchObject({ change: { action: 'keep-state' } });
  await add(10);
  expect(await layouts()).not.toEqual(before);
  expect(await database.query('SELECT total FROM sums')).toEqual(Array(6).fill({ total: 11 }));
  await service.http.delete('/v1/queries/dealt').expect(204);
});

test('a parallel query delivers to NATS in order, and its changes can be watched', async () => {
  const { service } = context;
  const [from, to] = [uniqueName('numbers'), uniqueName('digits')];
  for (const name of [from, to]) {
    await service.sql(
      `CREATE TABLE ${name} (n INT) WITH ('connector' = 'nats', 'subject' = '${name}', 'stream' = '${name}')`,
    );
  }
  await service.createQuery('relay', `INSERT INTO ${to} SELECT ABS(n) FROM ${from}`, tasks(2));
  const watcher = await readEvents(`${service.url}/v1/queries/relay/changes`);
  await watcher.next();
  const numbers = Array.from({ length: 600 }, (_, n) => n);
  await Promise.all(numbers.map((n) => nats.jetstream().publish(from, JSON.stringify({ n: -n }))));
  await service.sync('relay');

  expect((await service.sql(`SELECT n FROM ${to}`)).rows.flat()).toEqual(numbers);
  const watched = () => watcher.events.flatMap(({ data }) => data.tables[0].changes.map((change) => change.data.n));
  await eventually(() => expect(watched()).toEqual(numbers));
  await watcher.leave();
});

test('messages between tasks arrive whole and in order, also those that NATS cannot carry in one piece', async () => {
  const environment = { natsUrl: sharedServers().natsUrl, files: 'none' } as const;
  const first = await NatsShuffle.begin(environment, randomUUID());
  const messages = [1, 5_000_000, 1 << 19, 3].map((size) => randomBytes(size));
  await Promise.all(messages.map((message) => first.send(1, message)));
  const second = await NatsShuffle.join(environment, first.generation, 1);
  const received: unknown[] = [];
  second.listen(
    (from, message) => received.push([from, messages[received.length].equals(message)]),
    (error) => received.push(error),
  );
  await eventually(() => expect(received).toEqual(messages.map(() => [0, true])));
  await second.close();
  await first.close();
});
