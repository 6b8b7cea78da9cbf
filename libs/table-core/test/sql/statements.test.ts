import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { TidetableError } from '../../src/errors';
import { parseQuery, parseScript, tokenize } from '../../src/sql';
import { failureOf } from '../support/failure-of';

const MATCH = `SELECT * FROM ticks MATCH_RECOGNIZE (PARTITION BY sym ORDER BY ts MEASURES FINAL LAST(B.p, 1) AS low
  ALL ROWS PER MATCH AFTER MATCH SKIP TO FIRST B PATTERN (A (B | C){2,}? {- D -}) WITHIN INTERVAL '1' HOUR
  SUBSET U = (A, B) DEFINE B AS B.p < PREV(B.p)) AS m`;
const WINDOWS = `SELECT /*+ STATE_TTL('t' = '1d'), BROADCAST(t) */ SUM(DISTINCT v) FILTER (WHERE v > 0) OVER w
  FROM TABLE(SESSION(DATA => TABLE t PARTITION BY (a, b), TIMECOL => DESCRIPTOR(ts), GAP => INTERVAL '5' MINUTES))
  GROUP BY GROUPING SETS ((a, b), ROLLUP(a), ()) WINDOW w AS (ORDER BY ts DESC NULLS LAST ROWS 2 PRECEDING)`;
const LOOKUP = `INSERT INTO s (a) WITH q AS (VALUES (1, 'x')) SELECT CASE a WHEN 1, 2 THEN CAST(b AS INT) END FROM q, u
  LEFT JOIN d FOR SYSTEM_TIME AS OF q.pt AS d ON q.a = d.a CROSS JOIN UNNEST(xs) WITH ORDINALITY ON CONFLICT DO NOTHING`;
const TABLE = `CREATE TABLE t (id INT PRIMARY KEY NOT ENFORCED, r ROW<ts TIMESTAMP(3)>, m STRING METADATA FROM 'k' VIRTUAL,
  c AS id  + 1 COMMENT 'next', WATERMARK FOR r.ts AS r.ts) PARTITIONED BY (id) WITH ('a' = 'b') LIKE u (EXCLUDING ALL)`;

describe('statements', () => {
  it('splits a script only between statements', () => {
    const set = 'BEGIN STATEMENT SET; INSERT INTO a VALUES 1; INSERT INTO b VALUES 2; END';
    const script = parseScript(`-- a; b\r\nSELECT ';' /* ; */;;\n${set};\nSET a.b-c = Asia/Shanghai`);
    expect(script.map(({ text }) => text)).toEqual(["SELECT ';'", set, 'SET a.b-c = Asia/Shanghai']);
    expect(script[2].statement).toMatchObject({
      setting: { key: 'a.b-c', value: 'Asia/Shanghai' },
      position: { line: 4, column: 1 },
    });
  });

  it('binds INTERSECT before UNION, and ORDER BY last', () => {
    expect(
      parseQuery('TABLE a UNION TABLE b INTERSECT TABLE c ORDER BY 1 OFFSET 2 ROWS FETCH NEXT ROW ONLY'),
    ).toMatchObject({
      limit: 1,
      offset: 2,
      input: { operator: 'union', inputs: [{ kind: 'select' }, { operator: 'intersect' }] },
    });
  });

  it('reads MATCH_RECOGNIZE', () => {
    const repeat = { kind: 'repeat', min: 2, max: undefined, reluctant: true, pattern: { kind: 'alternation' } };
    expect((parseQuery(MATCH) as any).from[0]).toMatchObject({
      measures: [{ expression: { name: 'LAST', semantics: 'final' } }],
      rowsPerMatch: 'all',
      afterMatch: { kind: 'to-first', variable: { name: 'B' } },
      pattern: { patterns: [{ name: 'A' }, repeat, { kind: 'exclusion' }] },
      within: { value: 3_600_000 },
      alias: { name: 'm' },
    });
  });

  it('reads hints, window functions, grouping sets and frames', () => {
    expect(parseQuery(WINDOWS)).toMatchObject({
      hints: [{ options: [{ key: 't', value: '1d' }] }, { args: ['t'] }],
      items: [{ expression: { distinct: true, filter: { name: '>' }, over: { base: { name: 'w' } } } }],
      from: [{ name: 'SESSION', args: [{ value: { partitionBy: [{}, {}] } }, { value: { kind: 'descriptor' } }, {}] }],
      groupBy: { elements: [{ elements: [{ expressions: [{}, {}] }, { kind: 'rollup' }, { expressions: [] }] }] },
      windows: [{ spec: { frame: { unit: 'rows', start: { kind: 'preceding' }, end: { kind: 'current-row' } } } }],
    });
  });

  it('lets a join see the tables before a comma', () => {
    const lookup = { type: 'left', left: { type: 'cross' }, right: { asOf: { parts: ['q', 'pt'] } } };
    expect(parseScript(LOOKUP)[0].statement).toMatchObject({
      query: { body: { from: [{ left: lookup, right: { withOrdinality: true } }] } },
      onConflict: { action: 'nothing' },
    });
  });

  it('keeps the text of what the catalog stores', () => {
    expect(parseScript(TABLE)[0].statement).toMatchObject({
      columns: [{}, {}, { key: 'k', virtual: true }, { expression: { text: 'id  + 1' }, comment: 'next' }],
      primaryKey: [{ name: 'id' }],
      watermark: { column: { parts: ['r', 'ts'] }, expression: { text: 'r.ts' } },
    });
  });
});

