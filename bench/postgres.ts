import type { Pool } from 'pg';
import { createConnectors, PostgresPools } from '#connectors';
import { ChangeKind, type OpenContext, required, type Row, type SqlType, type TablePorts, Types } from '#table-core';
import { startLocalServers } from '../examples/support/local-service';
import { type BenchOptions, printTable, withSpread } from './support/report';

const EPOCH_ROWS = 10_000;
const CUSTOMERS = 100_000;
const CONTEXT: OpenContext = { queryId: 'bench', operatorId: 'bench', timeZone: 'UTC', notice() {} };

type Step = (round: number) => Promise<unknown>;

const countTo = (count: number): number[] => Array.from({ length: count }, (_, at) => at);

/** The two take turns, and each goes first in half of the rounds, so that neither gets the warmer server. */
async function compare(title: string, rows: number, rounds: number, bare: Step, ours: Step): Promise<string[]> {
  const rates: [number[], number[]] = [[], []];
  for (let round = 0; round < rounds + 2; round++) {
    for (const side of round % 2 === 0 ? [0, 1] : [1, 0]) {
      const began = performance.now();
      await [bare, ours][side](round);
      if (round >= 2) rates[side].push(rows / (performance.now() - began));
    }
  }
  const shares = rates[1].map((rate, round) => (100 * rate) / rates[0][round]);
  return [title, withSpread(rates[0]), withSpread(rates[1]), withSpread(shares)];
}

async function compareUpserts(
  pool: Pool,
  pools: PostgresPools,
  ports: TablePorts,
  rounds: number,
): Promise<string[][]> {
  const writer = await required(ports.sink, 'the sink').open({ columns: [0, 1, 2], mode: 'upsert' }, CONTEXT);
  await pool.query('CREATE TABLE bare (LIKE totals INCLUDING ALL)');
  const kinds = countTo(EPOCH_ROWS).map(() => ChangeKind.UpdateAfter);
  const results = [];
  for (const title of ['Upsert, new rows', 'Upsert, existing rows']) {
    const stride = results.length === 0 ? EPOCH_ROWS : 0;
    const epochs = countTo(rounds + 2).map((round) =>
      countTo(EPOCH_ROWS).map((at): Row => [`account-${round * stride + at}`, round + at, at * 137 + round]),
    );
    // The bare side gets its columns ready made.
    const columns = epochs.map((rows) =>
      [0, 1, 2].map((at) => rows.map((row) => (at === 2 ? Number(row[at]) / 100 : row[at]))),
    );
    const bare: Step = (round) =>
      pool.query(
        `INSERT INTO bare SELECT * FROM unnest($1::text[], $2::bigint[], $3::numeric[])
         ON CONFLICT (account) DO UPDATE SET orders = excluded.orders, total = excluded.total`,
        columns[round],
      );
    const ours: Step = (round) =>
      pools
        .own()
        .transaction((transaction) => writer.write({ rows: epochs[round], kinds }, { epoch: round, transaction }));
    results.push(await compare(title, EPOCH_ROWS, rounds, bare, ours));
  }
  const differing = await pool.query('(TABLE bare EXCEPT TABLE totals) UNION ALL (TABLE totals EXCEPT TABLE bare)');
  if (differing.rowCount !== 0) throw new Error('the two sides wrote different rows');
  return results;
}

async function compareLookups(pool: Pool, ports: TablePorts, batchKeys: number, rounds: number): Promise<string[]> {
  const reader = await required(ports.lookup, 'the lookup').open({ keyColumns: [0], columns: [0, 1, 2] }, CONTEXT);
  const batches = countTo(10).map((batch) =>
    countTo(batchKeys).map((at) => ((batch * batchKeys + at) * 7919) % CUSTOMERS),
  );
  const keys = batches.map((ids) => ids.map((id) => [id]));
  const check = (found: number): void => {
    if (found !== batchKeys) throw new Error(`${found} of ${batchKeys} keys were found`);
  };
  const bare: Step = async () => {
    for (const ids of batches)
      check((await pool.query('SELECT * FROM customers WHERE id = ANY($1::bigint[])', [ids])).rows.length);
  };
  const ours: Step = async () => {
    for (const batch of keys) check((await reader.lookup(batch)).filter((matches) => matches.length === 1).length);
  };
  return compare(
    `Lookup, ${batchKeys.toLocaleString('en')} keys a query`,
    batches.length * batchKeys,
    rounds,
    bare,
    ours,
  );
}

export async function run({ quick }: BenchOptions): Promise<void> {
  const rounds = quick ? 3 : 21;
  const servers = await startLocalServers();
  const { databaseUrl, postgres: pool } = servers;
  const connectors = createConnectors({ databaseUrl, files: 'none' });
  const pools = new PostgresPools(databaseUrl);
  const connector = required(
    connectors.find(({ names }) => names.includes('postgres')),
    'the connector',
  );
  const portsOf = (name: string, columns: Record<string, SqlType>): TablePorts =>
    connector.ports({
      name,
      columns: Object.entries(columns).map(([column, type]) => ({ name: column, type })),
      primaryKey: [0],
      options: { 'table-name': name },
    });
  try {
    await pool.query(`CREATE TABLE customers (id bigint PRIMARY KEY, account text, tier int);
      INSERT INTO customers SELECT n, 'account-' || n, n % 5 FROM generate_series(0, ${CUSTOMERS - 1}) n`);
    await pool.query('VACUUM ANALYZE customers');
    const totals = portsOf('totals', { account: Types.STRING, orders: Types.BIGINT, total: Types.decimal(38, 2) });
    const customers = portsOf('customers', { id: Types.BIGINT, account: Types.STRING, tier: Types.INT });
    printTable(
      `The Postgres connector beside bare queries, in thousands of rows a second (${rounds} rounds)`,
      ['Step', 'Bare', 'Connector', '% of bare'],
      [
        ...(await compareUpserts(pool, pools, totals, rounds)),
        await compareLookups(pool, customers, 2000, rounds),
        await compareLookups(pool, customers, 100, rounds),
      ],
    );
  } finally {
    await Promise.all([pools.close(), ...connectors.map((each) => each.close?.())]);
    await servers.remove();
  }
}
