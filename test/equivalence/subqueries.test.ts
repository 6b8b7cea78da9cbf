import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Change, ChangeKind } from '#table-core';
import { TestQuery } from '../../libs/table-core/test/support/test-query';
import { freshDatabase } from '../support/servers';
import { Random } from './random';
import { SubqueryGenerator, TABLES } from './subquery-generator';

const QUERIES = Number(process.env.SUBQUERY_CASES ?? 60);
const STEPS = 3;

let database: Awaited<ReturnType<typeof freshDatabase>>;
beforeAll(async () => void (database = await freshDatabase()));
afterAll(() => database.close());

const sorted = (rows: readonly unknown[]) => rows.map((row) => JSON.stringify(row)).sort();

/** Changes a table at random, in place. Values are few, so that they often meet, repeat or are NULL. */
function change(rows: (number | null)[][], random: Random, keyed: boolean): Change[] {
  const value = () => random.pick([null, 0, 1, 2, 3]);
  return Array.from({ length: 3 }, (): Change => {
    if (rows.length > 2 && random.oneIn(3)) return [ChangeKind.Delete, rows.splice(random.below(rows.length), 1)[0]];
    rows.push([keyed ? random.below(4) : value(), value()]);
    return [ChangeKind.Insert, rows.at(-1)!];
  });
}

async function askPostgres(sql: string, tables: (number | null)[][][]) {
  const definitions = tables.map((rows, at) => {
    const values = rows.map((row) => `(${row.map((value) => `CAST(${value} AS INT)`)})`);
    return `${TABLES[at]} (a, b) AS MATERIALIZED (VALUES ${values})`;
  });
  const results: any = await database.pool.query({
    text: `SET jit = off; WITH ${definitions} ${sql}`,
    rowMode: 'array',
  });
  return results[1].rows;
}

test(
  'nested and correlated subqueries equal those of Postgres as their tables change',
  { timeout: 600_000 },
  async () => {
    const random = new Random(Number(process.env.SUBQUERY_SEED ?? 1));
    const generator = new SubqueryGenerator(random);
    for (let run = 0; run < QUERIES; run++) {
      const sql = generator.query();
      const query = new TestQuery({ optimize: run % 4 > 0 });
      const tables = TABLES.map(() => []);
      for (const name of TABLES)
        await query.createTable(`${name} (a INT${name === 't' ? ' NOT NULL' : ''}, b INT) retract`);
      try {
        await query.start(sql);
        for (let step = 0; step < STEPS; step++) {
          for (const [at, name] of TABLES.entries()) await query.push(name, change(tables[at], random, name === 't'));
          expect(sorted(query.rows())).toEqual(sorted(await askPostgres(sql, tables)));
        }
        await query.stop();
      } catch (error) {
        expect.soft(error, `${run}: ${sql}\nover ${JSON.stringify(tables)}`).toBeUndefined();
      }
    }
  },
);
