import { describe, expect, test } from 'vitest';
import type { Change } from '../../src/api/testing';
import { ChangeKind } from '../../src/changelog';
import { explain } from '../../src/physical';
import type { Row } from '../../src/types';
import { SplitQuery } from './split-query';

const SEEDS = Number(process.env.SPLIT_SEEDS ?? 1);
const PHASES = 7;
const STEPS_PER_PHASE = 2;

const COLUMNS = `id INT, k INT, v INT, s STRING, ts TIMESTAMP(3), pt AS PROCTIME(), WATERMARK FOR ts AS ts - INTERVAL '2' SECOND`;
const table = (name: string, connector: string, changelog: string) =>
  `CREATE TABLE ${name} (${COLUMNS}${changelog === 'upsert' ? ', PRIMARY KEY (id) NOT ENFORCED' : ''})
   WITH ('connector' = '${connector}', 'changelog' = '${changelog}')`;
const SETUP = [
  table('a', 'test', 'append'),
  table('b', 'test', 'append'),
  table('u', 'test', 'retract'),
  table('p', 'test', 'upsert'),
  table('pa', 'parts', 'append'),
  table('pu', 'parts', 'retract'),
  table('pp', 'parts', 'upsert'),
];

function randomOf(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (below: number) => Math.floor((((state = Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32) * below);
}

/** Gives each step's changes by log. Key 0 is hot, some rows are late, and `u` also retracts rows that never came. */
function inputOf(random: (below: number) => number) {
  let serial = 0;
  const live: Row[] = [];
  return (step: number) => {
    const row = (id = serial++): Row => {
      const time = 10_000 + step * 1500 - (random(8) === 0 ? random(9000) : random(1500));
      const k = random(12) === 0 ? null : random(2) * random(9);
      return [id, k, random(6) === 0 ? null : random(5), `s${random(4)}`, time - (time % 250)];
    };
    const some = (count: number, make: () => Change) => Array.from({ length: count }, make);
    const inserts = (count: number) => some(count, () => [ChangeKind.Insert, row()]);
    const u = inserts(5);
    live.push(...u.map(([, added]) => added));
    u.push(...some(3, () => [ChangeKind.Delete, random(6) === 0 ? row() : live.splice(random(live.length), 1)[0]]));
    const p = some(6, () => [random(4) === 0 ? ChangeKind.Delete : ChangeKind.UpdateAfter, row(random(12))]);
    const logs: Record<string, Change[]> = { a: inserts(10), b: inserts(5), u, p };
    for (const name of 'aup') {
      for (const part of [0, 1, 2]) logs[`p${name}${part}`] = logs[name].filter(([, [id]]) => Number(id) % 3 === part);
    }
    return Object.entries(logs);
  };
}

const seconds = (count: number) => `INTERVAL '${count}' SECOND`;
const windows = (name: string, from: string, ...lengths: number[]) =>
  `${name}(TABLE ${from}, DESCRIPTOR(ts), ${lengths.map(seconds).join(', ')})`;
const WINDOW = 'window_start, window_end';
const SUMS = 'COUNT(*), COUNT(v), SUM(v), AVG(CAST(v AS DECIMAL(9, 2))) FILTER (WHERE id > 3)';
const VALUES = `${SUMS}, MIN(v), MAX(s), EVERY(v > 0), COUNT(DISTINCT s), SUM(DISTINCT v) FILTER (WHERE s > 's0')`;
const byWindow = (from: string, calls: string) => `SELECT k, ${WINDOW}, ${calls} FROM ${from} GROUP BY k, ${WINDOW}`;
const topOf = (from: string, rank: string, order: string) =>
  `SELECT k, v, window_end, n FROM (SELECT *, ${rank}() OVER (PARTITION BY ${WINDOW}, k ORDER BY ${order}) AS n
   FROM ${windows('HOP', from, 3, 6)}) WHERE n <= 2`;
const sameWindow = 'l.window_start = r.window_start AND l.window_end = r.window_end';
const [left, right] = ['a', 'u'].map((name) => windows('TUMBLE', name, 5));
const TTL = { 'table.exec.state.ttl': '4 s' };

/** Each has a pattern for the lines of its plan at three tasks that it is there to test. */
const CASES: Record<string, [plan: RegExp, sql: string, settings?: Record<string, string>]> = {
  'local DISTINCT': [/aggregate local/, `SELECT k, ${VALUES} FROM a GROUP BY k`],
  'local sums of upserts': [/aggregate local/, `SELECT k, ${SUMS} FROM p GROUP BY k`],
  'local values of upserts': [/aggregate local/, `SELECT k, ${VALUES} FROM p GROUP BY k`],
  'local total of upserts': [/aggregate local/, `SELECT ${VALUES} FROM p WHERE k = 3`],
  'local aggregate of a join': [
    /aggregate local/,
    'SELECT p.s, COUNT(*), MAX(b.v) FROM p LEFT JOIN b ON p.id = b.k GROUP BY p.s',
  ],
  'local aggregate of an aggregate': [
    /aggregate local[^]*aggregate local/,
    'SELECT n, COUNT(*), SUM(total), MIN(k), COUNT(DISTINCT total) FROM (SELECT k, s, COUNT(*) AS n, SUM(v) AS total FROM p GROUP BY k, s) GROUP BY n',
  ],
  'local aggregate of a Top-N': [
    /aggregate local/,
    `SELECT s, SUM(n), MAX(v) FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY k ORDER BY v, id) AS n FROM u) WHERE n <= 2 GROUP BY s`,
  ],
  'local grouping sets': [
    /aggregate local/,
    'SELECT k, s, SUM(v), MAX(v), APPROX_COUNT_DISTINCT(id) FROM a GROUP BY CUBE (k, s)',
  ],
  'local windows of windows': [
    /window-aggregate local[^]*window-aggregate local/,
    `WITH w AS (SELECT k, s, window_time AS ts, COUNT(*) AS n FROM ${windows('TUMBLE', 'a', 1)} GROUP BY k, s, ${WINDOW}, window_time)
     ${byWindow(windows('HOP', 'w', 2, 4), 'SUM(n), COUNT(DISTINCT s)')}`,
  ],
  'local windows of a temporal join': [
    /window-aggregate local.*3 tasks/,
    // When the join gives a row that was behind the watermark depends on the batches, on one task too.
    `WITH o AS (SELECT * FROM a WHERE CURRENT_WATERMARK(ts) IS NULL OR ts > CURRENT_WATERMARK(ts)),
     j AS (SELECT p.k, o.v, o.ts FROM o JOIN p FOR SYSTEM_TIME AS OF o.ts ON p.id = o.k)
     ${byWindow(windows('HOP', 'j', 2, 4), 'COUNT(*), SUM(v)')}`,
  ],
  'local windows of an interval join': [
    /window-aggregate local.*3 tasks/,
    `WITH j AS (SELECT b.v AS k, a.ts FROM a JOIN b ON a.k = b.k AND b.ts BETWEEN a.ts - ${seconds(1)} AND a.ts)
     ${byWindow(windows('TUMBLE', 'j', 2), 'COUNT(*)')}`,
  ],
  "a source's retractions are not summed": [/aggregate group/, `SELECT k, ${SUMS} FROM u GROUP BY k`],
  'nor those of groups that expire': [/aggregate group/, `SELECT k, ${SUMS} FROM p GROUP BY k`, TTL],
  'local tumble': [/window-aggregate local/, byWindow(windows('TUMBLE', 'a', 3), VALUES)],
  'local hop': [/window-aggregate local/, byWindow(windows('HOP', 'a', 2, 5), VALUES)],
  'local hop with gaps': [/window-aggregate local/, byWindow(windows('HOP', 'a', 4, 2), SUMS)],
  'local cumulate behind a spread': [
    /window-aggregate local.*3 tasks/,
    byWindow(windows('CUMULATE', 'a', 2, 8), 'SUM(ABS(v)), COUNT(DISTINCT UPPER(s))'),
  ],
  'local windows with no key': [
    /window-aggregate local/,
    `SELECT ${WINDOW}, ${SUMS} FROM ${windows('HOP', 'pa', 1, 3)} GROUP BY ${WINDOW}`,
  ],
  'local windows of processing time': [
    /window-aggregate local/,
    `SELECT k, COUNT(*) FROM a GROUP BY k, HOP(pt, ${seconds(2)}, ${seconds(4)})`,
    {},
  ],

  'partitions into windows': [/partition: 2; on task 2/, byWindow(windows('HOP', 'pa', 2, 4), VALUES)],
  'partitions joined to themselves': [
    /partition: 1; on task 1/,
    `SELECT x.id, y.id FROM pa x JOIN pa y ON x.k = y.v AND y.ts BETWEEN x.ts - ${seconds(1)} AND x.ts`,
  ],
  'partitions of upserts': [/partition: 1; on task 1/, `SELECT k, ${VALUES} FROM pp GROUP BY k`],
  'partitions of retractions': [
    /partition: 1; on task 0/,
    'SELECT id, UPPER(s), COUNT(*) FROM pu GROUP BY id, UPPER(s)',
  ],

  'sort before OVER': [
    /sort .*3 tasks/,
    'SELECT id, LAG(id) OVER w, SUM(v) OVER w FROM a WINDOW w AS (PARTITION BY k ORDER BY ts)',
  ],
  'sort before OVER by two keys': [
    /sort .*3 tasks/,
    `SELECT id, SUM(n) OVER (PARTITION BY v ORDER BY ts) FROM (SELECT *, COUNT(*) OVER (PARTITION BY k, s ORDER BY ts) AS n FROM pa)`,
  ],
  'sort before a pattern': [
    /sort .*3 tasks/,
    `SELECT * FROM a MATCH_RECOGNIZE (PARTITION BY k ORDER BY ts, id MEASURES X.id AS x, LAST(Y.id) AS y
     PATTERN (X Y+ Z) WITHIN ${seconds(6)} DEFINE Y AS Y.v >= X.v, Z AS Z.v < 3)`,
  ],
  'session aggregate': [
    /session.*3 tasks/,
    byWindow(windows('SESSION', 'a PARTITION BY k', 2), `${VALUES}, LISTAGG(s)`),
  ],
  // SESSION passes on a retraction of a row that never came, and the aggregate ignores it.
  'session rows': [
    /window .*session.*3 tasks/,
    `SELECT id, COUNT(*), MAX(window_start), MAX(window_end) FROM ${windows('SESSION', 'u PARTITION BY k', 2)} GROUP BY id`,
  ],
  'count window': [
    /rows every.*3 tasks/,
    'SELECT k, COUNT(DISTINCT v), LISTAGG(s) FROM a GROUP BY k, HOP_ROWS(pt, 2, 5)',
  ],
  'count window that expires': [
    /rows every.*3 tasks/,
    'SELECT k, LISTAGG(s) FROM a GROUP BY k, HOP_ROWS(pt, 2, 3)',
    TTL,
  ],
  'window group': [
    /window-group.*3 tasks/,
    byWindow(windows('HOP', 'u', 2, 6), 'SUM(TIMESTAMPDIFF(SECOND, window_start, ts)), MAX(s), COUNT(DISTINCT v)'),
  ],
  'window Top-N': [/window-rank.*3 tasks/, topOf('a', 'ROW_NUMBER', 's')],
  'window rank of updates': [/window-rank.*3 tasks/, topOf('u', 'RANK', 'v DESC')],
  'window join': [
    /window-join.*3 tasks/,
    `SELECT l.id, r.id FROM ${left} l FULL JOIN ${right} r ON ${sameWindow} AND l.k + 1 = r.v`,
  ],
  'window anti join': [
    /window-join.*3 tasks/,
    `SELECT id FROM ${left} l WHERE v NOT IN (SELECT v FROM ${right} r WHERE ${sameWindow} AND l.s = r.s)`,
  ],
  'temporal join': [
    /temporal-join.*3 tasks/,
    'SELECT a.id, p.s FROM a LEFT JOIN p FOR SYSTEM_TIME AS OF a.ts ON p.id = a.k',
  ],
  'temporal join that expires': [
    /temporal-join.*3 tasks/,
    'SELECT b.id, p.s FROM b JOIN p FOR SYSTEM_TIME AS OF b.ts ON p.id = b.k',
    TTL,
  ],
  'join that expires': [/join full.*3 tasks/, 'SELECT b.id, u.id FROM b FULL JOIN u ON b.k = u.k', TTL],
  'range join that expires': [/join inner.*3 tasks/, 'SELECT b.id, u.id FROM b JOIN u ON b.s = u.s AND b.v < u.v', TTL],
  'anti join that expires': [
    /join anti.*3 tasks/,
    'SELECT id FROM b WHERE NOT EXISTS (SELECT * FROM u WHERE u.k = b.k)',
    TTL,
  ],
};

/** With `settings` the clock counts, and so does the order of the tables, so each change is then committed by itself. */
async function run(sql: string, settings: Record<string, string> | undefined, seed: number, tasks: readonly number[]) {
  const job = await new SplitQuery(sql, settings).setUp(SETUP);
  const next = inputOf(randomOf(seed));
  const seen: unknown[] = [];
  for (const [phase, count] of tasks.entries()) {
    await job.rescale(count);
    for (let step = phase * STEPS_PER_PHASE; step < (phase + 1) * STEPS_PER_PHASE; step++) {
      if (settings) await job.setClock(step * 1000);
      for (const [log, changes] of next(step)) {
        job.tables.append(log, changes);
        if (settings && job.reads(log)) await job.job.sync();
      }
    }
    await job.job.sync();
    seen.push(job.outcome());
  }
  await job.finish();
  return [...seen, job.outcome()] as ReturnType<SplitQuery['outcome']>[];
}

describe('through restarts and rescales, a split operator gives what one task would', () => {
  test.each(Object.keys(CASES))(
    '%s',
    async (name) => {
      const [plan, sql, settings] = CASES[name];
      expect(explain((await new SplitQuery(sql, settings).setUp(SETUP)).prepare(3).plan)).toMatch(plan);
      for (let seed = 0; seed < SEEDS; seed++) {
        const tasks =
          seed === 0
            ? [1, 3, 3, 4, 2, 1, 2]
            : Array.from({ length: PHASES }, (_, at) => 1 + randomOf(seed * PHASES + at)(4));
        const expected = await run(sql, settings, seed, new Array(PHASES).fill(1));
        expect(expected.some(({ rows }) => rows.length > 0)).toBe(true);
        expect(await run(sql, settings, seed, tasks), `seed ${seed}`).toEqual(expected);
      }
    },
    SEEDS * 20_000,
  );
});

test.each([
  ['a window', byWindow(windows('TUMBLE', 'a', 5), 'COUNT(*)')],
  ['DISTINCT', 'SELECT k, COUNT(DISTINCT s) FROM a GROUP BY k'],
  ['updates', 'SELECT k, SUM(v) FROM p GROUP BY k'],
])('a hot key of %s crosses the exchange as a few rows', async (_name, sql) => {
  const job = await new SplitQuery(sql).setUp(SETUP);
  await job.rescale(2);
  const rows = Array.from({ length: 200 }, (_, id): Change => [ChangeKind.Insert, [id % 50, 0, id, `s${id % 2}`, id]]);
  await job.push(job.reads('a') ? 'a' : 'p', rows);
  const [local] = Object.entries(job.job.metrics().operators ?? {}).filter(([id]) => id.startsWith('local:'));
  expect(local[1].rowsIn).toBeGreaterThanOrEqual(50);
  expect(local[1].rowsOut).toBeLessThanOrEqual(10);
  await job.finish();
});
