// Shows that the state of each query on event time, or with a time to live, does not grow with the length of its input.
import { Catalog, type Connector, type Row, Session, type SourceReader, startJob } from '#table-core';
import { DISCARDING_STORE } from './support/discarding-store';
import { type BenchOptions, figure, printTable } from './support/report';

const seconds = (count: number): string => `INTERVAL '${count}' SECOND`;
const windows = (name: string, table: string, ...lengths: number[]): string =>
  `${name}(TABLE ${table}, DESCRIPTOR(ts), ${lengths.map(seconds).join(', ')})`;
const grouped = (from: string): string =>
  `SELECT k, window_end, COUNT(*), SUM(v) FROM ${from} GROUP BY k, window_start, window_end`;

/** Over the tables `a` and `b`, whose rows `rowAt` describes. */
const QUERIES: Record<string, string> = {
  Tumble: grouped(windows('TUMBLE', 'a', 10)),
  'Tumble, each key once': `SELECT id, SUM(v) FROM a GROUP BY id, TUMBLE(ts, ${seconds(10)})`,
  'Tumble, distinct': `SELECT COUNT(DISTINCT k) FROM a GROUP BY TUMBLE(ts, ${seconds(10)})`,
  Hop: grouped(windows('HOP', 'a', 2, 10)),
  Cumulate: grouped(windows('CUMULATE', 'a', 2, 10)),
  Session: grouped(windows('SESSION', 'a PARTITION BY k', 2)),
  'Session rows': `SELECT * FROM ${windows('SESSION', 'a PARTITION BY k', 2)}`,
  'Window Top-3': `SELECT * FROM ${windows('TUMBLE', 'a', 10)}
    QUALIFY ROW_NUMBER() OVER (PARTITION BY window_start, window_end, k ORDER BY v DESC) <= 3`,
  'Window deduplication': `SELECT * FROM ${windows('TUMBLE', 'a', 10)}
    QUALIFY ROW_NUMBER() OVER (PARTITION BY window_start, window_end, k ORDER BY ts DESC) = 1`,
  'ORDER BY time': 'SELECT id FROM a ORDER BY ts, v',
  'OVER a range': `SELECT id, SUM(v) OVER w, MAX(v) OVER w, COUNT(DISTINCT v) OVER w FROM a
    WINDOW w AS (PARTITION BY k ORDER BY ts RANGE ${seconds(2)} PRECEDING)`,
  'OVER a following range': `SELECT id, SUM(v) OVER (PARTITION BY k ORDER BY ts
    RANGE BETWEEN CURRENT ROW AND ${seconds(2)} FOLLOWING) FROM a`,
  'OVER rows, with keys that stay': 'SELECT MIN(id) OVER (PARTITION BY v ORDER BY ts ROWS 10 PRECEDING) FROM a',
  'Pattern with WITHIN': `SELECT * FROM a MATCH_RECOGNIZE (PARTITION BY k ORDER BY ts MEASURES COUNT(*) AS n
    AFTER MATCH SKIP PAST LAST ROW PATTERN (A B+) WITHIN ${seconds(2)} DEFINE B AS id <> A.id)`,
  'Window join': `SELECT l.id, r.v FROM ${windows('TUMBLE', 'a', 10)} l
    LEFT JOIN ${windows('TUMBLE', 'b', 10)} r USING (id, window_start, window_end)`,
  'Interval join': `SELECT l.id, r.v FROM a l FULL JOIN b r
    ON l.id = r.id AND l.v < 50 AND l.ts BETWEEN r.ts - ${seconds(5)} AND r.ts + ${seconds(5)}`,
  'Interval join, no key': `SELECT l.id, r.v FROM a l JOIN b r ON l.ts = r.ts + ${seconds(5)}`,
  'Temporal join': `SELECT l.id, r.id FROM a l
    JOIN (SELECT * FROM b QUALIFY ROW_NUMBER() OVER (PARTITION BY v ORDER BY ts DESC) = 1) FOR SYSTEM_TIME AS OF l.ts r USING (v)`,
  'Aggregate with a TTL': `SELECT /*+ STATE_TTL('a' = '10 s') */ k, COUNT(DISTINCT v) FROM a GROUP BY k`,
  'Join with a TTL': `SELECT /*+ STATE_TTL('a' = '10 s', 'b' = '10 s') */ a.v FROM a JOIN b USING (id)`,
};

