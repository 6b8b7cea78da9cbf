import { randomBytes } from 'node:crypto';
import { afterEach, describe, expect, it } from 'vitest';
import {
  isRetraction,
  type Json,
  type Key,
  kindAt,
  type Options,
  type Row,
  type SourceBatch,
  Types,
} from '#table-core';
import { uniqueName } from '../../../../test/support/servers';
import { type Change, type Declared, listed, useDatabase } from './harness';

const { INT, STRING } = Types;
const db = useDatabase();
const releases: (() => Promise<void>)[] = [];
afterEach(async () => {
  await db.reset();
  await Promise.all(releases.splice(0).map((release) => release()));
});

const slots = () => db.rows('SELECT slot_name FROM pg_replication_slots WHERE database = current_database()');
const sorted = (rows: readonly Row[]) => rows.map((row) => JSON.stringify(row)).sort();

/** A reader with what the engine would keep for it. A restart loses all since the last `commit`. */
async function capture(name: string, declared: Partial<Declared> = {}, queryId = uniqueName('q')) {
  const table = db.table(name, { columns: { id: INT, v: STRING }, connector: 'postgres-cdc', ...declared });
  const context = { queryId, operatorId: name };
  const release = () => table.ports.source!.release!(context);
  releases.push(release);
  let saved = { position: undefined as Json | undefined, memory: new Map<Key, Row>(), rows: [] as string[] };
  let now = structuredClone(saved);
  const open = () => table.source({ position: now.position, memory: now.memory }, context);
  let source = await open();
  const rejected: string[] = [];

  function apply(batch: SourceBatch): Change[] {
    batch.rows.forEach((row, at) => {
      const text = JSON.stringify(row);
      if (!isRetraction(kindAt(batch, at))) now.rows.push(text);
      else expect(now.rows.splice(now.rows.indexOf(text), 1)).toEqual([text]);
    });
    rejected.push(...batch.rejected.map(({ error }) => error.message));
    now.position = batch.position;
    return listed(batch);
  }
  const read = async (maxRows?: number) => apply((await source.next(maxRows)) as SourceBatch);
  async function step(maxRows?: number): Promise<Change[]> {
    const changes = await read(maxRows);
    return changes.length > 0 ? changes : step(maxRows);
  }
  return {
    release,
    rejected,
    read,
    step,
    apply,
    reader: () => source.reader,
    rows: () => now.rows.toSorted(),
    async catchUp() {
      const reached = await source.reader.markEnd();
      const changes: Change[] = [];
      while (!reached(source.reader.position)) changes.push(...(await read()));
      return changes;
    },
    commit() {
      saved = structuredClone(now);
      source.reader.committed!(now.position!);
    },
    async restart() {
      await source.reader.close();
      now = structuredClone(saved);
      source = await open();
    },
  };
}

async function captureNew(name: string, options: Options = {}) {
  await db.sql(
    `CREATE TABLE ${name} (id int PRIMARY KEY, v text, other int); INSERT INTO ${name} VALUES (1, 'a'), (2, 'b')`,
  );
  const table = await capture(name, { options });
  await table.read();
  // Its end is beyond the snapshot, so the stream is running once this returns.
  await table.catchUp();
  table.commit();
  return table;
}

