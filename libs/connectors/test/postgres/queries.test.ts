import { afterEach, describe, expect, it } from 'vitest';
import {
  Catalog,
  CHANGE_SYMBOLS,
  type ChangeKind,
  type EpochStore,
  type RunningJob,
  runToTable,
  Session,
  startJob,
} from '#table-core';
import { uniqueName } from '../../../../test/support/servers';
import { MemoryStore, MemoryTables } from '../../../table-core/src/api/testing';
import { type Change, listed, range, useDatabase } from './harness';

const db = useDatabase();
const cleanUps: (() => Promise<unknown>)[] = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

const postgres = (name: string, columns = '', options = '', connector = 'postgres') =>
  `CREATE TABLE ${name} ${columns} WITH ('connector' = '${connector}', 'table-name' = '${name}'${options && `, ${options}`})`;
const events = (columns: string, changelog = 'append') =>
  `CREATE TABLE events (${columns}, pt AS PROCTIME()) WITH ('connector' = 'test', 'changelog' = '${changelog}')`;

async function sessionWith(...statements: string[]) {
  const tables = new MemoryTables();
  const session = new Session(new Catalog({ connectors: [tables, ...db.connectors] }));
  for (const statement of statements) await session.execute(statement);
  const push = (...changes: Change[]) =>
    tables.append(
      'events',
      changes.map(([symbol, ...row]) => [CHANGE_SYMBOLS.indexOf(symbol) as ChangeKind, row]),
    );

  function start(sql: string) {
    const { plan } = session.prepare(sql);
    const queryId = uniqueName('q');
    const store = new MemoryStore();
    const results: Change[] = [];
    let job: RunningJob;
    const run = () => {
      job = startJob(plan, {
        queryId,
        store: store as EpochStore,
        batchRows: 64,
        onResult: (changes) => void results.push(...listed(changes)),
      });
      job.done.catch(() => undefined);
    };
    const stop = () => (job.stop(), job.done);
    run();
    cleanUps.push(async () => {
      await stop();
      for (const { id, spec } of plan.nodes)
        if (spec.kind === 'scan') await spec.port.release?.({ queryId, operatorId: id });
    });
    return {
      store,
      metrics: () => job.metrics(),
      restart: (meanwhile?: () => Promise<unknown>) => stop().then(meanwhile).then(run),
      /** Gives what the query emitted for these changes. */
      async send(...changes: Change[]) {
        push(...changes);
        await job.sync();
        return results.splice(0);
      },
    };
  }
  return { session, push, start, select: async (sql: string) => (await runToTable(session.prepare(sql))).rows };
}

