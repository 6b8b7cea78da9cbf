import { describe, expect, test } from 'vitest';
import { runToTable, Session, toSqlFunction } from '../../src/api';
import { MemoryTables } from '../../src/api/testing';
import { Catalog, type FunctionDefinition } from '../../src/catalog';
import { TestQuery } from '../support/test-query';

/** `CREATE FUNCTION f AS '5'` adds five. */
const loadFunction = ({ path, identifier }: FunctionDefinition) =>
  toSqlFunction(path.name, { argumentTypes: ['INT'], resultType: 'INT', eval: (n: number) => n + Number(identifier) });

async function sessionWith(...statements: string[]) {
  const session = new Session(new Catalog({ connectors: [new MemoryTables(true)], loadFunction }), { mode: 'batch' });
  await session.execute("CREATE FUNCTION f AS '1'");
  await session.execute("CREATE TABLE t (a INT, ts TIMESTAMP(3), b AS f(a)) WITH ('connector' = 'test')");
  for (const statement of statements) await session.execute(statement);
  return session;
}

const rowsOf = async (session: Session, sql: string) => (await runToTable(session.prepare(sql))).rows;

describe('stored text calls the functions of its own database', () => {
  const elsewhere = ['CREATE VIEW v AS SELECT f(1)', 'CREATE DATABASE other', 'USE other'];

  test('in a view', async () => {
    const session = await sessionWith(...elsewhere, "CREATE FUNCTION f AS '100'");
    expect(await rowsOf(session, 'SELECT *, f(1) FROM default_database.v')).toEqual([[2, 101]]);
  });

  test('in a computed column', async () => {
    expect(await rowsOf(await sessionWith(...elsewhere), 'SELECT b FROM default_database.t')).toEqual([]);
  });
});

test.each([
  ['SELECT SUM(a) OVER (ORDER BY ts ROWS f(1) PRECEDING) FROM t', 'must be a constant whole number'],
  ["SELECT * FROM TUMBLE(TABLE t, DESCRIPTOR(ts), f(1) * INTERVAL '1' SECOND)", 'must be a constant interval'],
  ["SELECT * FROM TUMBLE(TABLE t, DESCRIPTOR(ts), INTERVAL '1' SECOND / 0)", 'division by zero'],
  ['SELECT COUNT(u.*) FROM t', '"u" is not a table of FROM'],
  ["SELECT * FROM t /*+ OPTIONS('changelog' = 'append', 'stray') */", 'the OPTIONS hint takes pairs'],
  ["SELECT /*+ STATE_TTL('t' = '1 d', 'stray') */ DISTINCT a FROM t", 'the STATE_TTL hint takes pairs'],
  ["SELECT /*+ LOOKUP('max-attempts' = '1', 'stray') */ a FROM t", 'the LOOKUP hint takes pairs'],
])("%s is the statement's fault", async (sql, message) => {
  await expect(rowsOf(await sessionWith(), sql)).rejects.toMatchObject({
    fault: 'statement',
    message: expect.stringContaining(message),
  });
});

test("a user's function may give the offset of LAG", async () => {
  const sql = 'SELECT LAG(n, f(1)) OVER (ORDER BY n) FROM (VALUES 1, 2, 3) AS v (n) ORDER BY n';
  expect(await rowsOf(await sessionWith(), sql)).toEqual([[null], [null], [1]]);
});

test("a user's function whose name starts with MATCH_ may read a row of a match", async () => {
  const session = await sessionWith("CREATE FUNCTION match_score AS '10'");
  const sql = `SELECT * FROM (VALUES 1) AS v (n)
    MATCH_RECOGNIZE (ORDER BY n MEASURES LAST(match_score(A.n)) AS score PATTERN (A) DEFINE A AS TRUE)`;
  expect(await rowsOf(session, sql)).toEqual([[11]]);
});

test('a row number that is compared as text bounds nothing', async () => {
  const query = new TestQuery();
  await query.createTable('t (a INT, pt AS PROCTIME())');
  await query.start(
    "SELECT a FROM (SELECT a, ROW_NUMBER() OVER (ORDER BY pt) AS n FROM t) WHERE CAST(n AS STRING) < '2'",
  );
  await query.push(
    't',
    Array.from({ length: 10 }, (_, at) => [0, [at + 1]]),
  );
  expect(query.rows()).toEqual([[1], [10]]);
  await query.stop();
});

test.each([
  [
    `SELECT JSON_ARRAY(n, JSON('[1]')), JSON_ARRAY(n, CAST('[1]' AS STRING)) FROM (VALUES 0) AS v (n)`,
    ['[0,[1]]', '[0,"[1]"]'],
  ],
  [
    `WITH v (s) AS (VALUES '[1]')
    SELECT * FROM (SELECT JSON_ARRAYAGG(JSON(s)) FROM v), (SELECT JSON_ARRAYAGG(j) FROM (SELECT JSON(s) AS j FROM v))`,
    ['[[1]]', '["[1]"]'],
  ],
])('JSON that is nested is not taken for the same text quoted (%#)', async (sql, row) => {
  expect(await rowsOf(await sessionWith(), sql)).toEqual([row]);
});
