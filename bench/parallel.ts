import { setTimeout as sleep } from 'node:timers/promises';
import type { LocalServers, LocalService } from '../examples/support/local-service';
import { orderJson, ORDERS_STREAM, ORDERS_SUBJECT, publishOrders } from './support/orders';
import { syncQuery, withOrderServers, withOrderService } from './support/orders-job';
import { type BenchOptions, figure, median, printTable, withSpread } from './support/report';
import { estimateScaling } from './support/scaling-estimate';
import { type ShuffleCosts, timeShuffle } from './support/shuffle-costs';
import { compareStaging } from './support/sink-staging';

const GROUPS = 1000;
/** Runs are bounded by time, so the whole takes as long on a slow machine. */
const FULL = { backlog: 1_600_000, warmUpMs: 800, measureMs: 3000, repeats: 5, commits: 9, sinkRows: 20_000 };
const QUICK = { backlog: 150_000, warmUpMs: 0, measureMs: 150, repeats: 1, commits: 3, sinkRows: 4000 };
const POLL_MS = 5;

function totalsOf(value: string): string {
  return `INSERT INTO totals SELECT CAST(customer AS STRING), COUNT(*), SUM(amount), MAX(${value}) FROM orders GROUP BY customer`;
}

function rewriting(copies: number): string {
  const text = `REGEXP_REPLACE(REPEAT(CAST(id AS STRING), ${copies}), '(\\d)(\\d)', '$2-$1')`;
  return totalsOf(`CAST(CHAR_LENGTH(${text}) AS BIGINT)`);
}

const QUERIES = [
  { name: 'A regular expression over about 500 digits a row', sql: rewriting(96) },
  { name: 'Over a third as many', sql: rewriting(32) },
  { name: 'No work but the sum', sql: totalsOf('id') },
];

type Setup = LocalServers & typeof FULL & { readonly service: LocalService };
type Run = Record<'perSecond' | 'startMs', number>;
type Metrics = Record<'commits' | 'commitMs', number>;

async function create({ service }: Setup, sql: string, tasks: number): Promise<void> {
  await service.client.queries.create({ name: 'q', sql, settings: { 'parallelism.default': String(tasks) } });
}

async function committedRows({ postgres }: Setup): Promise<number> {
  const { rows } = await postgres.query<{ n: string | null }>(
    "SELECT progress -> 'counters' ->> 'rowsIn' AS n FROM tidetable.checkpoints",
  );
  return Number(rows[0].n);
}

/** Waits for a commit that shows more than `rows`, or the whole backlog. */
async function commitAfter(setup: Setup, rows: number): Promise<{ rows: number; at: number }> {
  for (const deadline = performance.now() + 30_000; performance.now() < deadline; await sleep(POLL_MS)) {
    const now = await committedRows(setup);
    if (now > rows || now === setup.backlog) return { rows: now, at: performance.now() };
  }
  throw new Error(`the query stands still after ${rows} rows`);
}

/** The rate between two commits of a query that has a backlog throughout. */
async function timeQuery(setup: Setup, sql: string, tasks: number): Promise<Run> {
  const began = performance.now();
  await create(setup, sql, tasks);
  const first = await commitAfter(setup, 0);
  let from = first;
  while (from.at < first.at + setup.warmUpMs && from.rows < setup.backlog / 4)
    from = await commitAfter(setup, from.rows);
  // Polling takes from the cores that are being measured, so it is slow until the end is near.
  let { rows } = from;
  while (performance.now() < from.at + setup.measureMs && rows < setup.backlog / 2) {
    await sleep(Math.min(100, setup.measureMs / 10));
    rows = await committedRows(setup);
  }
  let to = await commitAfter(setup, rows);
  while (to.at < from.at + setup.measureMs && to.rows < setup.backlog) to = await commitAfter(setup, to.rows);
  await setup.service.client.queries.delete('q');
  return { perSecond: (1000 * (to.rows - from.rows)) / (to.at - from.at), startMs: first.at - began };
}

/** Each commit changes every group, and has its thread to itself. */
async function timeCommits(setup: Setup, tasks: number): Promise<number[]> {
  const { service, nats, commits, repeats } = setup;
  const message = `[${Array.from({ length: GROUPS }, (_, id) => orderJson(id, GROUPS)).join()}]`;
  const synced = async (): Promise<Metrics> => ((await syncQuery(service, 'q')) as { metrics: Metrics }).metrics;
  await create(setup, totalsOf('id'), tasks);
  const samples: number[] = [];
  for (let before = await synced(); samples.length < commits * repeats;) {
    await nats.jetstream().publish(ORDERS_SUBJECT, message);
    const after = await synced();
    samples.push((after.commitMs - before.commitMs) / (after.commits - before.commits));
    before = after;
  }
  await service.client.queries.delete('q');
  return Array.from({ length: repeats }, (_, at) => median(samples.slice(at * commits, (at + 1) * commits)));
}

