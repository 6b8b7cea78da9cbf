import { setTimeout as sleep } from 'node:timers/promises';
import type { NatsConnection } from 'nats';
import { expect, test } from 'vitest';
import { connectNats, type connectPostgres, uniqueName } from './servers';
import { type Env, eventually, type ServiceProcess, startService } from './service';

const ACCOUNTS = 50;

export interface Stage {
  service: ServiceProcess;
  database: ReturnType<typeof connectPostgres>;
  nats: NatsConnection;
}

/** A service, its database and a connection to NATS. Call `close` at the end. */
export async function startStage(env?: Env) {
  const [{ service, database, close }, nats] = await Promise.all([startService(env), connectNats()]);
  return { service, database, nats, close: async () => void (await Promise.all([close(), nats.close()])) };
}

/** Transfers between accounts on a stream, and a query that keeps their balances in Postgres. */
export class Bank {
  /** Of the stream, the query and the Postgres table. */
  readonly name = uniqueName('bank');
  readonly expected = new Map<number, number>();
  published = 0;

  constructor(
    readonly stage: Stage,
    private seed: number,
  ) {}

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

  /** A whole number below `bound`, the same in each run. */
  random(bound: number) {
    this.seed = (this.seed * 48_271) % 2_147_483_647;
    return this.seed % bound;
  }

  async publish(count: number) {
    const stream = this.stage.nats.jetstream();
    const transfers = Array.from({ length: count }, () => {
      const [payer, payee, amount] = [this.random(ACCOUNTS), this.random(ACCOUNTS), 1 + this.random(1000)];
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

export type Step = (bank: Bank) => unknown;

/** Declares tests that each open a bank on `stage()`, and take their steps in order. */
export function scenariosOn(stage: () => Stage, seed = 20_261) {
  return (title: string, steps: Step[]) =>
    test(title, async () => {
      const bank = new Bank(stage(), seed);
      await bank.open();
      await inOrder(steps)(bank);
      await bank.stage.service.http.delete(`/v1/queries/${bank.name}`).expect(204);
    });
}

export function inOrder(steps: Step[]): Step {
  return async (bank) => {
    for (const step of steps) await step(bank);
  };
}

export function repeat(times: number, steps: Step[]): Step {
  return inOrder(Array.from({ length: times }, () => steps).flat());
}

export function publish(count: number): Step {
  return (bank) => bank.publish(count);
}

export function sync(): Step {
  return ({ stage, name }) => stage.service.sync(name);
}

export function pause(): Step {
  return ({ stage, name }) => stage.service.post(`/v1/queries/${name}/pause`);
}

export function resume(): Step {
  return ({ stage, name }) => stage.service.post(`/v1/queries/${name}/resume`);
}

export function kill(): Step {
  return ({ stage }) => stage.service.kill();
}

export function terminate(): Step {
  return async ({ stage }) => expect(await stage.service.stop()).toBe(0);
}

export function restart(): Step {
  return ({ stage }) => stage.service.start();
}

export function waitUpTo(ms: number): Step {
  return (bank) => sleep(bank.random(ms));
}

export function untilStatus(status: string): Step {
  return ({ stage, name }) => stage.service.untilStatus(name, status);
}

export function expectStatus(status: string): Step {
  return async ({ stage, name }) => expect(await stage.service.query(name)).toMatchObject({ status });
}

/** Each transfer has been read once, and applied once. */
export function expectExactBalances(): Step {
  return async (bank) => {
    expect(await bank.balances()).toEqual(bank.expected);
    const { metrics } = await eventually(() => bank.stage.service.query(bank.name));
    expect(metrics).toMatchObject({ rowsIn: bank.published, deadLetters: 0 });
  };
}

/** Takes the steps while transfers keep coming, and while a reader checks that the balances always sum to zero. */
export function underLoad(steps: Step[]): Step {
  return async (bank) => {
    let going = true;
    const sums = new Set<number>();
    const states = new Set<string>();
    const loop = async (work: () => Promise<void>) => {
      while (going) await work().then(() => sleep(10));
    };
    const read = async () => {
      const balances = [...(await bank.balances()).values()];
      sums.add(balances.reduce((sum, balance) => sum + balance, 0));
      states.add(balances.sort().join());
    };
    const story = async () => inOrder(steps)(bank);
    await Promise.all([loop(() => bank.publish(20)), loop(read), story().finally(() => (going = false))]);
    expect([...sums]).toEqual([0]);
    expect(states.size).toBeGreaterThan(2);
  };
}