describe('errors', () => {
  it.each([
    ['SELEC 1', 1, 'expected a statement', 'did you mean "SELECT"?'],
    ['SELECT a FORM t', 15, 'found "t"', 'did you mean "FROM" where you wrote "FORM"?'],
    ['SELECT a, FROM t', 11, 'expected an expression', 'remove the comma'],
    ['SELECT "a" FROM t', 8, 'expected an expression', 'backticks'],
    ['SELECT a::int', 9, 'found "::"', 'CAST'],
    ["SELECT 'abc", 8, 'never closed', 'twice'],
    ['SELECT * FROM a JOIN b', 23, 'expected ON or USING, but found the end', 'CROSS JOIN'],
    ['SELECT * FROM t WHERE a EXISTS (SELECT 1)', 25, 'found "EXISTS"', 'IN (query)'],
    ['SELECT 1 SELECT 2', 10, 'the end of the statement', 'semicolon'],
    ["SELECT INTERVAL '1 day'", 24, 'expected YEAR', "INTERVAL '5' MINUTE"],
    ["SELECT INTERVAL '1.5' DAY", 17, 'not an interval of DAY', "'10' DAY"],
    ['CREATE TABLE t (from INT)', 17, 'expected a column name', '`from`'],
    ['CREATE TABLE t (a TEXT)', 19, 'no type "TEXT"', 'use STRING'],
    ['CREATE TABLE t (a DECIMAL(5, 6))', 30, 'scale must be from 0 to 5', ''],
    ['DELETE FROM t', 1, 'the DELETE statement is not supported', ''],
    ['WITH RECURSIVE r AS (SELECT 1) TABLE r', 6, 'WITH RECURSIVE is not supported', ''],
  ])('explains %s', (sql, column, message, hint) => {
    const error = failureOf(() => parseScript(sql));
    expect(error.message).toContain(message);
    expect(error.hint ?? '').toContain(hint);
    expect(error.position).toMatchObject({ line: 1, column });
  });

  const many = 5000;
  it.each([
    ['parentheses', `SELECT ${'('.repeat(many)}1${')'.repeat(many)}`],
    ['open parentheses', '('.repeat(many)],
    ['subqueries', `${'SELECT * FROM ('.repeat(many)}SELECT 1${')'.repeat(many)}`],
    ['calls', `SELECT ${'f('.repeat(many)}1${')'.repeat(many)}`],
    ['NOT', `SELECT ${'NOT '.repeat(many)}a`],
    ['sums', `SELECT 1${' + 1'.repeat(many)}`],
    ['sums of sums', `SELECT ${'('.repeat(20)}1${`${' + 1'.repeat(100)})`.repeat(20)}`],
    ['indexes', `SELECT a${'[1]'.repeat(many)}`],
    ['joins', `SELECT * FROM t${' CROSS JOIN t'.repeat(many)}`],
    ['mixed set operations', `TABLE t${' UNION TABLE t UNION ALL TABLE t'.repeat(many)}`],
    ['types', `CREATE TABLE t (a INT${' ARRAY'.repeat(many)})`],
  ])('refuses too many %s', (_, sql) => {
    expect(failureOf(() => parseScript(sql)).code).toBe('too-complex');
  });

  it('takes long flat chains', () => {
    const chain = (item: string, separator: string) => Array(many).fill(item).join(separator);
    expect((parseQuery(`SELECT 1 WHERE ${chain('a = 1 + 1', ' OR ')}`) as any).where.args).toHaveLength(many);
    expect((parseQuery(`SELECT 1 WHERE a IN (${chain('1', ',')})`) as any).where.values).toHaveLength(many);
    expect((parseQuery(chain('SELECT a + 1 FROM t', ' UNION ALL ')) as any).inputs).toHaveLength(many);
  });

  it('answers mangled statements with a tree or a placed error', () => {
    const seeds = [MATCH, WINDOWS, LOOKUP, TABLE].map((sql) =>
      tokenize(sql).map(({ start, end }) => sql.slice(start, end)),
    );
    const word = fc.oneof(
      { weight: 9, arbitrary: fc.constantFrom(...seeds.flat()) },
      fc.string({ unit: 'binary', maxLength: 3 }),
    );
    const edit = fc.tuple(fc.nat(), fc.nat(3), fc.array(word, { maxLength: 2 }));
    const property = fc.property(fc.constantFrom(...seeds), fc.array(edit, { maxLength: 3 }), (seed, edits) => {
      const words = [...seed];
      for (const [at, removed, added] of edits) words.splice(at % words.length, removed, ...added);
      try {
        return parseScript(words.join(' ')).length > 0;
      } catch (error) {
        return error instanceof TidetableError && error.fault !== 'internal' && error.position !== undefined;
      }
    });
    fc.assert(property, { seed: 7, numRuns: 1000 });
  });
});
