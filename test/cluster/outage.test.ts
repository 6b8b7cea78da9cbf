import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { connectNats, connectPostgres, ownServers } from '../support/servers';
import { eventually, ServiceProcess } from '../support/service';

/** Longer than a lease, a request's timeout and the slowest check of a reader on its stream. */
const OUTAGE_MS = 45_000;
const TASKS = [1, 3];

test('queries outlast a long outage of NATS, and count each message once', async () => {
  const [postgres, broker] = await Promise.all([ownServers({ nats: false }), ownServers({ postgres: false })]);
  const service = await ServiceProcess.prepare({ DATABASE_URL: postgres.databaseUrl, NATS_URL: broker.natsUrl });
  const database = connectPostgres(postgres.databaseUrl);
  onTestFinished(async () => {
    await Promise.all([service.remove(), database.close()]);
    await Promise.all([postgres.remove(), broker.remove()]);
  });
  await service.start();
  await service.sql(
    `CREATE TABLE events (k STRING) WITH ('connector' = 'nats', 'subject' = 'events', 'stream' = 'events')`,
  );
  for (const tasks of TASKS) {
    await service.sql(`CREATE TABLE counts${tasks} (k STRING PRIMARY KEY NOT ENFORCED, n BIGINT)
      WITH ('connector' = 'postgres', 'table-name' = 'counts${tasks}')`);
    await service.createQuery(`q${tasks}`, `INSERT INTO counts${tasks} SELECT k, COUNT(*) FROM events GROUP BY k`, {
      'parallelism.default': String(tasks),
    });
  }
  const publish = async (perKey: number) => {
    const nats = await connectNats(broker.natsUrl);
    const sent = Array.from({ length: 10 * perKey }, (_, i) => nats.jetstream().publish('events', `{"k":"${i % 10}"}`));
    await Promise.all(sent).finally(() => nats.close());
  };
  const expectCounts = async (n: number) => {
    for (const tasks of TASKS) {
      await eventually(() => service.sync(`q${tasks}`), 60_000);
      expect(await database.query(`SELECT n::int FROM counts${tasks}`)).toEqual(Array(10).fill({ n }));
    }
  };

  await publish(100);
  await expectCounts(100);
  await publish(500);
  await broker.stop();
  await sleep(OUTAGE_MS);
  await service.http.get('/health/ready').expect(503);
  for (const tasks of TASKS) await service.untilStatus(`q${tasks}`, 'retrying');

  await broker.start();
  await publish(100);
  await expectCounts(700);
  await eventually(() => service.http.get('/health/ready').expect(200));
});
