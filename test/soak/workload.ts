import { pick } from './random';

export const ACCOUNTS = 40;
export const REGIONS = 7;
/** Event time between two transfers, the watermark's delay, a window's length and the join's reach. */
const [STEP_MS, DELAY_MS, WINDOW_MS, REACH_MS] = [100, 1000, 5000, 2000];
/** Before the names of the tables that the parallel twin of a query writes. */
const SPLIT = 'split_';

interface Transfer {
  readonly seq: number;
  readonly payer: number;
  readonly payee: number;
  readonly amount: number;
  readonly ts: string;
}

/** The input is a function of the seed, so any prefix of it can be computed again. `seq` counts from 1. */
export function transferAt(seed: number, seq: number): Transfer {
  const part = (at: number, bound: number) => pick(seed + 1, 3 * seq + at, bound);
  const ts = new Date(seq * STEP_MS).toISOString();
  return { seq, payer: part(0, ACCOUNTS), payee: part(1, ACCOUNTS), amount: 1 + part(2, 1000), ts };
}

export function tablesSql(otherUrl: string): string {
  const postgres = (name: string, columns: string, more = '') =>
    `CREATE TABLE ${name} (${columns}) WITH ('connector' = 'postgres', 'table-name' = '${name}' ${more})`;
  const nats = (name: string, columns: string, more = '') =>
    `CREATE TABLE ${name} (${columns}) WITH ('connector' = 'nats', 'subject' = '${name}', 'stream' = '${name}' ${more})`;
  const totals = 'account INT PRIMARY KEY NOT ENFORCED, n BIGINT, amount BIGINT';
  const elsewhere = `, 'url' = '${otherUrl}'`;
  return [
    nats(
      'transfers',
      `seq INT, payer INT, payee INT, amount BIGINT, ts TIMESTAMP_LTZ(3), pt AS PROCTIME(),
      WATERMARK FOR ts AS ts - INTERVAL '${DELAY_MS / 1000}' SECOND`,
    ),
    nats('relay', 'account INT, n BIGINT, amount BIGINT', ", 'format' = 'changelog-json'"),
    nats('echo', 'seq INT, amount BIGINT'),
    postgres('accounts', 'id INT, region INT'),
    ...['', SPLIT].flatMap((prefix) => [
      postgres(`${prefix}paid`, totals),
      postgres(`${prefix}balances`, 'account INT PRIMARY KEY NOT ENFORCED, balance BIGINT'),
      postgres(`${prefix}regions`, 'region INT PRIMARY KEY NOT ENFORCED, amount BIGINT'),
      postgres(`${prefix}windows`, 'first_seq INT, amount BIGINT'),
      postgres(`${prefix}chains`, 'earlier INT, later INT'),
    ]),
    postgres('relayed', totals),
    postgres('far_paid', totals, elsewhere),
    postgres('far_ledger', 'seq INT, amount BIGINT', elsewhere),
  ].join(';');
}

const totalsBy = (account: string) =>
  `SELECT ${account} AS account, COUNT(*) AS n, SUM(amount) AS amount FROM transfers GROUP BY ${account}`;

const localSinks = (prefix: string) => `EXECUTE STATEMENT SET BEGIN
    INSERT INTO ${prefix}paid ${totalsBy('payer')};
    INSERT INTO ${prefix}balances SELECT p.account, r.amount - p.amount
      FROM (${totalsBy('payer')}) p JOIN (${totalsBy('payee')}) r ON p.account = r.account;
    INSERT INTO ${prefix}regions SELECT a.region, SUM(t.amount)
      FROM transfers t JOIN accounts FOR SYSTEM_TIME AS OF t.pt a ON a.id = t.payer GROUP BY a.region;
    INSERT INTO ${prefix}windows SELECT MIN(seq), SUM(amount)
      FROM TABLE(TUMBLE(TABLE transfers, DESCRIPTOR(ts), INTERVAL '${WINDOW_MS / 1000}' SECOND))
      GROUP BY window_start, window_end;
    INSERT INTO ${prefix}chains SELECT a.seq, b.seq FROM transfers a JOIN transfers b
      ON a.payee = b.payer AND b.ts > a.ts AND b.ts <= a.ts + INTERVAL '${REACH_MS / 1000}' SECOND;
    END`;

