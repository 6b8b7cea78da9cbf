import { Session } from '../../src/api';
import { foldChanges, foldUpserts, MemoryStore, MemoryTables, SteppedQuery } from '../../src/api/testing';
import { Catalog } from '../../src/catalog';
import { kindAt } from '../../src/changelog';
import { splitPlan } from '../../src/physical';
import type { Connector, Shuffle, StateBlock } from '../../src/ports';
import { Repartition, startCoordinator, startTask } from '../../src/runtime';
import { rowText } from '../support/change-text';

/** Messages cross as bytes, and a turn later. */
function memoryShuffles(tasks: number): Shuffle[] {
  const receivers: Parameters<Shuffle['listen']>[0][] = [];
  return Array.from({ length: tasks }, (_, task) => ({
    send: async (to, message) => receivers[to](task, await message),
    listen: (receive) => void (receivers[task] = receive),
    mark: () => () => undefined,
  }));
}

/** The connector `parts`: a table `t` whose partitions are the tables `t0`, `t1` and `t2`. */
function partitioned(tables: MemoryTables): Connector {
  return {
    names: ['parts'],
    ports(table) {
      const sourceOf = (suffix: string) => tables.ports({ ...table, name: table.name + suffix }).source!;
      return { source: { ...sourceOf(''), partitions: [...'012'].map((name) => ({ name, port: sourceOf(name) })) } };
    },
  };
}

/** A query in memory, whose parallelism a test can change between steps. */
export class SplitQuery extends SteppedQuery {
  readonly catalog: Catalog;
  /** The published blocks of each task but the first. */
  private logs = new Map<number, MemoryStore['blocks']>();
  private others: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly sql: string,
    private readonly settings: Record<string, string> = {},
    loadFunction?,
  ) {
    super(new MemoryTables(), 2);
    this.catalog = new Catalog({ connectors: [this.tables, partitioned(this.tables)], loadFunction });
  }

  async setUp(statements: readonly string[]) {
    const session = new Session(this.catalog, { mode: 'streaming' });
    for (const statement of statements) await session.execute(statement);
    return this;
  }

  prepare(tasks: number) {
    const settings = { ...this.settings, 'parallelism.default': String(tasks) };
    return new Session(this.catalog, { mode: 'streaming', errorPolicy: 'dead-letter', settings }).prepare(this.sql);
  }

  reads(table: string) {
    return this.query.plan.nodes.some(({ spec }) => 'table' in spec && spec.table.path.name === table);
  }

  outcome() {
    const { changes, tables, query, store } = this;
    const written = foldUpserts(
      tables.written.map(({ change }) => change),
      (row) => row[0] as number,
    );
    const { schema } = query.plan.nodes.at(-1)!;
    return {
      rows: [...foldChanges(changes), ...written].map((row) => rowText(row, schema)).sort(),
      letters: store.deadLetters
        .map(({ stage, code, source }) => JSON.stringify([stage, code, source?.table, source?.position]))
        .sort(),
      rowsIn: store.progress?.counters.rowsIn,
      lateRows: store.progress?.counters.lateRows,
    };
  }

  /** With as many tasks as before, it is only a restart. */
  async rescale(tasks: number) {
    if (this.job) await Promise.all([this.stop(), this.others]);
    const query = this.prepare(tasks);
    if (tasks !== this.query?.plan.settings.parallelism) this.moveState(new Repartition(splitPlan(query.plan)));
    if (tasks === 1) return this.run(query);

    const { store, logs, clock } = this;
    const shuffles = memoryShuffles(tasks);
    const staged = new Map<string, readonly StateBlock[]>();
    const options = { queryId: 'test', clock, batchRows: 2 };
    const others = shuffles.slice(1).map((shuffle, at) => {
      const load = async (restore) => (logs.get(at + 1)!.forEach(({ block }) => restore(block)), store.progress);
      const stage = async (epoch, blocks) => void staged.set(`${at + 1} ${epoch}`, blocks);
      return startTask(query.plan, at + 1, shuffle, { load, stage }, options);
    });
    const publish = async (_transaction, epoch, parts) => {
      for (const { task, dropStateBefore = 0 } of parts) {
        const added = (staged.get(`${task} ${epoch}`) ?? []).map((block) => ({ epoch, block }));
        logs.set(task, [...logs.get(task)!.filter((each) => each.epoch >= dropStateBefore), ...added]);
      }
    };
    const onResult = (changes) => changes.rows.forEach((row, at) => this.changes.push([kindAt(changes, at), row]));
    const job = startCoordinator(query.plan, shuffles[0], { epochs: store, publish }, { ...options, onResult });
    this.others = Promise.all(others.map(({ done }) => done.catch((error) => job.abort(error))));
    job.done.catch(() => others.forEach((task) => task.abort()));
    Object.assign(this, { query, job });
    await job.sync();
  }

  private moveState(repartition: Repartition) {
    for (const log of [this.store.blocks, ...this.logs.values()]) {
      for (const { block } of log) repartition.add(block);
      repartition.endLog();
    }
    repartition.finish();
    const epoch = this.store.progress?.epoch ?? 0;
    const [first, ...rest] = repartition.take().map((blocks) => blocks.map((block) => ({ epoch, block })));
    this.store.blocks = first;
    this.logs = new Map(rest.map((log, at) => [at + 1, log]));
  }
}
