import { publishOrders } from './support/orders';
import { GROUPS, timeBacklog, totalsQuery, withOrderServers, withOrderService } from './support/orders-job';
import { announceCommits, measureLatencies, PACED_RATE } from './support/paced-load';
import { type BenchOptions, figure, printTable, withSpread } from './support/report';

/** The main job under steady traffic: from when a message was due to be published until its row is committed. */
export async function run({ quick }: BenchOptions): Promise<void> {
  const [seconds, repeats] = quick ? [1, 1] : [5, 3];
  const runs: number[][] = [];
  await withOrderServers(GROUPS, (servers) =>
    withOrderService(servers, async (service) => {
      await publishOrders(servers.nats, 0, GROUPS, GROUPS);
      await timeBacklog(service, 'totals', totalsQuery('customers'));
      await announceCommits(servers);
      for (let run = 0; run <= repeats; run++) {
        const firstId = GROUPS + run * seconds * PACED_RATE;
        runs.push(await measureLatencies(servers, { firstId, seconds, customers: GROUPS }));
      }
    }),
  );
  // The first run warms up.
  const at = (share: number): string =>
    withSpread(
      runs.slice(1).map((sorted) => sorted[Math.ceil(share * sorted.length) - 1]),
      1,
    );
  printTable(
    'Publish to committed row',
    ['Messages/s', 'p50, ms', 'p99, ms', 'Longest, ms'],
    [[figure(PACED_RATE), at(0.5), at(0.99), at(1)]],
  );
}
