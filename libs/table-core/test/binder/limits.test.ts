import { expect, test } from 'vitest';
import { TestQuery } from '../support/test-query';

const times = (count: number, make: (i: number) => string) => Array.from({ length: count }, (_, i) => make(i));
const joined = (count: number) =>
  `SELECT t0.a FROM ${times(count, (i) => `t t${i}`)} WHERE ${times(count - 1, (i) => `t${i}.a = t${i + 1}.a`).join(' AND ')}`;
const chained = (count: number, step: (before: string) => string) =>
  `WITH w0 AS (SELECT a FROM t), ${times(count, (i) => `w${i + 1} AS (${step(`w${i}`)})`)} SELECT * FROM w${count}`;

async function withTable() {
  const query = new TestQuery();
  await query.createTable('t (a INT)');
  return query;
}

test('64 tables can be joined', async () => {
  const query = await withTable();
  await query.start(joined(64));
  await query.push('t', [[0, [7]]]);
  expect(query.rows()).toEqual([[7]]);
  await query.stop();
});

test.each([
  ['more than 128 tables', joined(129)],
  ['chains more than 500 steps', chained(600, (before) => `SELECT a FROM ${before}`)],
  ['more than 20000 steps', chained(40, (before) => `SELECT a FROM ${before} UNION ALL SELECT a FROM ${before}`)],
  ['more than 4096 grouping sets', `SELECT 1 FROM t GROUP BY CUBE (${times(40, (i) => `a + ${i}`)})`],
  ['more than 200000 terms', `SELECT ${'('.repeat(24)}(a > 0)${' BETWEEN FALSE AND TRUE)'.repeat(24)} FROM t`],
  ['more than 200000 terms', `SELECT ${'('.repeat(24)}a > 0${', a) < (TRUE, 1)'.repeat(24)} FROM t`],
  ['rows of more than 256 values', `SELECT (${times(257, () => 'a')}) < (${times(257, String)}) FROM t`],
  ['more than 10000 columns', `SELECT ${times(10_001, String)}`],
  ['more than 10000 columns', chained(40, (before) => `SELECT *, * FROM ${before}`)],
  ['more than 20000 parts', chained(40, (before) => `SELECT ROW(a, a) AS a FROM ${before}`)],
  ['more than 200 levels', chained(100, (before) => `SELECT ARRAY[ARRAY[ARRAY[a]]] AS a FROM ${before}`)],
])('a query is refused: %s', async (message, sql) => {
  const { session } = await withTable();
  expect(() => session.prepare(sql)).toThrow(message);
});

test.each([
  ['nested more than 64 deep', (before: string) => `SELECT a FROM ${before}`],
  ['more than 5000 queries', (before: string) => times(20, () => `SELECT a FROM ${before}`).join(' UNION ALL ')],
])('a stack of views is refused: %s', async (message, step) => {
  const { session } = await withTable();
  const stack = async () => {
    for (let i = 0; i < 100; i++) await session.execute(`CREATE VIEW v${i + 1} AS ${step(i === 0 ? 't' : `v${i}`)}`);
  };
  await expect(stack()).rejects.toThrow(message);
});

test.each([
  ['more than 200000 terms', 'b + b'],
  ['more than 2000 levels', `b${' + 1'.repeat(100)}`],
])('a versioned view whose columns expand too far is refused: %s', async (message, step) => {
  const query = new TestQuery();
  await query.createTable('t (a INT PRIMARY KEY NOT ENFORCED, b INT, ts TIMESTAMP(3), WATERMARK FOR ts AS ts)');
  const view = times(40, String).reduce((inner) => `(SELECT a, ${step} AS b, ts FROM ${inner})`, 't');
  expect(() =>
    query.session.prepare(`SELECT r.b FROM t JOIN ${view} FOR SYSTEM_TIME AS OF t.ts r ON t.a = r.a`),
  ).toThrow(message);
});
