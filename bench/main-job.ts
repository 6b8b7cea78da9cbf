import type { Pool } from 'pg';
import type { LocalServers } from '../examples/support/local-service';
import { measureReadFloor, publishOrders } from './support/orders';
import { GROUPS, timeBacklog, totalsQuery, withOrderServers, withOrderService } from './support/orders-job';
import { peakMemoryOf } from './support/process-usage';
import { type BenchOptions, figure, printTable, withSpread } from './support/report';

const UNCACHED_CUSTOMERS = 100_000;
const BARE_LOOKUP_KEYS = 2000;

function runJob(servers: LocalServers, count: number, cached: boolean): Promise<{ rate: number; megabytes: number }> {
  return withOrderService(servers, async (service) => {
    const seconds = await timeBacklog(service, 'totals', totalsQuery(cached ? 'customers' : 'uncached_customers'));
    const { rows } = await servers.postgres.query(
      'SELECT count(*)::int AS groups, sum(orders)::int AS orders FROM totals',
    );
    if (rows[0].groups !== GROUPS || rows[0].orders !== count) throw new Error(`wrong totals: ${JSON.stringify(rows)}`);
    const megabytes = peakMemoryOf(Number(service.child.pid));
    await service.client.queries.delete('totals');
    await servers.postgres.query('DROP TABLE totals');
    return { rate: count / seconds, megabytes };
  });
}

/** Keys a second, from one `= ANY` query after another. */
async function measureBareLookups(postgres: Pool, count: number): Promise<number> {
  const began = performance.now();
  for (let done = 0; done < count; done += BARE_LOOKUP_KEYS) {
    const ids = Array.from({ length: BARE_LOOKUP_KEYS }, (_, at) => ((done + at) * 7919) % UNCACHED_CUSTOMERS);
    await postgres.query('SELECT * FROM customers WHERE id = ANY($1::bigint[])', [ids]);
  }
  return count / ((performance.now() - began) / 1000);
}

async function measure(servers: LocalServers, count: number, cached: boolean, repeats: number): Promise<string[]> {
  const runs = [];
  for (let run = 0; run < repeats; run++) {
    const read = await measureReadFloor(servers.nats, count);
    const floor = cached ? read : Math.min(read, await measureBareLookups(servers.postgres, count / 4));
    runs.push({ floor, ...(await runJob(servers, count, cached)) });
  }
  return [
    cached ? 'Cached' : 'Uncached',
    figure(count),
    withSpread(runs.map(({ floor }) => floor / 1000)),
    withSpread(runs.map(({ rate }) => rate / 1000)),
    withSpread(runs.map(({ rate, floor }) => (100 * rate) / floor)),
    withSpread(runs.map(({ megabytes }) => megabytes)),
  ];
}

/** A backlog of JSON messages, a lookup, 10,000 groups and an upsert, beside the floor that reading alone sets. */
export async function run({ quick }: BenchOptions): Promise<void> {
  const [count, repeats] = quick ? [400_000, 1] : [1_000_000, 3];
  const rows: string[][] = [];
  await withOrderServers(GROUPS, async (servers) => {
    await publishOrders(servers.nats, 0, count, GROUPS);
    rows.push(await measure(servers, count, true, repeats));
    if (quick) return;
    await publishOrders(servers.nats, count, 10 * count, GROUPS);
    rows.push(await measure(servers, 10 * count, true, 1));
  });
  await withOrderServers(UNCACHED_CUSTOMERS, async (servers) => {
    await publishOrders(servers.nats, 0, count, UNCACHED_CUSTOMERS);
    rows.push(await measure(servers, count, false, repeats));
  });
  const header = ['Lookup', 'Backlog', 'Floor, thousands/s', 'Job, thousands/s', '% of floor', 'Peak memory, MB'];
  printTable('The main job', header, rows);
}
