import { beforeAll, expect, test } from 'vitest';
import { postgresProxy } from './support/postgres-proxy';
import { expectExactBalances, publish, repeat, scenariosOn, type Step, sync } from './support/scenario';
import type { Stage } from './support/stage';
import { connectNats, connectPostgres, ownServers, uniqueName } from './support/servers';
import { eventually, ServiceProcess } from './support/service';

let stage: Stage;
let postgres: Awaited<ReturnType<typeof ownServers>>;
let natsServer: typeof postgres;
let proxy: Awaited<ReturnType<typeof postgresProxy>>;
const scenario = scenariosOn(() => stage);

beforeAll(async () => {
  [postgres, natsServer] = await Promise.all([ownServers({ nats: false }), ownServers({ postgres: false })]);
  const nats = await connectNats(natsServer.natsUrl);
  proxy = await postgresProxy(postgres.databaseUrl);
  await Promise.all([postgres.stop(), natsServer.stop()]);
  const service = await ServiceProcess.prepare({ DATABASE_URL: proxy.url, NATS_URL: natsServer.natsUrl });
  stage = { service, database: connectPostgres(postgres.databaseUrl), nats };
  return async () => {
    await Promise.all([service.remove(), stage.database.close(), stage.nats.close()]);
    proxy.close();
    await Promise.all([postgres.remove(), natsServer.remove()]);
  };
});

test('the service starts while Postgres and NATS are down, and gets ready when they come', async () => {
  const { http } = await stage.service.start('live');
  expect((await http.get('/health/ready').expect(503)).body.detail).toContain('postgres and nats');
  expect((await http.get('/metrics').expect(200)).text).toContain('tidetable_server_up{server="postgres"} 0');
  expect((await http.get('/v1/queries').expect(503)).body.code).toBe('not-ready');
  await postgres.start();
  await eventually(async () => expect((await http.get('/health/ready')).body.detail).toBe('waiting for nats'));
  await natsServer.start();
  await eventually(() => http.get('/health/ready').expect(200));
});

const restartPostgresWhilePublishing = (): Step => (bank) => Promise.all([bank.publish(500), postgres.restart()]);
const loseAnswerToCommit = (): Step => (bank) => Promise.all([proxy.cutAfterNextCommit(), bank.publish(10)]);

scenario('a restart of Postgres loses and doubles nothing', [
  publish(100),
  sync(),
  restartPostgresWhilePublishing(),
  publish(100),
  sync(),
  expectExactBalances(),
]);

scenario('a commit whose answer is lost is not applied twice', [
  repeat(3, [publish(10), sync(), loseAnswerToCommit(), sync(), expectExactBalances()]),
]);

scenario('an idle query writes nothing', [
  publish(10),
  sync(),
  async ({ name }) => {
    const versions = () =>
      stage.database.query(
        `SELECT q.xmin::text AS query, c.xmin::text AS checkpoint, r.xmin::text AS lease
         FROM tidetable.queries q JOIN tidetable.checkpoints c ON c.query_id = q.id, tidetable.replicas r WHERE name = $1`,
        [name],
      );
    const [before] = await versions();
    await stage.service.sync(name);
    await expect.poll(async () => (await versions())[0].lease, { timeout: 10_000 }).not.toBe(before.lease);
    expect((await versions())[0]).toMatchObject({ query: before.query, checkpoint: before.checkpoint });
  },
]);

scenario('a damaged state block is never loaded', [
  publish(10),
  sync(),
  async ({ name }) => {
    await stage.service.post(`/v1/queries/${name}/pause`);
    await stage.database.query('UPDATE tidetable.state_blocks SET bytes = set_byte(bytes, 5, get_byte(bytes, 5) # 1)');
    const query = await stage.service.post(`/v1/queries/${name}/resume`);
    expect(query).toMatchObject({ status: 'failed', error: { code: 'damaged-state' } });
    expect((await stage.service.post(`/v1/queries/${name}/sync`, {}, 409)).detail).toContain('checksum');
  },
]);

test('two queries that write the same rows in opposite order deadlock, and both get through', async () => {
  const { service, database, nats } = stage;
  const subject = uniqueName();
  // Each transaction holds its first row until the other has taken its own.
  await database.query(`
    CREATE TABLE left_rows (id int PRIMARY KEY); CREATE TABLE right_rows (id int PRIMARY KEY);
    CREATE TABLE shared (id int PRIMARY KEY, writes int); INSERT INTO shared VALUES (1, 0), (2, 0);
    CREATE SEQUENCE tries;
    CREATE FUNCTION write_both() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      SET LOCAL deadlock_timeout = 50;
      UPDATE shared SET writes = writes + 1 WHERE id = TG_ARGV[0]::int;
      PERFORM nextval('tries');
      WHILE (SELECT last_value FROM tries) < 2 LOOP PERFORM pg_sleep(0.01); END LOOP;
      UPDATE shared SET writes = writes + 1 WHERE id = 3 - TG_ARGV[0]::int;
      RETURN NEW;
    END $$;
    CREATE TRIGGER both_rows AFTER INSERT ON left_rows FOR EACH ROW EXECUTE FUNCTION write_both(1);
    CREATE TRIGGER both_rows AFTER INSERT ON right_rows FOR EACH ROW EXECUTE FUNCTION write_both(2)`);
  await service.sql(`
    CREATE TABLE ids (id INT) WITH ('connector' = 'nats', 'subject' = '${subject}', 'stream' = '${subject}');
    CREATE TABLE left_rows WITH ('connector' = 'postgres', 'table-name' = 'left_rows');
    CREATE TABLE right_rows WITH ('connector' = 'postgres', 'table-name' = 'right_rows')`);
  for (const name of ['left_rows', 'right_rows'])
    await service.createQuery(name, `INSERT INTO ${name} SELECT id FROM ids`);

  await nats.jetstream().publish(subject, '{"id": 7}');
  await Promise.all([service.sync('left_rows'), service.sync('right_rows')]);
  expect(await database.query('SELECT writes FROM shared')).toEqual([{ writes: 2 }, { writes: 2 }]);
  expect(Number((await database.query('SELECT last_value FROM tries'))[0].last_value)).toBeGreaterThan(2);
  expect(service.log).not.toMatch(/_rows.*query retrying/);
});
