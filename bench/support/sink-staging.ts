import type { Pool } from 'pg';
import { withSpread } from './report';

const COLUMNS = 'account text, orders bigint, total numeric(38, 2), last_order bigint';
const GIVEN = 'SELECT * FROM unnest($1::text[], $2::bigint[], $3::numeric[], $4::bigint[])';
const UPSERT = `ON CONFLICT (account) DO UPDATE
  SET orders = excluded.orders, total = excluded.total, last_order = excluded.last_order`;
const SINKS = [
  { name: 'Upserts', key: ', PRIMARY KEY (account)', conflict: UPSERT },
  { name: 'Appends, no index', key: '', conflict: '' },
];

function parameters(from: number, to: number): string[] {
  const ids = Array.from({ length: to - from }, (_, at) => from + at);
  const columns = [(id: number) => `account-${id}`, (id: number) => id % 97, (id: number) => id / 100, String];
  return columns.map((valueOf) => `{${ids.map((id) => valueOf(id)).join()}}`);
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/**
 * Two ways to write an epoch's sink rows, in bare SQL: in one statement, as task 0 does, or staged by two tasks at once
 * and then published. Staging has the best case: an unlogged table of the sink's own types, and no marks to filter by.
 */
export async function compareStaging(postgres: Pool, rows: number, repeats: number): Promise<string[][]> {
  const [whole, halves] = [parameters(0, rows), [parameters(0, rows / 2), parameters(rows / 2, rows)]];
  const lines: string[][] = [];
  for (const { name, key, conflict } of SINKS) {
    await postgres.query(`CREATE TABLE sink (${COLUMNS}${key}); CREATE UNLOGGED TABLE staged (${COLUMNS})`);
    const write = (): Promise<unknown> => postgres.query(`INSERT INTO sink ${GIVEN} ${conflict}`, whole);
    const stage = (): Promise<unknown> =>
      Promise.all(halves.map((half) => postgres.query(`INSERT INTO staged ${GIVEN}`, half)));
    const [gathered, publishing, inAll]: number[][] = [[], [], []];
    await write();
    for (let i = 0; i < repeats; i++) {
      gathered.push(await timed(write));
      const stagingMs = await timed(stage);
      publishing.push(await timed(() => postgres.query(`INSERT INTO sink SELECT * FROM staged ${conflict}`)));
      inAll.push(stagingMs + publishing[i] + (await timed(() => postgres.query('TRUNCATE staged'))));
    }
    await postgres.query('DROP TABLE sink, staged');
    lines.push([name, ...[gathered, publishing, inAll].map((samples) => withSpread(samples))]);
  }
  return lines;
}