/** By query, the runs with one task and with two. They take turns, so that a slow minute slows both. */
async function timeQueries(setup: Setup): Promise<{ one: Run[]; two: Run[] }[]> {
  const results = QUERIES.map(() => ({ one: [] as Run[], two: [] as Run[] }));
  // Starts both threads, and has their code compiled.
  if (setup.warmUpMs > 0) await timeQuery({ ...setup, measureMs: 200 }, QUERIES[1].sql, 2);
  for (let i = 0; i < setup.repeats; i++) {
    for (const [at, { sql }] of QUERIES.entries()) {
      results[at].two.push(await timeQuery(setup, sql, 2));
      results[at].one.push(await timeQuery(setup, sql, 1));
    }
  }
  return results;
}

async function measure(setup: Setup): Promise<void> {
  const results = await timeQueries(setup);
  const rates = (runs: readonly Run[]): number[] => runs.map(({ perSecond }) => perSecond);
  printTable(
    'Events a second',
    ['Query', 'One task', 'Two tasks', 'Ratio'],
    results.map(({ one, two }, at) => {
      const ratios = rates(two).map((rate, run) => rate / one[run].perSecond);
      return [QUERIES[at].name, withSpread(rates(one)), withSpread(rates(two)), withSpread(ratios, 2)];
    }),
  );

  await (await setup.nats.jetstreamManager()).streams.purge(ORDERS_STREAM);
  const commitMs = { two: await timeCommits(setup, 2), one: await timeCommits(setup, 1) };
  const shuffles: ShuffleCosts[] = [];
  while (shuffles.length < setup.repeats) shuffles.push(await timeShuffle(setup.natsUrl, GROUPS));
  const [heavy, , plain] = results;
  const readUs = rates(plain.one).map((rate) => 1e6 / rate);
  const workUs = rates(heavy.one).map((rate, run) => 1e6 / rate - readUs[run]);
  const [rowUs, messageUs, hopMs] = (['rowUs', 'messageUs', 'hopMs'] as const).map((cost) =>
    shuffles.map((each) => each[cost]),
  );
  const starts = (runs: readonly Run[]): string => withSpread(runs.map(({ startMs }) => startMs));
  printTable(
    'Costs',
    ['Cost', 'Unit', 'Measured'],
    [
      ['r: reading and summing a row', 'µs', withSpread(readUs, 2)],
      ['w: its regular expression, the longer one', 'µs', withSpread(workUs, 1)],
      [`s: shuffling a row of ${figure(shuffles[0].rowBytes)} bytes`, 'µs', withSpread(rowUs, 2)],
      ['m: storing a small message, of many at once', 'µs', withSpread(messageUs)],
      ['h: one message from task to task', 'ms', withSpread(hopMs, 2)],
      [`c: committing ${figure(GROUPS)} sink rows, with two tasks`, 'ms', withSpread(commitMs.two, 1)],
      ['The same with one task', 'ms', withSpread(commitMs.one, 1)],
      ['From creating the sum to its first rows, with two tasks', 'ms', starts(plain.two)],
      ['The same with one task', 'ms', starts(plain.one)],
    ],
  );
  printTable(
    `Milliseconds to write ${figure(setup.sinkRows)} sink rows`,
    ['Sink', 'Gathered: the transaction', 'Staged: the transaction', 'Staged: in all'],
    await compareStaging(setup.postgres, setup.sinkRows, setup.repeats),
  );
  printTable(
    'An estimate from those costs',
    ['Tasks', 'Subjects', 'Events a second', 'Largest part of a round'],
    estimateScaling({
      readUs: median(readUs),
      workUs: median(workUs),
      rowUs: median(rowUs),
      messageUs: median(messageUs),
      hopMs: median(hopMs),
      commitMs: median(commitMs.two),
      groups: GROUPS,
    }),
  );
}

export function run({ quick }: BenchOptions): Promise<void> {
  const sizes = quick ? QUICK : FULL;
  return withOrderServers(GROUPS, async (servers) => {
    await publishOrders(servers.nats, 0, sizes.backlog, GROUPS);
    await withOrderService(servers, (service) => measure({ ...servers, ...sizes, service }));
  });
}
