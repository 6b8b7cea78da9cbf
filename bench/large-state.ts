import type { LocalServers } from '../examples/support/local-service';
import { publishOrders } from './support/orders';
import { GROUPS, syncQuery, timeBacklog, totalsQuery, withOrderServers, withOrderService } from './support/orders-job';
import { announceCommits, measureLatencies, PACED_RATE } from './support/paced-load';
import { type BenchOptions, figure, printTable, withSpread } from './support/report';

const PACED_SECONDS = 2;
const MOST_PACED_ROUNDS = 30;

/** A key of state for each customer, beside the main job, whose table shows when an epoch has been committed. */
const QUERY = `EXECUTE STATEMENT SET BEGIN
  INSERT INTO discarded SELECT customer, COUNT(*), SUM(amount) FROM orders GROUP BY customer;
  ${totalsQuery('customers').replace('c.id = o.customer', `c.id = o.customer % ${GROUPS}`)};
END`;

const DISCARDED = `CREATE TABLE discarded (customer BIGINT, orders BIGINT, total DECIMAL(38, 2)) WITH ('connector' = 'blackhole')`;

async function storedLog({ postgres }: LocalServers): Promise<{ oldest: number; megabytes: number }> {
  const { rows } = await postgres.query(
    'SELECT min(epoch)::int AS oldest, sum(length(bytes))::float8 / 2^20 AS megabytes FROM tidetable.state_blocks',
  );
  return rows[0];
}

/** Changes every key once more, which doubles the log, and then sends steady traffic until it has been compacted. */
function longestWaitInCompaction(servers: LocalServers, keys: number): Promise<number> {
  return withOrderService(servers, async (service) => {
    await publishOrders(servers.nats, keys, 1.9 * keys, keys);
    await syncQuery(service, 'keys');
    await announceCommits(servers);
    const before = await storedLog(servers);
    let longest = 0;
    for (let round = 0; round < MOST_PACED_ROUNDS; round++) {
      const firstId = 2 * keys + round * PACED_SECONDS * PACED_RATE;
      const latencies = await measureLatencies(servers, { firstId, seconds: PACED_SECONDS, customers: keys });
      longest = Math.max(longest, latencies[latencies.length - 1]);
      const { oldest, megabytes } = await storedLog(servers);
      if (oldest > before.oldest && megabytes < before.megabytes) return longest;
    }
    throw new Error('no compaction took place');
  });
}

function measure(keys: number): Promise<Record<'building' | 'recovery' | 'wait', number>> {
  return withOrderServers(GROUPS, async (servers) => {
    await publishOrders(servers.nats, 0, keys, keys);
    const building = await withOrderService(servers, async (service) => {
      await service.client.execute(DISCARDED);
      const seconds = await timeBacklog(service, 'keys', QUERY);
      await service.client.queries.pause('keys');
      return seconds;
    });
    const recovery = await withOrderService(servers, async (service) => {
      const began = performance.now();
      await service.client.queries.resume('keys');
      await syncQuery(service, 'keys');
      return (performance.now() - began) / 1000;
    });
    return { building, recovery, wait: await longestWaitInCompaction(servers, keys) };
  });
}

/** Building, recovering and compacting state of two sizes. */
export async function run({ quick }: BenchOptions): Promise<void> {
  const rows = [];
  for (const keys of quick ? [100_000] : [100_000, 1_000_000]) {
    const runs = [];
    for (let run = 0; run < (quick ? 1 : 3); run++) runs.push(await measure(keys));
    rows.push([
      figure(keys),
      withSpread(
        runs.map(({ building }) => building),
        2,
      ),
      withSpread(
        runs.map(({ recovery }) => recovery),
        2,
      ),
      withSpread(runs.map(({ wait }) => wait)),
    ]);
  }
  printTable(
    'Large state',
    ['Keys', 'Building, s', 'Recovery, s', 'Longest wait for a commit while compacting, ms'],
    rows,
  );
}