describe('a query into Postgres', () => {
  it("follows a sink key that is not the query's, and deletes a row that leaves WHERE", async () => {
    const { start } = await sessionWith(
      events('id INT, email STRING, active BOOLEAN, PRIMARY KEY (id) NOT ENFORCED', 'upsert'),
      postgres('by_email', '(email STRING, id INT, PRIMARY KEY (email) NOT ENFORCED)'),
    );
    const { send } = start('INSERT INTO by_email SELECT email, id FROM events WHERE active');
    const after = (...changes: Change[]) => send(...changes).then(() => db.rows('SELECT * FROM by_email ORDER BY 1'));
    expect(await after(['+I', 1, 'a', true])).toEqual([['a', 1]]);
    expect(await after(['+U', 1, 'b', true])).toEqual([['b', 1]]);
    expect(await after(['+I', 2, 'b', true])).toEqual([['b', 2]]);
    expect(await after(['+U', 2, 'b', false])).toEqual([['b', 1]]);
    expect(await after(['+U', 1, 'b', false])).toEqual([]);
  });

  it('keeps the last of 100,000 appends to one key, with no state', async () => {
    const { start, push } = await sessionWith(
      events('k INT, n INT'),
      postgres('latest', '(k INT, n INT, PRIMARY KEY (k) NOT ENFORCED)'),
    );
    for (const from of range(100)) push(...range(1000).map((n): Change => ['+I', 1, from * 1000 + n]));
    const query = start('INSERT INTO latest SELECT k, n FROM events');
    await query.send();
    expect(await db.rows('SELECT * FROM latest')).toEqual([[1, 99_999]]);
    expect(query.metrics().stateBytes).toBe(0);
  });

  it('keeps a refused row as a dead letter, and lands a later value of its key', async () => {
    await db.sql('CREATE TABLE sums (k int PRIMARY KEY, total int CHECK (total >= 0))');
    const { start } = await sessionWith(events('k INT, n INT'), postgres('sums'));
    const query = start('INSERT INTO sums SELECT k, SUM(n) FROM events GROUP BY k');
    await query.send(['+I', 1, -5], ['+I', 2, 1]);
    expect(query.store.deadLetters).toMatchObject([
      { stage: 'sink', cause: expect.stringContaining('column "total"') },
    ]);
    await query.send(['+I', 1, 7]);
    expect(await db.rows('SELECT * FROM sums ORDER BY k')).toEqual([
      [1, 2],
      [2, 1],
    ]);
  });

  it('keeps a delete that a foreign key refuses as a dead letter', async () => {
    await db.sql(`CREATE TABLE owners (id int PRIMARY KEY); CREATE TABLE pets (owner int REFERENCES owners)`);
    const { start } = await sessionWith(events('id INT', 'retract'), postgres('owners'));
    const query = start('INSERT INTO owners SELECT id FROM events');
    await query.send(['+I', 1], ['+I', 2]);
    await db.sql('INSERT INTO pets VALUES (1)');
    await query.send(['-D', 1], ['-D', 2]);
    expect(await db.rows('SELECT id FROM owners')).toEqual([[1]]);
    expect(query.store.deadLetters).toMatchObject([{ code: 'refused-delete', row: { id: 1 } }]);
  });

  it('scans with a filter', async () => {
    await db.sql(
      `CREATE TABLE numbers AS SELECT n, CASE WHEN n = 9 THEN 'NaN' ELSE n::numeric END AS d FROM generate_series(1, 9) n`,
    );
    const { select } = await sessionWith(postgres('numbers', '(n INT, d INT)'));
    // Row 9 cannot be read, so this passes only if Postgres leaves it out.
    expect(await select('SELECT SUM(d) FROM numbers WHERE n BETWEEN 2 AND 4')).toEqual([[9]]);
    await expect(select('SELECT SUM(d) FROM numbers')).rejects.toThrow(/NaN/);
  });
});

describe('a lookup join on Postgres', () => {
  const join = (table: string, hint = '') =>
    `SELECT ${hint} e.id, d.v FROM events e LEFT JOIN ${table} FOR SYSTEM_TIME AS OF e.pt AS d ON d.type = 0 AND e.id = d.id`;
  const create = (table: string) =>
    db.sql(
      `CREATE TABLE ${table} (id int PRIMARY KEY, type int, v text); INSERT INTO ${table} VALUES (1, 0, 'a'), (2, 1, 'b')`,
    );
  const retry = (table: string, attempts = 100) =>
    `/*+ LOOKUP('table' = '${table}', 'retry-predicate' = 'lookup_miss', 'retry-strategy' = 'fixed_delay',
      'fixed-delay' = '50 ms', 'max-attempts' = '${attempts}') */`;

  it('pads where another condition or a NULL rules the match out, and retracts what it emitted', async () => {
    await create('devices');
    const { send } = (await sessionWith(events('id BIGINT', 'retract'), postgres('devices'))).start(join('devices'));
    expect(await send(['+I', 1], ['+I', 2], ['+I', null], ['+I', 2 ** 40])).toEqual([
      ['+I', 1, 'a'],
      ['+I', 2, null],
      ['+I', null, null],
      ['+I', 2 ** 40, null],
    ]);
    await db.sql(`UPDATE devices SET type = 0, v = 'changed'`);
    expect(await send(['-D', 1], ['-D', 2])).toEqual([
      ['-D', 1, 'a'],
      ['-D', 2, null],
    ]);
  });

  it('finds a match that is committed 200 ms late, past a cached miss, and reports its hit rate', async () => {
    await create('late');
    const { start } = await sessionWith(events('id INT'), postgres('late', '', `'lookup.cache' = 'PARTIAL'`));
    const impatient = start(join('late', retry('late', 1)));
    expect(await impatient.send(['+I', 1], ['+I', 3])).toEqual([
      ['+I', 1, 'a'],
      ['+I', 3, null],
    ]);
    await impatient.send(['+I', 1]);
    expect(impatient.metrics().lookupCaches).toEqual([{ table: 'late', hits: 1, misses: 3, hitRate: 0.25 }]);

    const patient = start(join('late', retry('d')));
    const [found] = await Promise.all([
      patient.send(),
      db.sql(`SELECT pg_sleep(0.2); INSERT INTO late VALUES (3, 0, 'c')`),
    ]);
    expect(found).toEqual([
      ['+I', 1, 'a'],
      ['+I', 3, 'c'],
      ['+I', 1, 'a'],
    ]);
    expect(await impatient.send(['+I', 3])).toEqual([['+I', 3, 'c']]);
  });

  it.each([
    [retry('other'), /names "other"/],
    [retry('d', 1e6), /at most 10 minutes/],
    [`/*+ LOOKUP('table' = 'd', 'retry-predicate' = 'lookup_miss') */`, /needs the option "retry-strategy"/],
  ])('refuses the hint %s', async (hint, message) => {
    const { session } = await sessionWith(events('id INT'), postgres('absent', '(id INT, type INT, v STRING)'));
    expect(() => session.prepare(join('absent', hint))).toThrow(message);
  });

  it('joins each row to the version that was valid at its time', async () => {
    await db.sql(`CREATE TABLE rates (currency text, since timestamp, rate int, PRIMARY KEY (currency, since));
      INSERT INTO rates VALUES ('EUR', '1970-01-01 00:00:01', 1), ('EUR', '1970-01-01 00:00:02', 2), ('EUR', '2999-01-01', 3)`);
    const { push, select, start } = await sessionWith(
      events('currency STRING, ts TIMESTAMP(3), WATERMARK FOR ts AS ts'),
      postgres('rates', '', `'history.valid-from' = 'since'`),
    );
    const at = (time: string) =>
      `SELECT r.rate FROM events e LEFT JOIN rates FOR SYSTEM_TIME AS OF ${time} AS r ON r.currency = e.currency`;
    push(['+I', 'EUR', 2000], ['+I', 'EUR', 1999], ['+I', 'EUR', 999], ['+I', 'USD', 2000]);
    const query = start(at('e.ts'));
    expect((await query.send()).map(([, rate]) => rate)).toEqual([2, 1, null, null]);
    expect((await select(at('e.pt'))).flat()).toEqual([2, 2, 2, null]);
    expect((await select(`${at('e.ts')} AND r.since = e.ts`)).flat()).toEqual([2, null, null, null]);
  });
});

