import { describe, expect, test } from 'vitest';
import { toSqlFunction } from '../../src/api';
import { TableAggregateFunction } from '../../src/api/functions';
import { DataTypes } from '../../src/api/table/data-types';
import type { Change } from '../../src/api/testing';
import { ChangeKind } from '../../src/changelog';
import { explain } from '../../src/physical';
import { type FixtureQuery, inputAt, QUERIES, SETUP, STEPS } from '../upgrades/queries';
import { SplitQuery } from './split-query';

const top2 = TableAggregateFunction.of({
  argumentTypes: [DataTypes.INT()],
  resultType: DataTypes.ROW({ best: DataTypes.INT() }),
  createAccumulator: () => ({ all: [] as number[] }),
  accumulate: (acc, n) => void (acc.all = [n as number, ...acc.all].slice(0, 2)),
  emitValue: (acc, out) => acc.all.forEach((best) => out.collect({ best })),
});

const tumbling = (table: string) => `TUMBLE(TABLE ${table}, DESCRIPTOR(ts), INTERVAL '2' SECOND)`;

/** Their results do not depend on how sources interleave, so they are also run with all their input in a few rounds. */
const MORE = {
  'local aggregate':
    'SELECT UPPER(s), COUNT(*), SUM(v), AVG(v), MIN(s), MAX(id) FILTER (WHERE k = 1) FROM a GROUP BY UPPER(s)',
  'global aggregate': 'SELECT COUNT(*), SUM(CHAR_LENGTH(s)) FROM a',
  'order through a spread': 'SELECT k, LISTAGG(UPPER(s)), LAST_VALUE(ABS(id)) FROM a GROUP BY k',
  'order through two keys': `SELECT k, LISTAGG(s) FROM (SELECT * FROM a QUALIFY ROW_NUMBER() OVER (PARTITION BY v ORDER BY pt) = 1) GROUP BY k`,
  'sources on two tasks': 'SELECT v, COUNT(*) FROM (SELECT v FROM a UNION ALL SELECT v FROM b) GROUP BY v',
  'aggregate of an aggregate': 'SELECT n, COUNT(*), MAX(v) FROM (SELECT v, COUNT(*) AS n FROM u GROUP BY v) GROUP BY n',
  'join of aggregates': `SELECT x.v, x.n, y.id FROM (SELECT v, COUNT(*) AS n FROM a GROUP BY v) x LEFT JOIN u y ON x.n = y.v`,
  'union behind state': 'SELECT v, COUNT(*) FROM a GROUP BY v UNION ALL SELECT k, id FROM b UNION ALL VALUES (1, 1)',
  'late rows': `SELECT v, window_end, COUNT(DISTINCT UPPER(s)) FROM ${tumbling('late')} GROUP BY v, window_start, window_end`,
  'windows of windows': `SELECT window_end, SUM(n) FROM TUMBLE((SELECT window_time AS ts, COUNT(*) AS n FROM ${tumbling('a')}
    GROUP BY v, window_start, window_end, window_time), DESCRIPTOR(ts), INTERVAL '6' SECOND) GROUP BY window_start, window_end`,
  'a row that fails in one branch': `SELECT k, SUM(x) FROM (SELECT k, ABS(100 / v) AS x FROM b UNION ALL SELECT k, id FROM b
    UNION ALL SELECT k, id FROM a) GROUP BY k`,
  'OVER by two keys': `SELECT id, n, SUM(n) OVER (PARTITION BY v ORDER BY ts) FROM
    (SELECT *, COUNT(*) OVER (PARTITION BY k ORDER BY ts) AS n FROM a)`,
  'last row wins in the sink': 'INSERT INTO latest SELECT k, ABS(id) FROM a',
};

const LATE = `CREATE TABLE late (id INT, k INT, v INT, s STRING, ts TIMESTAMP(3), WATERMARK FOR ts AS ts) WITH ('connector' = 'test')`;

function input(step: number): [string, Change[]][] {
  const { a, ...rest } = inputAt(step);
  const late = a.map(([kind, row], at): Change => [kind, [...row.slice(0, 4), Number(row[4]) - at * at * 700]]);
  return Object.entries({ a, late, ...rest });
}

const open = ({ sql, settings }: FixtureQuery) =>
  new SplitQuery(sql, settings, () => toSqlFunction('top2', top2)).setUp([...SETUP, LATE]);

/** What the query shows before each change of its parallelism, and at its end. */
async function run(query: FixtureQuery, tasks: readonly number[], stepwise: boolean) {
  const job = await open(query);
  const seen: ReturnType<SplitQuery['outcome']>[] = [];
  for (const [phase, count] of tasks.entries()) {
    await job.rescale(count);
    for (let step = (phase * STEPS) / tasks.length; step < ((phase + 1) * STEPS) / tasks.length; step++) {
      if (stepwise && query.settings) await job.setClock(step * 1000);
      for (const [table, changes] of input(step)) {
        if (!job.reads(table)) continue;
        job.tables.append(table, changes);
        if (stepwise) await job.job.sync();
      }
    }
    await job.job.sync();
    seen.push(job.outcome());
  }
  await job.finish();
  return [...seen, job.outcome()];
}

describe('as its parallelism changes, a query shows what one task would', () => {
  const check = async (query: FixtureQuery, tasks: readonly number[], stepwise: boolean) => {
    const expected = await run(
      query,
      tasks.map(() => 1),
      stepwise,
    );
    expect(expected.some(({ rows }) => rows.length > 0)).toBe(true);
    expect(await run(query, tasks, stepwise)).toEqual(expected);
  };
  test.each(Object.keys(QUERIES))('%s', (name) => check(QUERIES[name], [1, 4, 3, 1], true));
  test.each(Object.entries(MORE))('%s', (_name, sql) => check({ sql }, [3, 1, 5, 2], false));
});

test('a row that fails under the policy "fail" is named by its message, whichever task read it', async () => {
  const sql = 'SELECT id FROM a UNION ALL SELECT ABS(100 / v) FROM b';
  const job = await open({ sql, settings: { 'error.policy': 'fail' } });
  await job.rescale(3);
  const rows = [1, 1, 1, 1, 1, 0].map((v, id): Change => [ChangeKind.Insert, [id, 0, v, '', 0]]);
  await expect(job.push('b', rows)).rejects.toThrow(/zero.*table "b" at 6/);
  expect(job.rows()).toEqual([]);
});

test('EXPLAIN shows the exchanges, and where each operator runs', async () => {
  const { plan } = (await open({ sql: 'SELECT UPPER(s) AS t, COUNT(*) AS n FROM a GROUP BY UPPER(s)' })).prepare(4);
  expect(explain(plan)).toMatchInlineSnapshot(`
    "result columns: t, n; on task 0 [retract, key (t)]
    └─ exchange gather; on task 0 [retract, key (t)]
       └─ aggregate merge; group by: EXPR$0; compute: COUNT(*); on 4 tasks [retract, key (t)]
          │  warning: state grows without bound: it keeps an entry for each group
          └─ exchange hash: EXPR$0; on 4 tasks [append]
             └─ aggregate local; group by: EXPR$0; compute: COUNT(*); on 4 tasks [append]
                └─ calc select: UPPER(s) AS EXPR$0; on 4 tasks [append]
                   └─ exchange spread; on 4 tasks [append]
                      └─ scan a; columns: s; on task 0 [append]"
  `);
});
