import { describe, expect, it } from 'vitest';
import { planDescription, runToTable, Session, type SessionOptions } from '../../src/api';
import { Catalog, type CatalogEntry, type CatalogStore, entryKey } from '../../src/catalog';
import { ChangeKind } from '../../src/changelog';
import { StatementError } from '../../src/errors';
import { findBuiltIn } from '../../src/functions';
import { explain } from '../../src/physical';
import type { Connector } from '../../src/ports';
import { parseScript } from '../../src/sql';
import { Types } from '../../src/types';
import { foldChanges, MemoryTables } from '../../src/api/testing';

const TEST = "WITH ('connector' = 'test')";

function open(options: SessionOptions = {}, store?: CatalogStore) {
  const tables = new MemoryTables();
  const registered: string[] = [];
  const inferring: Connector = {
    names: ['inferring'],
    ports: (table) => tables.ports(table),
    infer: async () => ({ columns: [{ name: 'id', type: Types.INT }], primaryKey: ['id'] }),
    register: async ({ name }) => void registered.push(name),
  };
  const environment = { connectors: [tables, inferring], loadFunction: ({ identifier }) => findBuiltIn(identifier)! };
  const catalog = new Catalog(environment, store);
  const session = new Session(catalog, options);
  /** Runs a script, and gives the rows of its last statement. */
  const run = async (script: string) => {
    let rows: any = [];
    for (const statement of parseScript(script)) {
      const result = await session.execute(statement);
      rows =
        result.kind === 'query' ? (await runToTable(result.query)).rows : result.kind === 'rows' ? result.rows : [];
    }
    return rows;
  };
  const push = (table: string, ...rows: any[][]) =>
    tables.append(
      table,
      rows.map((row) => [ChangeKind.Insert, row]),
    );
  const written = (name: string) =>
    foldChanges(tables.written.filter(({ table }) => table === name).map(({ change }) => change));
  return { session, catalog, environment, registered, run, push, written };
}

