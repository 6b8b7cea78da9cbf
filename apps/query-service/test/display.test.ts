import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { RowChange } from '../src/client';
import { bytes } from '../src/display/amounts';
import { batchOf, sortedRows } from '../src/display/cells';
import { LiveRows } from '../src/display/live-rows';

const COLUMNS = ['k', 'v'].map((name) => ({ name, type: 'INT' }));
const change = (op: RowChange['op'], k: number, v = 0): RowChange => ({ op, data: { k, v } });
const inserts = (...keys: number[]) => ({ rows: keys.map((k) => [k, 0]) });

describe('live rows', () => {
  test('any changelog folds to its table, however it is cut into batches', () => {
    const step = fc.tuple(fc.constantFrom('+I', '+U', '-U', '-D'), fc.nat(3), fc.boolean());
    const folds = fc.property(fc.array(step, { size: 'medium' }), (steps) => {
      const [rows, model] = [new LiveRows(COLUMNS, Infinity), [] as number[]];
      for (const [op, k, more] of steps) {
        if (op.startsWith('+')) model.push(k);
        else if (model.includes(k)) model.splice(model.indexOf(k), 1);
        else continue;
        rows.apply(batchOf(COLUMNS, [change(op, k)], more));
      }
      rows.apply(inserts());
      expect(rows.oldestFirst().sort()).toEqual(inserts(...model.sort()).rows);
    });
    fc.assert(folds, { seed: 1 });
  });

  test.each([
    ['retraction', [], [change('-U', 1), change('+U', 1, 9), change('-D', 2)]],
    ['key', ['k'], [change('+U', 1, 9), change('-D', 2, 7)]],
  ])('a row that is updated by %s keeps its place', (_, key, changes) => {
    const rows = new LiveRows(COLUMNS, Infinity, key);
    rows.apply(inserts(1, 2, 3));
    rows.apply(batchOf(COLUMNS, changes));
    expect(rows.oldestFirst().map(String)).toEqual(['1,9', '3,0']);
  });

  test('only the newest are held, and the others are counted until they are deleted', () => {
    const rows = new LiveRows(COLUMNS, 2);
    rows.apply(inserts(0, 1, 2, 3));
    rows.apply(batchOf(COLUMNS, [change('-D', 0)]));
    expect([rows.oldestFirst(), rows.dropped]).toEqual([inserts(2, 3).rows, 1]);
  });
});

test.each([
  ['BIGINT', [null, '-1000000000000000000', '-999999999999999999', '9', '10', '999999999999999999', `${10n ** 18n}`]],
  ['DOUBLE', [null, '-Infinity', -2, -1, 'Infinity', 'NaN']],
  ['STRING', [null, '10', '9', 'a']],
])('a column of %s is sorted by its values', (type, values) => {
  const sorted = (given: unknown[], descending: boolean) =>
    sortedRows(
      given.map((value) => [value as string]),
      [{ name: 'x', type }],
      [{ column: 0, descending, nullsFirst: !descending }],
    ).flat();
  expect([sorted(values.toReversed(), false), sorted(values, true)]).toEqual([values, values.toReversed()]);
});

test('a size takes the unit of its rounded value', () => {
  expect([0, 999, 1234, 999_900].map(bytes)).toEqual(['0 B', '999 B', '1.23 kB', '1 MB']);
});