export const QUERIES = {
  local: localSinks(''),
  split: localSinks(SPLIT),
  outbox: `EXECUTE STATEMENT SET BEGIN
    INSERT INTO far_paid ${totalsBy('payer')};
    INSERT INTO far_ledger SELECT seq, amount FROM transfers;
    INSERT INTO echo SELECT seq, amount FROM transfers;
    INSERT INTO relay ${totalsBy('payer')};
    END`,
  // A message that is lost or doubled on the way would change these sums for good.
  downstream: 'INSERT INTO relayed SELECT account, SUM(n), SUM(amount) FROM relay GROUP BY account',
};

/** By query, for those that are parallel. */
export const TASKS: Record<string, number | undefined> = { split: 3, downstream: 2 };

type Rows = number[][];

/** What each sink should hold after the first `length` transfers, worked out without the engine. */
export class Model {
  length = 0;
  private readonly paid = new Map<number, number[]>();
  private readonly received = new Map<number, number>();
  private readonly windows = new Map<number, number[]>();
  private readonly recent: Transfer[] = [];
  private readonly chains = [0, 0, 0];
  private readonly ledger = [0, 0, 0];

  constructor(private readonly seed: number) {}

  advanceTo(length: number): void {
    while (this.length < length) this.add(transferAt(this.seed, ++this.length));
  }

  rowsOf(view: View): Rows {
    const paid = [...this.paid].map(([account, totals]) => [account, ...totals]);
    switch (view) {
      case 'paid':
        return paid;
      case 'balances':
        return paid.flatMap(([account, , amount]) => {
          const received = this.received.get(account);
          return received === undefined ? [] : [[account, received - amount]];
        });
      case 'regions': {
        const sums = new Map<number, number>();
        for (const [account, , amount] of paid)
          sums.set(account % REGIONS, (sums.get(account % REGIONS) ?? 0) + amount);
        return [...sums];
      }
      case 'windows':
        return [...this.windows].flatMap(([end, row]) => (end <= this.length * STEP_MS - DELAY_MS ? [row] : []));
      case 'chains':
        return [this.chains];
      case 'ledger':
        return [this.ledger];
    }
  }

  private add(transfer: Transfer): void {
    const { seq, payer, payee, amount } = transfer;
    const [count, sum] = this.paid.get(payer) ?? [0, 0];
    this.paid.set(payer, [count + 1, sum + amount]);
    this.received.set(payee, (this.received.get(payee) ?? 0) + amount);
    const end = (Math.floor((seq * STEP_MS) / WINDOW_MS) + 1) * WINDOW_MS;
    const [first, total] = this.windows.get(end) ?? [seq, 0];
    this.windows.set(end, [first, total + amount]);
    for (const earlier of this.recent) if (earlier.payee === payer) addTo(this.chains, [1, earlier.seq, seq]);
    if (this.recent.push(transfer) > REACH_MS / STEP_MS) this.recent.shift();
    addTo(this.ledger, [1, seq, seq * amount]);
  }
}

function addTo(sums: number[], terms: number[]): void {
  terms.forEach((term, at) => (sums[at] += term));
}

type View = 'paid' | 'balances' | 'regions' | 'windows' | 'chains' | 'ledger';

/** Tables that one transaction writes. The first tells how long the prefix is. Long tables are read as sums. */
export interface SinkGroup {
  readonly database: 'own' | 'other';
  readonly reads: readonly (readonly [View, sql: string])[];
}

const localGroup = (prefix: string): SinkGroup => ({
  database: 'own',
  reads: [
    ['paid', `SELECT * FROM ${prefix}paid`],
    ['balances', `SELECT * FROM ${prefix}balances`],
    ['regions', `SELECT * FROM ${prefix}regions`],
    ['windows', `SELECT * FROM ${prefix}windows`],
    ['chains', `SELECT count(*), sum(earlier), sum(later) FROM ${prefix}chains`],
  ],
});

export const SINK_GROUPS: Record<string, SinkGroup> = {
  local: localGroup(''),
  split: localGroup(SPLIT),
  relayed: { database: 'own', reads: [['paid', 'SELECT * FROM relayed']] },
  far_paid: { database: 'other', reads: [['paid', 'SELECT * FROM far_paid']] },
  far_ledger: {
    database: 'other',
    reads: [['ledger', 'SELECT count(*), sum(seq), sum(seq * amount) FROM far_ledger']],
  },
};

export function prefixLength(view: View, rows: Rows): number {
  return view === 'ledger' ? rows[0][0] : rows.reduce((total, [, count]) => total + count, 0);
}