describe('a live view over Postgres tables', () => {
  it('never shows half of a transaction on two tables, through restarts', async () => {
    await db.sql(`CREATE TABLE checking (id int PRIMARY KEY, balance int); CREATE TABLE savings (LIKE checking INCLUDING ALL);
      INSERT INTO checking SELECT n, 0 FROM generate_series(1, 100) n; INSERT INTO savings SELECT * FROM checking`);
    const { start } = await sessionWith(
      postgres('checking', '', '', 'postgres-cdc'),
      postgres('savings', '', '', 'postgres-cdc'),
    );
    const query = start(
      `SELECT SUM(balance), SUM(balance) FILTER (WHERE balance > 0) FROM (SELECT balance FROM checking UNION ALL SELECT balance FROM savings)`,
    );
    await query.send();
    const transfers = `DO $$ BEGIN FOR n IN 1..100 LOOP UPDATE checking SET balance = balance - 1 WHERE id <= 10;
      UPDATE savings SET balance = balance + 10 WHERE id = n; COMMIT; END LOOP; END $$`;
    await db.sql(transfers);
    await Promise.all([db.sql(transfers), query.restart()]);
    await Promise.all([db.sql(transfers), query.restart()]);
    const shown = (await query.send()).filter(([symbol]) => symbol === '+U');
    expect(new Set(shown.map(([, total]) => total))).toEqual(new Set([0]));
    expect(shown.at(-1)).toEqual(['+U', 0, 3000]);
  });

  it('is exact again after a partition was truncated while it was stopped', async () => {
    await db.sql(`CREATE TABLE visits (id int PRIMARY KEY, n int) PARTITION BY LIST (id);
      CREATE TABLE visits_1 PARTITION OF visits FOR VALUES IN (1, 2); CREATE TABLE visits_rest PARTITION OF visits DEFAULT;
      INSERT INTO visits VALUES (1, 1), (2, 10), (3, 100)`);
    const query = (await sessionWith(postgres('visits', '', '', 'postgres-cdc'))).start('SELECT SUM(n) FROM visits');
    expect((await query.send()).at(-1)?.[1]).toBe(111);
    await query.restart(() => db.sql('TRUNCATE visits_1; INSERT INTO visits VALUES (2, 1000)'));
    expect((await query.send()).at(-1)?.[1]).toBe(1100);
  });
});
