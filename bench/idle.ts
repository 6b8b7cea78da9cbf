import { setTimeout as sleep } from 'node:timers/promises';
import { type LocalServers, LocalService, startLocalServers } from '../examples/support/local-service';
import { syncQuery } from './support/orders-job';
import { cpuSecondsOf, peakMemoryOf } from './support/process-usage';
import { type BenchOptions, figure, printTable, withSpread } from './support/report';

/** Each span takes in one of every reader's checks on its stream. */
const SLOWEST_PATROL_SECONDS = 30;
/** Postgres may take ten seconds to count a write. */
const SETTLE_SECONDS = 15;

async function timeStart(servers: LocalServers): Promise<number> {
  const began = performance.now();
  const service = await LocalService.start(servers);
  const seconds = (performance.now() - began) / 1000;
  await service.stop();
  return seconds;
}

async function startQueries(service: LocalService, { nats }: LocalServers, count: number): Promise<void> {
  await (await nats.jetstreamManager()).streams.add({ name: 'IDLE', subjects: ['idle.*'] });
  for (let n = 0; n < count; n++) {
    await nats.jetstream().publish(`idle.${n}`, '{"k": "a"}');
    const sql = `CREATE TABLE in${n} (k STRING) WITH ('connector' = 'nats', 'subject' = 'idle.${n}');
      CREATE TABLE out${n} (k STRING PRIMARY KEY NOT ENFORCED, n BIGINT) WITH ('connector' = 'postgres', 'table-name' = 'out${n}')`;
    await service.client.execute(sql);
    await service.client.queries.create({
      name: `q${n}`,
      sql: `INSERT INTO out${n} SELECT k, COUNT(*) FROM in${n} GROUP BY k`,
    });
  }
  for (let n = 0; n < count; n++) await syncQuery(service, `q${n}`);
}

/** Rows inserted, updated or deleted in the table of heartbeats, and in all others. */
async function writesSoFar({ postgres }: LocalServers): Promise<{ heartbeats: number; others: number }> {
  const { rows } = await postgres.query(
    `SELECT sum(written) FILTER (WHERE relname = 'replicas')::int AS heartbeats,
       sum(written) FILTER (WHERE relname <> 'replicas')::int AS others
     FROM (SELECT relname, n_tup_ins + n_tup_upd + n_tup_del AS written FROM pg_stat_user_tables) AS tables`,
  );
  return rows[0];
}

async function measureIdle(servers: LocalServers, quick: boolean): Promise<string[][]> {
  const service = await LocalService.start(servers);
  try {
    const pid = Number(service.child.pid);
    const queries = quick ? 20 : 100;
    const [spans, seconds] = quick ? [1, 2] : [3, SLOWEST_PATROL_SECONDS];
    await startQueries(service, servers, queries);
    await sleep(1000 * (quick ? 2 : SETTLE_SECONDS));
    const before = await writesSoFar(servers);
    const shares = [];
    for (let span = 0; span < spans; span++) {
      const cpu = cpuSecondsOf(pid);
      await sleep(seconds * 1000);
      shares.push((100 * (cpuSecondsOf(pid) - cpu)) / seconds);
    }
    const after = await writesSoFar(servers);
    return [
      ['% of a core', withSpread(shares, 1)],
      ['peak memory, MB', figure(peakMemoryOf(pid))],
      ['heartbeats a second', figure((after.heartbeats - before.heartbeats) / (spans * seconds), 1)],
      ['other rows written to Postgres', figure(after.others - before.others)],
    ].map(([what, measured]) => [`${queries} idle queries: ${what}`, measured]);
  } finally {
    await service.stop();
  }
}

/** What the service costs when it starts, and when nothing happens. */
export async function run({ quick }: BenchOptions): Promise<void> {
  const servers = await startLocalServers();
  try {
    const starts = [];
    for (let run = 0; run < (quick ? 1 : 5); run++) starts.push(await timeStart(servers));
    const idle = await measureIdle(servers, quick);
    printTable(
      'Start and idle',
      ['Figure', 'Measured'],
      [['Start to ready on running servers, s', withSpread(starts, 2)], ...idle],
    );
  } finally {
    await servers.remove();
  }
}