/** The most by which state may differ between the two lengths and still count as flat. */
const TOLERANCE = 1.25;
/** State is sampled over this many last rows: a whole window, so that both runs see it fill. */
const SAMPLED_ROWS = 10_000;
const SAMPLES = 5;
/** Ids and times start here, so that they take as many bytes throughout. */
const FIRST = 1_000_000_000;

/** A row each millisecond, up to 0.7 s out of order. A key `k` has 10 rows within a second and never returns; `v` has 100 values. */
function rowAt(id: number): Row {
  return [FIRST + id, FIRST + Math.floor(id / 1000) * 100 + (id % 100), (id * 37) % 100, FIRST + id - (id % 8) * 100];
}

/** Tables that hold the rows up to `end`, which the benchmark moves. */
class Rows implements Connector {
  readonly names = ['rows'];
  /** Processing time, which follows the rows that have been read. */
  now = 0;
  private end = 0;
  private readonly wakes: (() => void)[] = [];

  extendTo(end: number): void {
    this.end = end;
    for (const wake of this.wakes) wake();
  }

  ports(): ReturnType<Connector['ports']> {
    return {
      source: {
        changelog: 'append',
        bounded: false,
        open: async ({ columns, wake }) => {
          this.wakes.push(wake);
          return this.reader(columns);
        },
      },
    };
  }

  private reader(columns: readonly number[]): SourceReader {
    let next = 0;
    const message = (): never => {
      throw new Error('no row of this benchmark should fail or be late');
    };
    return {
      position: 0,
      read: (maxRows) => {
        const rows: Row[] = [];
        while (next < this.end && rows.length < maxRows) {
          const row = rowAt(next++);
          rows.push(columns.map((column) => row[column]));
        }
        if (rows.length === 0) return 'empty';
        this.now = Math.max(this.now, next);
        return { rows, kinds: null, messageIndexes: null, rejected: [], position: next, message };
      },
      lag: () => this.end - next,
      markEnd: async () => {
        const { end } = this;
        return (reached) => (reached as number) >= end;
      },
      close: async () => undefined,
    };
  }
}

async function measure(name: string, sql: string, length: number): Promise<{ cells: string[]; isFlat: boolean }> {
  const tables = new Rows();
  const session = new Session(new Catalog({ connectors: [tables] }), { mode: 'streaming', errorPolicy: 'dead-letter' });
  for (const table of ['a', 'b']) {
    await session.execute(`CREATE TABLE ${table} (id BIGINT, k BIGINT, v INT, ts TIMESTAMP(3),
      WATERMARK FOR ts AS ts - ${seconds(1)}) WITH ('connector' = 'rows')`);
  }
  let rowsOut = 0;
  const job = startJob(session.prepare(sql).plan, {
    queryId: 'flat-state',
    store: DISCARDING_STORE,
    clock: { now: () => tables.now, after: () => () => undefined },
    onResult: (changes) => void (rowsOut += changes.rows.length),
  });
  const peakAround = async (end: number): Promise<number> => {
    let peak = 0;
    for (let left = SAMPLES; left >= 0; left--) {
      tables.extendTo(end - (left * SAMPLED_ROWS) / SAMPLES);
      await job.sync();
      peak = Math.max(peak, job.metrics().stateBytes);
    }
    return peak;
  };
  const short = await peakAround(length);
  const long = await peakAround(10 * length);
  job.stop();
  await job.done;
  const cells = [name, figure(short / 1024), figure(long / 1024), figure(long / short, 2), figure(rowsOut)];
  return { cells, isFlat: long <= TOLERANCE * short && rowsOut > 0 };
}

export async function run({ quick }: BenchOptions): Promise<void> {
  const length = quick ? 12_000 : 100_000;
  const results = [];
  for (const [name, sql] of Object.entries(QUERIES)) results.push(await measure(name, sql, length));
  printTable(
    'Peak state, in KiB as stored',
    ['Query', `After ${figure(length)} rows`, `After ${figure(10 * length)}`, 'Ratio', 'Rows out'],
    results.map(({ cells }) => cells),
  );
  const growing = results.filter(({ isFlat }) => !isFlat).map(({ cells }) => cells[0]);
  if (growing.length > 0) throw new Error(`state grew, or nothing came out: ${growing.join('; ')}`);
}
