import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { connectPostgres, ownServers } from '../support/servers';
import { eventually, ServiceProcess } from '../support/service';
import { startNatsCluster } from './nats-cluster';

const KEYS = 37;
const ROWS_PER_MESSAGE = 20;
const TAKEOVER_MS = 10_000;
/** JetStream elects a leader 4 to 9 s after the last was heard, and needs as long again if the votes split. */
const ELECTION_MS = 25_000;
const PATIENCE_MS = 60_000;

const eventOf = (id: number) => ({ id, k: `k${(id * 7) % KEYS}`, v: (id * id) % 101 });
const totalsInto = (sink: string) =>
  `INSERT INTO ${sink} SELECT UPPER(k), COUNT(*), SUM(v), LAST_VALUE(id) FROM events GROUP BY UPPER(k)`;

/** The query's result over the first `count` events. */
function totalsOf(count: number) {
  const totals = new Map<string, { k: string; n: number; total: number; last: number }>();
  for (let id = 0; id < count; id++) {
    const k = eventOf(id).k.toUpperCase();
    const { n = 0, total = 0 } = totals.get(k) ?? {};
    totals.set(k, { k, n: n + 1, total: total + eventOf(id).v, last: id });
  }
  return [...totals.values()].sort((a, b) => a.last - b.last);
}

let postgres: Awaited<ReturnType<typeof ownServers>>;
let nats: Awaited<ReturnType<typeof startNatsCluster>>;
let database: ReturnType<typeof connectPostgres>;
let replicas: ServiceProcess[] = [];

beforeAll(async () => {
  [postgres, nats] = await Promise.all([ownServers({ nats: false }), startNatsCluster()]);
  database = connectPostgres(postgres.databaseUrl);
  for (let i = 0; i < 3; i++)
    replicas.push(await ServiceProcess.prepare({ DATABASE_URL: postgres.databaseUrl, NATS_URL: nats.url }));
  // All at once, so that they race to migrate.
  replicas = await Promise.all(replicas.map((replica) => replica.start()));
  await eventually(
    () => nats.manager.streams.add({ name: 'EVENTS', subjects: ['events'], num_replicas: 3 }),
    PATIENCE_MS,
  );
});

afterAll(async () => {
  await Promise.all(replicas.map((replica) => replica.kill().then(() => replica.remove())));
  await database?.close();
  await Promise.all([postgres?.remove(), nats?.remove()]);
});

const read = (sink: string) => database.query(`SELECT k, n::int, total, last FROM ${sink} ORDER BY last`);
const countOf = (rows: { n: number }[]) => rows.reduce((sum, { n }) => sum + n, 0);

/** Publishes in order through any outage, and checks each read of the sink, until `stop`. */
function startLoad() {
  const load = { published: 0, prefixes: new Set<number>(), mismatches: [] as unknown[], running: true };
  const publishing = (async () => {
    for (; load.running; await sleep(25)) {
      const body = JSON.stringify(Array.from({ length: ROWS_PER_MESSAGE }, (_, at) => eventOf(load.published + at)));
      const options = { msgID: String(load.published), timeout: 1000 };
      await eventually(() => nats.client.jetstream().publish('events', body, options), PATIENCE_MS);
      load.published += ROWS_PER_MESSAGE;
    }
  })();
  const reading = (async () => {
    for (; load.running; await sleep(40)) {
      const rows = await read('totals');
      load.prefixes.add(countOf(rows));
      if (JSON.stringify(rows) !== JSON.stringify(totalsOf(countOf(rows)))) load.mismatches.push(rows);
    }
  })();
  return Object.assign(load, { stop: () => ((load.running = false), Promise.all([publishing, reading])) });
}

async function replicaWith(id: string) {
  const [{ pid }] = await database.query('SELECT pid FROM tidetable.replicas WHERE id = $1', [id]);
  return replicas.find((replica) => replica.pid === pid)!;
}

