import { expect, test } from 'vitest';
import { StaleKeys } from '../../src/runtime/stale-keys';
import { Types } from '../../src/types';
import { causes, deletes, inserts, withFunctions } from '../user-functions/support';

test('sync gives up at its signal, even while the store does not answer', async () => {
  const query = await withFunctions({});
  await query.start('SELECT * FROM t');
  Object.assign(query.store, { lettersToReplay: () => new Promise(() => undefined) });
  await expect(query.job.sync(AbortSignal.timeout(5))).rejects.toMatchObject({ name: 'TimeoutError' });
  await query.stop();
}, 2000);

test.each(['a JOIN u', 'u JOIN a'])(
  'in %s, a row whose key fails is no error if its epoch retracts it',
  async (from) => {
    const query = await withFunctions({}, { tables: ['a (n INT)', 'u (n INT) retract'] });
    await query.start(`SELECT * FROM ${from} ON a.n = 1 / u.n`);
    await query.push('u', [...inserts([0]), ...deletes([0])]);
    expect(causes(query)).toEqual([]);
    await query.push('u', inserts([0]));
    expect(causes(query)).toEqual(['division by zero']);
  },
);

test('a retraction on one side of a join does not cancel a failure on the other', async () => {
  const query = await withFunctions({}, { tables: ['l (n INT) retract', 'r (n INT) retract'] });
  await query.start('SELECT * FROM l JOIN r ON 1 / l.n = 1 / r.n');
  await query.push('r', inserts([0]));
  query.tables.append('l', inserts([0]));
  await query.push('r', deletes([0]));
  expect(causes(query)).toEqual(['division by zero', 'division by zero']);
});

test.each([
  [Types.BIGINT, 2n ** 60n],
  [Types.array(Types.INT), [1]],
])('a stale key is renewed by its own row alone, also after a restore: %#', (type, value) => {
  const schema = [type, Types.INT].map((each, at) => ({ name: `c${at}`, type: each }));
  const [before, after] = [0, 1].map(() => new StaleKeys('operator', schema, [0, 1], 'UTC'));
  for (const second of [1, 2, 2]) before.mark([value, second], 'failed');
  after.restore(JSON.parse(JSON.stringify(before.list())));
  const left = [3, 1, 1, 2].map((second) => (after.renew([[value, second]]), after.list().length));
  expect(left).toEqual([2, 1, 1, 0]);
});
