import { beforeAll, expect, test } from 'vitest';
import { readEvents } from './support/event-reader';
import { type Stage, startStage } from './support/stage';
import { eventually, ServiceProcess } from './support/service';
import { COUNTS, pipelineOn, SUMS } from './support/sum-pipeline';

let stage: Stage;
let service: ServiceProcess;
const pipeline = (select?: string) => pipelineOn(stage, select);

beforeAll(async () => {
  const { close } = (stage = await startStage({ TIDETABLE_QUERY_WORKERS: '1' }));
  service = stage.service;
  return close;
});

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
  const { id } = await service.createQuery(q.name, q.expand('INSERT INTO $out_wide SELECT REPEAT(k, 500000) FROM $in'));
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
  const live = await stream('CREATE TEMPORARY VIEW w AS SELECT v FROM $in; SELECT MAX(v) AS top FROM w GROUP BY v > 0');
  expect(await live.next()).toMatchObject({ event: 'columns', data: { columns: [{ name: 'top', type: 'INT' }] } });
  await q.send(['a', 1]);
  expect((await live.next()).data.changes).toEqual([{ op: '+I', data: { top: 1 } }]);
  await q.send(['a', 2]);
  expect((await live.next()).data.changes).toMatchObject([{ op: '-U' }, { op: '+U', data: { top: 2 } }]);
  await live.leave();
  const streams = (await stage.nats.jetstreamManager()).streams;
  await eventually(async () => expect((await streams.info(`${q.name}_in`)).state.consumer_count).toBe(0), 5000);

  const bounded = await stream('SELECT 1 AS one', 'application/x-ndjson');
  await bounded.ended;
  expect(bounded.events.map(({ event }) => event)).toEqual(['columns', 'changes', 'end']);
  await expect(stream('DROP TABLE $out; SELECT 1')).rejects.toThrow(/^400/);
});