test('a parallel query shows a prefix through rescaling, kills, a freeze and the loss of a NATS leader', async ({
  onTestFailed,
  onTestFinished,
}) => {
  onTestFailed(() => console.log(replicas.map(({ log }) => log.slice(-5000)).join('\n----\n')));
  let [api] = replicas;
  const sinks = ['totals', 'whole', 'spare'].map(
    (name) => `CREATE TABLE ${name} (k STRING PRIMARY KEY NOT ENFORCED, n BIGINT, total INT, \`last\` INT)
      WITH ('connector' = 'postgres', 'table-name' = '${name}')`,
  );
  await api.sql(
    `CREATE TABLE events (id INT, k STRING, v INT) WITH ('connector' = 'nats', 'subject' = 'events'); ${sinks.join(';')}`,
  );
  for (const name of ['totals', 'whole', 'spare']) await api.createQuery(name, totalsInto(name));
  const load = startLoad();
  onTestFinished(async () => void (await load.stop()));

  const ownersOf = async (name: string): Promise<string[]> => (await api.query(name)).owners;
  /** Within 10 s of `since`, `owners` lists that many replicas, each of them alive. */
  async function spreadsOver(count: number, since = Date.now()) {
    await eventually(async () => {
      const owners = await ownersOf('totals');
      const pids = await Promise.all(owners.map(async (id) => (await replicaWith(id)).pid));
      expect(new Set(pids).size).toBe(count);
    }, PATIENCE_MS);
    expect(Date.now() - since).toBeLessThan(TAKEOVER_MS);
  }
  /** Gives how long the sink then stood still. */
  async function killLeaderOf(subject: string) {
    const newest = async () => {
      const streams = await nats.manager.streams.list(subject).next();
      return streams.sort((a, b) => b.created.localeCompare(a.created))[0].cluster!;
    };
    const leader = await eventually(async () => (await newest()).leader!.toString());
    await nats.kill(leader);
    const stillMs = await movesOn('totals');
    return { stillMs, leader };
  }
  /** Waits until the sinks show an event that had not been published yet, and gives how long that took. */
  async function movesOn(...names: string[]) {
    const [began, before] = [Date.now(), load.published + ROWS_PER_MESSAGE];
    for (const name of names)
      await eventually(async () => expect(countOf(await read(name))).toBeGreaterThan(before), PATIENCE_MS);
    return Date.now() - began;
  }
  async function rescale(tasks: number) {
    const began = Date.now();
    const settings = { 'parallelism.default': String(tasks) };
    const { body } = await api.http.put('/v1/queries/totals').send({ sql: totalsInto('totals'), settings });
    expect(body.change, JSON.stringify(body)).toMatchObject({ action: 'keep-state', dropped: [] });
    await movesOn('totals');
    const running = await database.query('SELECT task FROM tidetable.tasks ORDER BY task');
    expect([0, ...running.map(({ task }) => task)]).toEqual([...Array(tasks).keys()]);
    await spreadsOver(Math.min(tasks, replicas.length), began);
  }

  // The three queries came to one replica, and end up on one each.
  await eventually(async () =>
    expect(new Set((await Promise.all(['totals', 'whole', 'spare'].map(ownersOf))).flat()).size).toBe(3),
  );
  await movesOn('totals');
  expect(await ownersOf('totals')).toHaveLength(1);
  await rescale(4);
  const [stream] = await nats.manager.streams.list('tidetable.shuffle.>').next();
  expect(stream.config.num_replicas).toBe(3);

  // The coordinator's replica dies, and a new one joins.
  const killed = await replicaWith((await ownersOf('totals'))[0]);
  api = replicas.find((replica) => replica !== killed)!;
  await killed.kill();
  const takeoverMs = await movesOn('totals', 'whole', 'spare');
  await spreadsOver(2);
  await killed.start();
  await spreadsOver(3);
  await movesOn('totals');

  // A replica that runs another task freezes until it is replaced, and then wakes.
  const frozen = await replicaWith((await ownersOf('totals'))[1]);
  api = replicas.find((replica) => replica !== frozen)!;
  frozen.signal('SIGSTOP');
  const freezeMs = await movesOn('totals');
  await spreadsOver(2);
  frozen.signal('SIGCONT');
  await spreadsOver(3);
  await movesOn('totals');

  // The owner freezes until another has its queries. Awake again, it must commit nothing of what it had begun.
  const deposed = await replicaWith((await ownersOf('totals'))[0]);
  api = replicas.find((replica) => replica !== deposed)!;
  deposed.signal('SIGSTOP');
  const ownerFreezeMs = await movesOn('totals', 'whole', 'spare');
  deposed.signal('SIGCONT');
  await spreadsOver(3);
  await movesOn('totals');

  // The leader of the stream between the tasks dies and comes back, and then that of the source dies.
  const shuffle = await killLeaderOf('tidetable.shuffle.>');
  nats.restart(shuffle.leader);
  await eventually(async () => {
    const { cluster } = await nats.manager.streams.info('EVENTS');
    expect(cluster?.replicas).toMatchObject([{ current: true }, { current: true }]);
  }, PATIENCE_MS);
  await rescale(2);
  const source = await killLeaderOf('events');
  await spreadsOver(2);

  await load.stop();
  for (const replica of replicas) await replica.sync('totals');
  await api.sync('whole');
  const leadersMs = [shuffle.stillMs, source.stillMs];
  console.log({ takeoverMs, freezeMs, ownerFreezeMs, leadersMs, events: load.published, prefixes: load.prefixes.size });
  expect(load.mismatches).toEqual([]);
  expect(load.prefixes.size).toBeGreaterThan(10);
  expect(await read('totals')).toEqual(totalsOf(load.published));
  expect(await read('totals')).toEqual(await read('whole'));
  // No event was read twice, so nothing was rebuilt.
  expect((await api.query('totals')).metrics.rowsIn).toBe(load.published);
  expect(takeoverMs).toBeLessThan(TAKEOVER_MS);
  expect(Math.max(...leadersMs)).toBeLessThan(ELECTION_MS);
});