describe('the catalog', () => {
  it('shadows a permanent object with a temporary one, in that session alone', async () => {
    const { run, catalog } = open();
    expect(await run('CREATE VIEW v AS SELECT 1; CREATE TEMPORARY VIEW v AS SELECT 2; TABLE v')).toEqual([[2]]);
    expect((await runToTable(new Session(catalog).prepare('TABLE v'))).rows).toEqual([[1]]);
    await expect(run('DROP VIEW v')).rejects.toMatchObject({ hint: 'use DROP TEMPORARY VIEW' });
    expect(await run('DROP TEMPORARY VIEW v; TABLE v')).toEqual([[1]]);
  });

  it('keeps databases and catalogs apart, and reads a view where it was made', async () => {
    const { run } = open();
    await run(`CREATE VIEW a AS SELECT 1; CREATE VIEW b (n) AS TABLE a;
      CREATE CATALOG c; USE CATALOG c; CREATE DATABASE d; USE d; CREATE VIEW a AS SELECT 2`);
    expect(await run('SELECT n, a.* FROM default_catalog.default_database.b, a')).toEqual([[1, 2]]);
    expect(await run('SHOW DATABASES')).toEqual([['d'], ['default']]);
    expect(await run("SHOW TABLES FROM default_catalog.default_database NOT ILIKE 'A%'")).toEqual([['b']]);
    await expect(run('DROP DATABASE d')).rejects.toThrow('is in use');
    await expect(run('USE `default`; DROP DATABASE d')).rejects.toMatchObject({ code: 'not-empty' });
    expect(await run('DROP DATABASE d CASCADE; CREATE DATABASE d; SHOW TABLES IN d')).toEqual([]);
  });

  it('shares objects through a store, which may refuse a change', async () => {
    const stored = new Map<string, CatalogEntry>();
    const store: CatalogStore = {
      load: async () => JSON.parse(JSON.stringify([...stored.values()])),
      apply: async (changes) => {
        if (changes.some(({ action }) => action === 'drop')) throw new StatementError('a query uses it');
        for (const { entry } of changes) stored.set(entryKey(entry), entry);
      },
    };
    await open({}, store).run(`CREATE TABLE t (a INT) ${TEST}; CREATE TEMPORARY VIEW v AS TABLE t`);
    const other = open({}, store);
    await other.catalog.refresh();
    await expect(other.run('DROP TABLE t')).rejects.toThrow('a query uses it');
    expect(await other.run('SHOW TABLES')).toEqual([['t']]);
  });

  it('infers columns, and registers a table once', async () => {
    const { run, registered } = open();
    const create = "CREATE TABLE IF NOT EXISTS t (next AS id + 1) WITH ('connector' = 'inferring')";
    expect(await run(`${create}; ${create}; DESCRIBE t`)).toEqual([
      ['id', 'INT', false, 'PRI(id)', null, null],
      ['next', 'INT', false, null, 'AS id + 1', null],
    ]);
    expect(registered).toEqual(['t']);
  });

  it('shows a statement that makes the same table, less its password', async () => {
    const { run } = open();
    const [[text]] =
      await run(`CREATE TABLE \`a b\` (id INT PRIMARY KEY COMMENT 'it''s', ts TIMESTAMP(3) METADATA FROM 'time',
      n AS id * 2, WATERMARK FOR ts AS ts) WITH ('connector' = 'test', 'password' = 'hunter2'); SHOW CREATE TABLE \`a b\``);
    expect(text).not.toContain('hunter2');
    const copy = open();
    expect(await copy.run(`${text}; DESCRIBE \`a b\``)).toEqual(await run('DESCRIBE `a b`'));
  });

  it('hides a password in the hint of a view', async () => {
    const view = (password: string) => `AS SELECT a FROM t /*+ OPTIONS('x' = 'y', 'password' = '${password}') */`;
    const [[text]] = await open().run(
      `CREATE TABLE t (a INT) ${TEST}; CREATE VIEW v ${view('hunter2')}; SHOW CREATE VIEW v`,
    );
    expect(text).toContain(view('******'));
  });

  it('keeps ALTER from pointing a materialized table at a Postgres table that DROP would then take', async () => {
    const existing = new Set(['users']);
    const postgres: Connector = {
      names: ['postgres'],
      ports: (table) => {
        const name = table.options['table-name'];
        const local: any = { locate: async () => (existing.has(name) ? name : undefined) };
        return { sink: { ...new MemoryTables().ports(table).sink!, local } };
      },
    };
    const session = new Session(new Catalog({ connectors: [postgres] }));
    await session.execute('CREATE MATERIALIZED TABLE m AS SELECT 1 AS n');
    existing.add('m');
    await expect(session.execute("ALTER TABLE m SET ('table-name' = 'users')")).rejects.toThrow(
      'already has the table users',
    );
    expect((await session.execute("ALTER TABLE m SET ('username' = 'other')")).kind).toBe('ok');
  });

  it('gives the same notices for ALTER VIEW as for CREATE VIEW', async () => {
    const { session } = open();
    const query = 'v AS SELECT /*+ NO_SUCH_HINT */ 1';
    const { notices } = await session.execute(`CREATE VIEW ${query}`);
    expect(notices).toHaveLength(1);
    expect((await session.execute(`ALTER VIEW ${query}`)).notices).toEqual(notices);
  });

  it('copies with LIKE and changes with ALTER', async () => {
    const { run, session } = open();
    await run(`CREATE TABLE base (id INT PRIMARY KEY, c AS id + 1) WITH ('connector' = 'test', 'x' = '1');
      CREATE TABLE t (c AS id + 2, d STRING) WITH ('x' = '2', 'y' = '3') LIKE base (OVERWRITING GENERATED EXCLUDING CONSTRAINTS);
      ALTER TABLE t ADD (e INT FIRST, PRIMARY KEY (e)); ALTER TABLE t RENAME e TO f; ALTER TABLE t DROP d;
      ALTER TABLE t RESET ('y'); ALTER TABLE t RENAME TO u`);
    const table: any = session.scope().relation(['u']);
    expect(table).toMatchObject({
      columns: [{ name: 'f' }, { name: 'id' }, { expression: 'id + 2' }],
      primaryKey: ['f'],
    });
    expect(table.options).toEqual({ connector: 'test', x: '2' });
  });

  it.each([
    ['TABLE ordrs', 7, 'table "ordrs" does not exist', 'did you mean "orders"?'],
    ['TABLE shop.orders', 7, 'database "shop" does not exist', undefined],
    [`CREATE TABLE orders (a INT) ${TEST}`, 14, 'already exists', undefined],
    ["CREATE TABLE t (a INT) WITH ('connector' = 'tset')", 30, 'no connector "tset"', 'did you mean "test"?'],
    [`CREATE TABLE t (a INT, a INT) ${TEST}`, 24, 'column "a" twice', undefined],
    [`CREATE TABLE t (key INT, PRIMARY KEY (kye)) ${TEST}`, 39, 'column "kye"', 'did you mean "key"?'],
    [`CREATE TABLE t (a INT, b AS a, c AS missing) ${TEST}`, 37, 'column "missing"', undefined],
    ['CREATE TABLE t (id INT) LIKE orders', 30, 'already has a column "id"', undefined],
    ['CREATE TEMPORARY VIEW orders AS TABLE orders', 23, 'a query that reads it', 'give it another name'],
    ['CREATE VIEW v (a, b) AS SELECT 1', 13, 'names 2 columns', undefined],
    ['DROP VIEW orders', 11, 'is not a view', 'use DROP TABLE'],
    ['ALTER TABLE orders DROP id', 13, 'column "id"', undefined],
    ["SET 'error.polcy' = 'skip'", 5, 'no setting', 'did you mean "error.policy"?'],
    ["SET 'table.local-time-zone' = 'Mars'", 5, 'must be a time zone', undefined],
    ["SET 'table.exec.legacy-cast-behaviour' = 'enabled'", 5, 'not supported', "it can only be 'DISABLED'"],
  ])('refuses %s, and changes nothing', async (sql, column, message, hint) => {
    const { run } = open();
    await run(`CREATE TABLE orders (id INT, amount INT, twice AS id * 2) ${TEST}`);
    const state = async () => [await run('SHOW TABLES'), await run('DESCRIBE orders'), await run('SET')];
    const before = await state();
    const error = await run(sql).catch((error) => error);
    expect(error).toMatchObject({
      message: expect.stringContaining(message),
      position: { column },
      ...(hint && { hint }),
    });
    expect(await state()).toEqual(before);
  });
});

