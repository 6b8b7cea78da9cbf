import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import type * as Library from '#query-host';
import { freshDatabase } from './support/servers';

// The built library, since its workers load JavaScript.
const { QueryHost }: typeof Library = createRequire(import.meta.url)('#query-host');

test('several hosts in a plain program start at once on an empty database, and share its catalog', async (context) => {
  const database = await freshDatabase();
  const hosts = Array.from({ length: 4 }, () => new QueryHost({ databaseUrl: database.url }));
  context.onTestFinished(() => Promise.all(hosts.map((host) => host.stop())).then(database.close));
  await Promise.all(hosts.map((host) => host.start()));

  const [first, second] = hosts;
  await first.executeToJson({
    sql: "CREATE TABLE ones (n INT) WITH ('connector' = 'postgres', 'table-name' = 'ones')",
  });
  await second.queries.create('once', { sql: 'INSERT INTO ones VALUES (1), (1)', settings: {} });
  await first.queries.sync('once', 20_000);
  await expect.poll(async () => (await first.queries.get('once')).status).toBe('finished');
  expect(await database.query('SELECT n FROM ones')).toEqual([{ n: 1 }, { n: 1 }]);
});

test('a schema that a later release migrated is refused', async (context) => {
  const database = await freshDatabase();
  const [earlier, host] = [1, 2].map(() => new QueryHost({ databaseUrl: database.url }));
  context.onTestFinished(() => host.stop().then(database.close));
  await earlier.start().finally(() => earlier.stop());
  await database.query(
    "INSERT INTO tidetable.migrations (timestamp, name) VALUES (9999999999999, 'Later9999999999999')",
  );
  await expect(host.start()).rejects.toMatchObject({ code: 'newer-format' });
});
