import { expect, test } from 'vitest';
import { Random } from '../../../../test/equivalence/random';
import { ChangeKind } from '../../src/changelog';
import { type TestOptions, TestQuery } from '../support/test-query';

const SEEDS = Number(process.env.TIME_SEEDS ?? 1) * 4;
const TIMED = "ts TIMESTAMP(3), WATERMARK FOR ts AS ts - INTERVAL '5' SECOND";
const SQL = `SELECT l.id, l.ts, r.v FROM l LEFT JOIN r FOR SYSTEM_TIME AS OF l.ts ON l.k = r.k AND r.v > 0`;

/** Upserts and deletions of a few keys, out of order but never late. */
function upsertsOf(random: Random) {
  return Array.from({ length: 40 }, (_, at) => {
    const kind = random.below(5) === 0 ? ChangeKind.Delete : ChangeKind.UpdateAfter;
    return [kind, [random.below(4), random.below(4), (at + random.below(5)) * 1000]] as const;
  });
}

async function open(options: TestOptions) {
  const query = new TestQuery(options);
  await query.createTable(`l (id INT, k INT, ${TIMED}, PRIMARY KEY (id) NOT ENFORCED) upsert`);
  await query.createTable(`r (k INT, v INT, ${TIMED}, PRIMARY KEY (k) NOT ENFORCED) upsert`);
  return query;
}

test('a temporal join of two changing tables keeps its key at every step, and ends as batch mode does', async () => {
  for (let seed = 0; seed < SEEDS; seed++) {
    const random = new Random(seed);
    const input = { l: upsertsOf(random), r: upsertsOf(random) };
    const batch = await open({ mode: 'batch' });
    for (const [table, changes] of Object.entries(input)) batch.tables.append(table, changes);
    await batch.start(SQL);
    await batch.finish();

    const stream = await open({});
    await stream.start(SQL);
    while (input.l.length + input.r.length > 0) {
      const table = random.pick(['l', 'r'] as const);
      await stream.push(table, input[table].splice(0, 1 + random.below(5)));
      if (random.below(4) === 0) await stream.restore();
      const ids = stream.rows().map(([id]) => id);
      expect(new Set(ids).size, `seed ${seed}`).toBe(ids.length);
    }
    await stream.finish();
    expect(stream.rows().sort(), `seed ${seed}`).toEqual(batch.rows().sort());
  }
});