describe('queries', () => {
  it.each(['batch', 'streaming'] as const)('gives the final table in order, in %s mode', async (mode) => {
    const { run, push } = open({ mode });
    push('t', ['a', 1], ['b', 5], [null, 2], ['a', 2]);
    const sql = `CREATE TABLE t (k STRING, v INT) ${TEST}; SELECT k FROM t GROUP BY k ORDER BY SUM(v) DESC`;
    expect(await run(sql)).toEqual([['b'], ['a'], [null]]);
  });

  it('stops at the row limit and at an abort', async () => {
    const query = open().session.prepare('VALUES 1, 2, 3');
    await expect(runToTable(query, { maxRows: 2 })).rejects.toMatchObject({ code: 'too-many-rows' });
    await expect(runToTable(query, { signal: AbortSignal.abort(new Error('too slow')) })).rejects.toThrow('too slow');
  });

  it('fills the table of CREATE TABLE AS, and makes none if the query cannot be planned', async () => {
    const { run, push, written } = open();
    push('t', ['a'], ['a']);
    const query = 'AS SELECT k, COUNT(*) AS n FROM t GROUP BY k';
    await expect(run(`CREATE TABLE t (k STRING) ${TEST}; CREATE TABLE n ${TEST} ${query}`)).rejects.toThrow();
    await run(`CREATE TABLE n (PRIMARY KEY (k) NOT ENFORCED) ${TEST} ${query}`);
    expect(written('n')).toEqual([['a', 2]]);
  });

  it('plans an unbounded statement set as a stream, and again from its description alone', async () => {
    const { run, session, environment, push, written } = open({ mode: 'batch' });
    push('t', [-1]);
    await run(`CREATE DATABASE d; USE d; CREATE TABLE t (v INT) ${TEST}; CREATE TABLE a LIKE t; CREATE TABLE unused LIKE t;
      CREATE TEMPORARY TABLE b LIKE t; CREATE TEMPORARY SYSTEM FUNCTION size AS 'ABS';
      CREATE TEMPORARY VIEW v AS SELECT Size(v) FROM t; SET 'table.local-time-zone' = 'Asia/Tokyo'`);
    const query = session.prepare('EXECUTE STATEMENT SET BEGIN INSERT INTO a TABLE v; INSERT INTO b TABLE t; END');
    expect(query.plan.settings).toMatchObject({
      mode: 'streaming',
      errorPolicy: 'dead-letter',
      timeZone: 'Asia/Tokyo',
    });
    expect(query.dependencies.map((key) => JSON.parse(key).at(-1)).sort()).toEqual(['a', 't']);

    const again = planDescription(JSON.parse(JSON.stringify(query.description)), environment);
    expect(explain(again.plan)).toBe(explain(query.plan));
    expect(again.plan.settings).toEqual(query.plan.settings);
    expect(again.plan.nodes.map(({ id }) => id)).toEqual(query.plan.nodes.map(({ id }) => id));
    await runToTable(again);
    expect([written('a'), written('b')]).toEqual([[[1]], [[-1]]]);
    expect(() => planDescription({ ...query.description, version: 2 as any }, environment)).toThrow('format 2');
  });

  it('keeps a temporal table function, and its history, in a description', async () => {
    const { run, session, environment } = open();
    await run(`CREATE TABLE h (k INT, ts TIMESTAMP(3), WATERMARK FOR ts AS ts) ${TEST}; CREATE TABLE o LIKE h;
      CREATE FUNCTION versions AS 'h' LANGUAGE TEMPORAL WITH ('time-attribute' = 'ts', 'primary-key' = 'k');
      CREATE DATABASE elsewhere; USE elsewhere`);
    const query = session.prepare(
      'SELECT r.ts FROM default_database.o JOIN LATERAL TABLE(default_database.versions(o.ts)) r ON r.k = o.k',
    );
    const again = planDescription(JSON.parse(JSON.stringify(query.description)), environment);
    expect(explain(again.plan)).toContain('temporal-join');
  });

  it('accepts a setting that only tunes Flink with a notice, and resets to the first settings', async () => {
    const { session, run } = open({ settings: { 'error.policy': 'skip' } });
    expect((await session.execute("SET 'table.exec.mini-batch.enabled' = 'true'")).notices).toHaveLength(1);
    expect(await run("SET 'error.policy' = 'fail'; RESET; SET")).toEqual([['error.policy', 'skip']]);
  });

  it('runs over a thousand ORs, IN values and UNION ALL branches, and the deepest nesting that parses', async () => {
    const { run, push } = open();
    const chain = (item: (n: number) => string, separator: string) =>
      Array.from({ length: 1200 }, (_, n) => item(n + 800)).join(separator);
    push('t', [1999]);
    await run(`CREATE TABLE t (v INT) ${TEST}`);
    expect(await run(`SELECT v FROM t WHERE ${chain((n) => `v = ${n}`, ' OR ')}`)).toEqual([[1999]]);
    expect(await run(`SELECT v FROM t WHERE v IN (${chain(String, ', ')})`)).toEqual([[1999]]);
    expect(await run(chain((n) => `SELECT ${n}`, ' UNION ALL '))).toHaveLength(1200);
    expect(await run(`SELECT v${' + v'.repeat(490)} FROM t`)).toEqual([[1999 * 491]]);
    expect(await run(`SELECT ${'ABS('.repeat(490)}v${')'.repeat(490)} FROM t`)).toEqual([[1999]]);
  });
});