describe('change capture', () => {
  it('gives the snapshot, then exact retractions, and a transaction in one batch', async () => {
    const table = await captureNew('plain');
    expect(table.rows()).toEqual(
      sorted([
        [1, 'a'],
        [2, 'b'],
      ]),
    );
    await db.sql(`UPDATE plain SET id = 3 WHERE id = 2; UPDATE plain SET id = 2, v = NULL WHERE id = 1;
      UPDATE plain SET other = 1; INSERT INTO plain VALUES (4, 'd'); DELETE FROM plain WHERE id = 3`);
    expect(await table.step(1)).toEqual([
      ['-U', 2, 'b'],
      ['+U', 3, 'b'],
      ['-U', 1, 'a'],
      ['+U', 2, null],
      ['+I', 4, 'd'],
      ['-D', 3, 'b'],
    ]);
  });

  it.each(['DEFAULT', 'FULL'])(
    'keeps a large value that an update does not send, with identity %s',
    async (identity) => {
      const large = randomBytes(20_000).toString('hex');
      const name = `large_${identity}`.toLowerCase();
      await db.sql(`CREATE TABLE ${name} (id int PRIMARY KEY, v text, n int); ALTER TABLE ${name} REPLICA IDENTITY ${identity};
      INSERT INTO ${name} VALUES (1, '${large}', 0)`);
      const table = await capture(name, { columns: { id: INT, v: STRING, n: INT } });
      await table.catchUp();
      table.commit();
      await db.sql(`UPDATE ${name} SET n = 1; UPDATE ${name} SET id = 2`);
      await table.restart();
      await table.catchUp();
      expect(table.rows()).toEqual(sorted([[2, large, 1]]));
    },
  );

  it('empties on TRUNCATE, also where rows repeat and there is no key', async () => {
    await db.sql(`CREATE TABLE bag (id int, v text); ALTER TABLE bag REPLICA IDENTITY FULL;
      INSERT INTO bag VALUES (1, 'a'), (1, 'a'), (1, 'a'), (NULL, NULL), (NULL, '')`);
    const table = await capture('bag');
    await table.catchUp();
    await db.sql(`UPDATE bag SET v = 'b' WHERE ctid = '(0,1)'; DELETE FROM bag WHERE v IS NULL`);
    await table.catchUp();
    expect(table.rows()).toEqual(
      sorted([
        [1, 'a'],
        [1, 'a'],
        [1, 'b'],
        [null, ''],
      ]),
    );
    await db.sql(`TRUNCATE bag; INSERT INTO bag VALUES (5, 'e')`);
    await table.catchUp();
    expect(table.rows()).toEqual(sorted([[5, 'e']]));
  });

  it.each([
    ['a key', 'ADD PRIMARY KEY (id)'],
    ['no key', 'REPLICA IDENTITY FULL'],
  ])('loses and doubles nothing through kills in the snapshot and the log, with %s', async (kind, alteration) => {
    const name = kind.replace(' ', '_');
    await db.sql(
      `CREATE TABLE ${name} AS SELECT id, 'v' AS v FROM generate_series(1, 200) id; ALTER TABLE ${name} ${alteration}`,
    );
    const table = await capture(name);
    for (let round = 1; round <= 6; round++) {
      await db.sql(`UPDATE ${name} SET v = v || ${round} WHERE id % 7 = ${round}; DELETE FROM ${name} WHERE id % 31 = ${round};
        INSERT INTO ${name} VALUES (${-round}, 'new')`);
      await (round <= 2 ? table.read(40) : table.catchUp());
      if (round !== 4) table.commit();
      await db.sql(`DELETE FROM ${name} WHERE id = ${round + 10}`);
      await table.read(5);
      await table.restart();
    }
    await table.catchUp();
    expect(table.rows()).toEqual(sorted(await db.rows(`SELECT * FROM ${name}`)));
    expect(await slots()).toHaveLength(1);
  });

  it('advances its slot past other tables, but never past what is not committed, and drops it at the end', async () => {
    const table = await captureNew('quiet', { 'slot.name': 'chosen_for_quiet' });
    const logEnd = async () => (await db.rows('SELECT pg_current_wal_lsn()'))[0][0];
    const passed = async (lsn: string) =>
      (
        await db.rows(
          `SELECT confirmed_flush_lsn >= '${lsn}' FROM pg_replication_slots WHERE slot_name = 'chosen_for_quiet'`,
        )
      )[0][0];

    await db.sql(`INSERT INTO quiet VALUES (3, 'c')`);
    const inserted = await logEnd();
    await table.catchUp();
    await table.restart();
    expect(await passed(inserted)).toBe(false);
    expect(await table.catchUp()).toEqual([['+I', 3, 'c']]);
    table.commit();

    await db.sql('CREATE TABLE busy AS SELECT 1');
    const end = await logEnd();
    await expect.poll(() => passed(end), { timeout: 15_000 }).toBe(true);
    expect(table.reader().read(10)).toBe('empty');

    await expect(capture('quiet', { options: { 'slot.name': 'chosen_for_quiet' } })).rejects.toMatchObject({
      code: 'slot-taken',
    });
    await releases.pop()!();
    expect(await slots()).toEqual([['chosen_for_quiet']]);
    await table.release();
    expect([await slots(), await db.rows('SELECT pubname FROM pg_publication')]).toEqual([[], []]);
  });

  it('keeps a transaction on two tables whole', async () => {
    await db.sql(
      `CREATE TABLE debits (id serial PRIMARY KEY, v text); CREATE TABLE credits (LIKE debits INCLUDING ALL)`,
    );
    const queryId = uniqueName('q');
    const tables = [await capture('debits', {}, queryId), await capture('credits', {}, queryId)];
    for (const table of tables) await table.read();
    await db.sql(`DO $$ BEGIN FOR n IN 1..60 LOOP
      INSERT INTO debits (v) VALUES (n); INSERT INTO credits (v) VALUES (n); COMMIT; END LOOP; END $$`);
    for (let turn = 0; tables[0].rows().length < 60; turn++) {
      const [first, second] = turn % 3 === 0 ? tables : tables.toReversed();
      await first.step(7);
      if (second.reader().owesRows!()) second.apply(second.reader().read(1) as SourceBatch);
      expect(second.rows().length).toBe(first.rows().length);
    }
  });

  it('gets two tables in step after a restart, where one has a backlog and the other is far ahead', async () => {
    await db.sql(`CREATE TABLE hot (id serial PRIMARY KEY, v text); CREATE TABLE cold (LIKE hot INCLUDING ALL)`);
    const queryId = uniqueName('q');
    const hot = await capture('hot', {}, queryId);
    await hot.read();
    hot.commit();
    await hot.reader().close();
    await db.sql(
      `DO $$ BEGIN FOR n IN 1..12 LOOP INSERT INTO hot (v) VALUES (repeat('x', 1000000)); COMMIT; END LOOP; END $$`,
    );
    const cold = await capture('cold', {}, queryId);
    await cold.read();
    await hot.restart();
    expect(await hot.catchUp()).toHaveLength(12);
  });

  it('follows a partitioned table, and a row that moves between partitions', async () => {
    await db.sql(`CREATE TABLE parts (id int PRIMARY KEY, v text) PARTITION BY RANGE (id);
      CREATE TABLE parts_low (v text, id int NOT NULL); ALTER TABLE parts ATTACH PARTITION parts_low FOR VALUES FROM (0) TO (10);
      INSERT INTO parts VALUES (1, 'a'), (2, 'b')`);
    const table = await capture('parts');
    await table.catchUp();
    await db.sql(
      `CREATE TABLE parts_rest PARTITION OF parts DEFAULT; UPDATE parts SET id = 11 WHERE id = 1; UPDATE parts SET v = 'c' WHERE id = 2`,
    );
    await table.catchUp();
    expect(table.rows()).toEqual(
      sorted([
        [11, 'a'],
        [2, 'c'],
      ]),
    );
  });

  it('takes a new snapshot after each change of partitions that Postgres does not publish', async () => {
    await db.sql(`CREATE TABLE ages (id int PRIMARY KEY, v text) PARTITION BY RANGE (id);
      CREATE TABLE ages_0 PARTITION OF ages FOR VALUES FROM (0) TO (10); INSERT INTO ages VALUES (1, 'a'), (2, 'b')`);
    const table = await capture('ages');
    const attach = (n: number) => `ALTER TABLE ages ATTACH PARTITION ages_${n} FOR VALUES FROM (${n}0) TO (${n + 1}0)`;
    for (const change of [
      `CREATE TABLE ages_1 (LIKE ages INCLUDING ALL); INSERT INTO ages_1 VALUES (11, 'c'); ${attach(1)}`,
      `ALTER TABLE ages DETACH PARTITION ages_1; UPDATE ages_1 SET v = 'd'; ${attach(1)}`,
      `CREATE TABLE ages_2 (LIKE ages INCLUDING ALL) PARTITION BY RANGE (id);
       CREATE TABLE ages_2_all PARTITION OF ages_2 DEFAULT; INSERT INTO ages_2 VALUES (21, 'e'); ${attach(2)}`,
      'TRUNCATE ages_2_all',
      'ALTER TABLE ages DETACH PARTITION ages_1',
      'DROP TABLE ages_0',
    ]) {
      await table.catchUp();
      table.commit();
      await db.sql(change);
      await expect(table.catchUp(), change).rejects.toMatchObject({ fault: 'transient', code: 'partitions-changed' });
      await table.restart();
      await table.catchUp();
      expect(table.rows(), change).toEqual(sorted(await db.rows('SELECT * FROM ages')));
    }
    expect(db.notices).toContainEqual(expect.stringContaining('new snapshot'));
    expect(await slots()).toHaveLength(1);
  });

  it('retracts the row of a truncated partition whose key is written again before that is noticed', async () => {
    await db.sql(`CREATE TABLE refilled (id int PRIMARY KEY, v text) PARTITION BY HASH (id);
      CREATE TABLE refilled_all PARTITION OF refilled FOR VALUES WITH (MODULUS 1, REMAINDER 0);
      INSERT INTO refilled VALUES (1, 'a'), (2, 'b')`);
    const table = await capture('refilled');
    await table.catchUp();
    await db.sql(`TRUNCATE refilled_all; INSERT INTO refilled VALUES (1, 'c'); UPDATE refilled SET id = 2`);
    await table.step();
    expect(table.rows()).toEqual(sorted([[2, 'c']]));
  });

  it('takes a row away while it cannot be read, and goes on', async () => {
    await db.sql(`CREATE TABLE odd (id int PRIMARY KEY, v numeric); INSERT INTO odd VALUES (1, 1)`);
    const table = await capture('odd', { columns: { id: INT, v: INT } });
    await table.catchUp();
    await db.sql(`UPDATE odd SET v = 'NaN'; UPDATE odd SET v = 2`);
    expect(await table.catchUp()).toEqual([
      ['-D', 1, 1],
      ['+I', 1, 2],
    ]);
    expect(table.rejected).toEqual([expect.stringMatching(/^column "v": 'NaN'/)]);
  });

  it.each([
    'CREATE TABLE unfit (id int, v text)',
    'CREATE TABLE unfit (id int PRIMARY KEY DEFERRABLE, v text)',
    'CREATE TABLE unfit (id int PRIMARY KEY, v text); ALTER TABLE unfit REPLICA IDENTITY NOTHING',
    `CREATE TABLE unfit (id int, v text) PARTITION BY LIST (id); ALTER TABLE unfit REPLICA IDENTITY FULL;
     CREATE TABLE unfit_rest PARTITION OF unfit DEFAULT`,
  ])('refuses a table with no replica identity, and leaves its updates working: %s', async (definition) => {
    await db.sql(`DROP TABLE IF EXISTS unfit; ${definition}; INSERT INTO unfit VALUES (1, 'a')`);
    await expect(capture('unfit')).rejects.toMatchObject({
      code: 'no-replica-identity',
      hint: expect.stringContaining('FULL'),
    });
    await db.sql(`UPDATE unfit SET v = 'b'`);
  });

  it('goes on past a new column, and stops at a changed type, now and after a restart', async () => {
    const table = await captureNew('altered');
    await db.sql(`ALTER TABLE altered ADD w int, DROP other; INSERT INTO altered VALUES (3, 'c', 0)`);
    expect(await table.step()).toEqual([['+I', 3, 'c']]);
    await db.sql(`ALTER TABLE altered ALTER id TYPE bigint; INSERT INTO altered VALUES (4, 'd')`);
    await expect(table.step()).rejects.toThrow(/type of column "id" is no longer integer/);
    await expect(table.restart()).rejects.toThrow(/type of column "id" went from integer to bigint/);
  });

  it('stops where changes may have been lost', async () => {
    const replaced = await captureNew('replaced');
    await db.sql('DROP TABLE replaced; CREATE TABLE replaced (id int PRIMARY KEY, v text)');
    await expect(replaced.catchUp()).rejects.toThrow(/dropped and made again/);

    const robbed = await captureNew('robbed', { 'slot.name': 'robbed' });
    await db.sql(`SELECT pg_terminate_backend(active_pid, 5000) FROM pg_replication_slots WHERE slot_name = 'robbed'`);
    await expect(robbed.step()).rejects.toMatchObject({ fault: 'transient' });
    await db.sql(`SELECT pg_drop_replication_slot('robbed')`);
    await expect(robbed.restart()).rejects.toMatchObject({ code: 'slot-lost' });
  });

  it('bounds what it holds: it stops reading behind a backlog, and refuses too large a transaction', async () => {
    const table = await captureNew('bulky', { 'scan.transaction.max-size': '2 mb' });
    await db.sql(
      `DO $$ BEGIN FOR n IN 3..32 LOOP INSERT INTO bulky VALUES (n, repeat('x', 1000000)); COMMIT; END LOOP; END $$`,
    );
    await expect.poll(() => table.reader().lag(), { timeout: 15_000 }).toBeGreaterThanOrEqual(9);
    await db.sql('SELECT pg_sleep(0.1)');
    expect(table.reader().lag()).toBeLessThan(11);
    expect(await table.catchUp()).toHaveLength(30);
    await db.sql(`INSERT INTO bulky SELECT -n, repeat('x', 1000000) FROM generate_series(1, 3) n`);
    await expect(table.step()).rejects.toMatchObject({ code: 'transaction-too-large' });
  });

  it("leaves nothing behind where the query is not durable, and takes Flink CDC's options", async () => {
    await db.sql(`CREATE TABLE brief (id int PRIMARY KEY); INSERT INTO brief VALUES (1)`);
    const { hostname, port, username, password, pathname } = new URL(db.url);
    const options = {
      hostname,
      port,
      username,
      password,
      'database-name': pathname.slice(1),
      'schema-name': 'public',
      'decoding.plugin.name': 'pgoutput',
    };
    const table = db.table('brief', { columns: { id: INT }, connector: 'postgres-cdc', options });
    expect(await table.scan({ stopAtPresentEnd: true })).toEqual([[1]]);
    const { next, reader } = await table.source({ memory: new Map() }, { durable: false });
    expect(await next()).toMatchObject({ rows: [[1]] });
    await reader.close();
    expect([await slots(), await db.rows('SELECT pubname FROM pg_publication')]).toEqual([[], []]);
  });
});
