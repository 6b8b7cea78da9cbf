import { deepStrictEqual } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import type { QueryState } from '#query-host';
import { type Checker, EchoChecker, TablesChecker } from './checkers';
import { schedule } from './faults';
import { seeded } from './random';
import type { Rig } from './rig';
import { ACCOUNTS, QUERIES, REGIONS, SINK_GROUPS, tablesSql, TASKS, transferAt } from './workload';

const [BURST, BURST_EVERY_MS] = [10, 80];
/** Now and then a backlog, so that some epochs hold many batches. */
const [FLOOD, BURSTS_PER_FLOOD] = [2500, 200];
const READ_EVERY_MS = 200;
/** Faults overlap, but after this many each sink must move on. */
const FAULTS_PER_RECOVERY = 8;
const RECOVERY_MS = 90_000;

/** One run: load and readers throughout, faults one after another, and then the exact end. */
export class Soak {
  readonly injected = new Map<string, number>();
  published = 0;
  reads = 0;
  longestRecoveryMs = 0;
  private checkers: Checker[] = [];
  private loading = true;
  private reading = true;

  constructor(
    private readonly rig: Rig,
    private readonly seed: number,
    private readonly log: (line: string) => void,
  ) {}

  async run(faults: number): Promise<void> {
    await this.setUp();
    const load = this.publish();
    const story = async () => {
      await this.injectFaults(faults);
      this.loading = false;
      await load;
      await this.checkEnd();
      this.reading = false;
    };
    await Promise.all([load, story(), ...this.checkers.map((checker) => this.keepReading(checker))]);
  }

  private async setUp(): Promise<void> {
    const { rig, seed } = this;
    await rig.databases.own.query(`
      CREATE TABLE accounts (id int PRIMARY KEY, region int);
      INSERT INTO accounts SELECT id, id % ${REGIONS} FROM generate_series(0, ${ACCOUNTS}) id`);
    await rig.replicas[0].call('/v1/statements', { sql: tablesSql(rig.otherUrl) });
    for (const [name, sql] of Object.entries(QUERIES)) {
      const settings = { 'parallelism.default': String(TASKS[name] ?? 1) };
      await rig.replicas[0].call('/v1/queries', { name, sql, settings });
    }
    this.checkers = [
      ...Object.entries(SINK_GROUPS).map(
        ([name, group]) => new TablesChecker(name, group, rig.databases[group.database], seed),
      ),
      new EchoChecker(rig.nats, seed),
    ];
  }

  /** The stream takes a transfer only at its own sequence, so one that is in doubt can be sent again. */
  private async publish(): Promise<void> {
    const stream = this.rig.nats.jetstream({ timeout: 2000 });
    const manager = await this.rig.nats.jetstreamManager();
    const send = (seq: number) =>
      stream.publish('transfers', JSON.stringify(transferAt(this.seed, seq)), { expect: { lastSequence: seq - 1 } });
    for (let inDoubt = false, bursts = 1; this.loading || inDoubt; await sleep(BURST_EVERY_MS)) {
      try {
        if (inDoubt) this.published = (await manager.streams.info('transfers')).state.last_seq;
        const length = bursts++ % BURSTS_PER_FLOOD === 0 ? FLOOD : BURST;
        await Promise.all(Array.from({ length }, (_, at) => send(this.published + 1 + at)));
        this.published += length;
        inDoubt = false;
      } catch {
        inDoubt = true;
      }
    }
  }

  private async keepReading(checker: Checker): Promise<void> {
    for (; this.reading; await sleep(READ_EVERY_MS)) if (await checker.check()) this.reads++;
  }

  private async injectFaults(count: number): Promise<void> {
    const random = seeded(this.seed);
    for (const [at, fault] of schedule(count, random).entries()) {
      if (at % FAULTS_PER_RECOVERY === 0) await this.untilSinksReach(this.published + 1);
      await sleep(random(250));
      const own = seeded(random(2 ** 30));
      while ((await fault.inject(this.rig, own)) === false) await this.untilSinksReach(this.published + 1);
      this.injected.set(fault.name, (this.injected.get(fault.name) ?? 0) + 1);
      this.log(`${at + 1}: ${fault.name}`);
    }
  }

  private async untilSinksReach(length: number): Promise<void> {
    const began = Date.now();
    for (; this.checkers.some((checker) => checker.length < length); await sleep(50)) {
      if (Date.now() - began < RECOVERY_MS) continue;
      const sinks = this.checkers.map((checker) => `${checker.name} ${checker.length}`);
      const queries = (await this.queries()).map(
        ({ name, status, error }) => `${name} ${status} ${error?.message ?? ''}`,
      );
      throw new Error(`the sinks did not reach transfer ${length}: ${sinks.join(', ')}; ${queries.join('; ')}`);
    }
    this.longestRecoveryMs = Math.max(this.longestRecoveryMs, Date.now() - began);
  }

  private async checkEnd(): Promise<void> {
    const { published, checkers } = this;
    await this.untilSinksReach(published);
    for (const name of Object.keys(QUERIES))
      await this.rig.replicas[0].call(`/v1/queries/${name}/sync`, { timeoutMs: RECOVERY_MS });
    // Anything that was sent once too often has landed by now, and the readers see it.
    await sleep(3 * READ_EVERY_MS);
    deepStrictEqual(
      checkers.map(({ length }) => length),
      checkers.map(() => published),
    );
    for (const { name, status, metrics } of await this.queries()) {
      const { rowsIn, deadLetters, lateRows } = metrics;
      const expected = {
        name,
        status: 'running',
        rowsIn: name === 'downstream' ? rowsIn : published,
        deadLetters: 0,
        lateRows: 0,
      };
      deepStrictEqual({ name, status, rowsIn, deadLetters, lateRows }, expected);
    }
  }

  private async queries(): Promise<QueryState[]> {
    return (await this.rig.replicas[0].call<{ items: QueryState[] }>('/v1/queries')).items;
  }
}
