import { Random } from '../equivalence/random';
import { uniqueName } from './servers';
import type { Stage } from './stage';

const ACCOUNTS = 50;

/** Transfers between accounts on a stream, and a query that keeps their balances in Postgres. */
export class Bank {
  /** Of the stream, the query and the Postgres table. */
  readonly name = uniqueName('bank');
  readonly expected = new Map<number, number>();
  readonly random: Random;
  published = 0;

  constructor(
    readonly stage: Stage,
    seed: number,
  ) {
    this.random = new Random(seed);
  }

  async open() {
    const { name } = this;
    await this.stage.service.sql(`
      CREATE TABLE ${name}_transfers (payer INT, payee INT, amount BIGINT)
        WITH ('connector' = 'nats', 'subject' = '${name}', 'stream' = '${name}');
      CREATE TABLE ${name} (account INT, balance BIGINT, PRIMARY KEY (account) NOT ENFORCED)
        WITH ('connector' = 'postgres', 'table-name' = '${name}')`);
    await this.stage.service.createQuery(
      name,
      `INSERT INTO ${name} SELECT account, SUM(amount) FROM (
         SELECT payee AS account, amount FROM ${name}_transfers
         UNION ALL SELECT payer, -amount FROM ${name}_transfers) GROUP BY account`,
    );
  }

  async publish(count: number) {
    const stream = this.stage.nats.jetstream();
    const transfers = Array.from({ length: count }, () => {
      const [payer, payee, amount] = [
        this.random.below(ACCOUNTS),
        this.random.below(ACCOUNTS),
        1 + this.random.below(1000),
      ];
      this.expected.set(payer, (this.expected.get(payer) ?? 0) - amount);
      this.expected.set(payee, (this.expected.get(payee) ?? 0) + amount);
      return stream.publish(this.name, JSON.stringify({ payer, payee, amount }));
    });
    this.published += count;
    await Promise.all(transfers);
  }

  async balances() {
    const rows = await this.stage.database.query(`SELECT account, balance FROM ${this.name}`);
    return new Map<number, number>(rows.map((row) => [row.account, Number(row.balance)]));
  }
}
