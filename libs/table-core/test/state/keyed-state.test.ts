import fc from 'fast-check';
import { afterEach, expect, test } from 'vitest';
import { decodeChanges, encodeChanges, MemoryBudget, QueryState } from '../../src/state';
import { TEST_DISK } from '../support/spilling';

/** All in memory; all on disk after each commit; and room for a few entries, so that tables spill one by one. */
const BUDGETS = [undefined, 0, 6000];

const opened: QueryState[] = [];
const closeAll = () => Promise.all(opened.splice(0).map((state) => state.close()));
afterEach(closeAll);

function open(blocks = [], budget?: number) {
  const memory = budget === undefined ? undefined : new MemoryBudget(budget, TEST_DISK);
  const all = new QueryState(true, { slackBytes: 0, stepBytes: 8 }, memory);
  opened.push(all);
  const state = all.of('op');
  const tables = {
    value: state.value('v'),
    packed: state.value('p', { packed: true }),
    list: state.list('l'),
    map: state.map('m'),
    marks: state.marks('k'),
    sorted: state.sorted('s', (a: any, b: any) => a[0] - b[0]),
    timers: state.timers('t'),
  };
  for (const { block } of blocks) all.restore(block);
  all.restored();
  return { all, ...tables };
}

/** State together with the log that a store would hold. */
class Stored {
  log = [];
  epoch = 0;
  compactions = 0;
  live: ReturnType<typeof open>;

  constructor(private readonly budget?: number) {
    this.live = open([], budget);
  }

  commit() {
    const { state, dropStateBefore } = this.live.all.takeDelta(++this.epoch);
    if (this.live.all.memoryBytes > this.budget) throw new Error('state is over its budget');
    this.log.push(...state.map((block) => ({ block, epoch: this.epoch })));
    if (dropStateBefore === undefined) return;
    this.compactions++;
    this.log = this.log.filter(({ epoch }) => epoch >= dropStateBefore);
  }

  reopen() {
    this.commit();
    const { liveBytes } = this.live.all;
    this.live = open(this.log, this.budget);
    expect(this.live.all.liveBytes).toBe(liveBytes);
  }
}

const sortedEntries = (sorted, key, from = 0) => {
  const seen = [];
  sorted.walk(key, from, (value, [at]) => seen.push([at, value]) > 0);
  return seen;
};

test.each(BUDGETS)(
  'every kind of state agrees with a plain model, through commits, compaction and restores (budget %s)',
  async (budget) => {
    const KEYS = [null, 'a'.repeat(budget === 0 ? 3000 : 1), NaN, 300];
    const verbs = [
      ...Array(8).fill('set'),
      'delete',
      'delete',
      'commit',
      'commit',
      'commit',
      'clear',
      'fire',
      'reopen',
    ];
    const step = fc.tuple(fc.constantFrom(...verbs), fc.constantFrom(...KEYS), fc.nat(11), fc.nat());
    let compactions = 0;
    const property = fc.asyncProperty(fc.array(step, { minLength: 100, maxLength: 200 }), async (steps) => {
      const stored = new Stored(budget);
      const values = new Map();
      const maps = new Map(KEYS.map((key) => [key, new Map()]));
      let timers = [];
      for (const [verb, key, entry, value] of steps) {
        const { live } = stored;
        const isThis = (timer) => Object.is(timer[0], key) && timer[1] === entry;
        if (verb === 'set') {
          live.value.set(key, value);
          live.map.set(key, entry, value);
          live.sorted.set(key, [entry], value);
          live.timers.set(key, entry);
          values.set(key, value);
          maps.get(key).set(entry, value);
          if (!timers.some(isThis)) timers.push([key, entry]);
        } else if (verb === 'delete') {
          live.value.delete(key);
          live.map.delete(key, entry);
          live.sorted.delete(key, [entry]);
          live.timers.delete(key, entry);
          values.delete(key);
          maps.get(key).delete(entry);
          timers = timers.filter((timer) => !isThis(timer));
        } else if (verb === 'clear') {
          live.map.clear(key);
          live.sorted.clear(key);
          maps.get(key).clear();
        } else if (verb === 'fire') {
          const fired = [];
          live.timers.fire(entry, (...timer) => fired.push(timer));
          expect(fired).toEqual(timers.filter((timer) => timer[1] <= entry).sort((a, b) => a[1] - b[1]));
          timers = timers.filter((timer) => timer[1] > entry);
        } else stored[verb]();
      }
      stored.reopen();
      const seen = [];
      stored.live.value.forEach((value, key) => seen.push([key, value]));
      expect([new Map(seen), seen.length, stored.live.value.size]).toEqual([values, values.size, values.size]);
      for (const key of KEYS) {
        expect(stored.live.value.get(key)).toBe(values.get(key));
        expect([...(stored.live.map.entries(key) ?? [])]).toEqual([...maps.get(key)]);
        expect(sortedEntries(stored.live.sorted, key)).toEqual([...maps.get(key)].sort((a, b) => a[0] - b[0]));
      }
      compactions += stored.compactions;
      await closeAll();
    });
    const numRuns = budget === undefined ? 80 : 15;
    await fc.assert(property, { seed: 1, numRuns });
    expect(compactions).toBeGreaterThan(numRuns);
  },
);

test.each([undefined, 0, 40_000])(
  'marks agree with a plain model, through commits, compaction and restores (budget %s)',
  async (budget) => {
    const verbs = [...Array(12).fill('mark'), 'commit', 'commit', 'commit', 'commit', 'clear', 'reopen'];
    const OTHER_ENTRIES = [null, 'a', 1.5, 2 ** 31, -(2 ** 31), 2n ** 60n];
    const entry = fc.oneof(
      { weight: 9, arbitrary: fc.integer({ min: -20, max: 150 }) },
      fc.constantFrom(...OTHER_ENTRIES),
    );
    const marked = fc.tuple(entry, fc.constantFrom(1, 2, 3, 1 << 10, 1 << 29));
    const step = fc.tuple(
      fc.constantFrom(...verbs),
      fc.constantFrom(null, 'a', 300),
      fc.array(marked, { size: 'medium', maxLength: 30 }),
    );
    let compactions = 0;
    const property = fc.asyncProperty(fc.array(step, { minLength: 80, maxLength: 120 }), async (steps) => {
      const stored = new Stored(budget);
      const model = new Map([null, 'a', 300].map((key) => [key, new Map()]));
      for (const [verb, key, entries] of steps) {
        if (verb === 'mark') {
          for (const [entry, marks] of entries) {
            const before = model.get(key).get(entry) ?? 0;
            model.get(key).set(entry, before | marks);
            expect(stored.live.marks.mark(key, entry, marks)).toBe(marks & ~before);
          }
        } else if (verb === 'clear') {
          stored.live.marks.clear(key);
          model.get(key).clear();
        } else if (verb === 'commit' || budget === undefined) stored[verb]();
        else {
          // Their sizes differ between memory and pages, so `reopen` would not do.
          stored.commit();
          stored.live = open(stored.log, budget);
        }
      }
      for (const key of model.keys()) stored.live.marks.clear(key);
      stored.commit();
      expect([stored.live.all.liveBytes, open(stored.log).all.liveBytes]).toEqual([0, 0]);
      compactions += stored.compactions;
      await closeAll();
    });
    const numRuns = budget === undefined ? 30 : 8;
    await fc.assert(property, { seed: 1, numRuns, endOnFailure: true });
    expect(compactions).toBeGreaterThan(numRuns);
  },
);

test.each([undefined, 100_000])(
  'sorted state finds entries by rank in a deep tree, as it grows and shrinks (budget %s)',
  (budget) => {
    const { all, sorted } = open([], budget);
    const scattered = Array.from({ length: 20_000 }, (_, i) => (i * 7919) % 20_000);
    for (const n of scattered) {
      sorted.set('k', [n], n);
      if (n % 5000 === 0) all.takeDelta(1);
    }
    const kept = (n) => n % 3 === 0 && (n < 2000 || n > 15_000);
    for (const n of scattered) if (!kept(n)) sorted.delete('k', [n]);
    all.takeDelta(2);

    const expected = scattered.filter(kept).sort((a, b) => a - b);
    expect(expected.map((_, i) => sorted.at('k', i)?.value)).toEqual(expected);
    expect(expected.map((n) => sorted.countBefore('k', [n + 0.5]))).toEqual(expected.map((_, i) => i + 1));
    expect(sortedEntries(sorted, 'k', 700).map(([n]) => n)).toEqual(expected.slice(700));
    expect(sorted.last('k')?.value).toBe(expected.at(-1));
  },
);

test('one huge key stays within the budget while it is written, compacted, restored and walked', () => {
  const [BUDGET, ENTRIES] = [100_000, 6000];
  const stored = new Stored(BUDGET);
  const arrivals = Array.from({ length: ENTRIES }, (_, i) => (i * 7919) % ENTRIES);
  for (let round = 0; stored.compactions === 0; round++) {
    for (const [i, n] of arrivals.entries()) {
      stored.live.map.set('k', n, `${n}`.padEnd(100));
      if (round === 0) stored.live.sorted.set('k', [i], n);
      if (round === 0) stored.live.timers.set('k', i);
      if (i % 500 === 0) stored.commit();
    }
  }
  stored.reopen();
  const { all, map, sorted, timers } = stored.live;
  expect(all.diskBytes).toBeGreaterThan(5 * BUDGET);
  expect([...map.entries('k').values()].map(Number)).toEqual(arrivals);
  expect(sortedEntries(sorted, 'k').map(([, n]) => n)).toEqual(arrivals);
  expect([sorted.at('k', 4000).value, timers.earliest()]).toEqual([arrivals[4000], 0]);
  expect(all.memoryBytes).toBeLessThan(4 * BUDGET);
});

test('a commit writes the entries that changed, not their whole key', () => {
  const { all, map } = open();
  for (let i = 0; i < 10_000; i++) map.set('hot', i, i);
  all.takeDelta(1);
  map.set('hot', 5, 0);
  expect(all.takeDelta(2).state.map((block) => block.length < 40)).toEqual([true]);
});

test('values come back exactly', () => {
  const rows = [
    [-0, NaN, 0.1, -5, 223, 224, 2 ** 31, Number.MAX_SAFE_INTEGER, -(2n ** 100n), null, true],
    ['', 'é', '\ud800', 'x'.repeat(99), '€'.repeat(99), Uint8Array.of(0, 255), [[1], []]],
    [new Map([[1, new Set(['a'])]]), JSON.parse('{"__proto__": 1}'), new Date(5)],
  ];
  expect(decodeChanges(encodeChanges({ rows, kinds: [0, 3, 1] }))).toStrictEqual({ rows, kinds: [0, 3, 1] });
});

test('a block that is cut short, or of a newer format, is refused', () => {
  const { all, value } = open();
  value.set('key', 'value');
  const [block] = all.takeDelta(1).state;
  expect(() => open([{ block: block.subarray(0, -1) }])).toThrow('stored state is damaged');
  expect(() => open([{ block: Uint8Array.of(99) }])).toThrow('stored state has format 99');
});

test('a packed entry comes back as it was, and a change made to it in place is saved', () => {
  const rows = () => [[-0, NaN, 2n ** 70n, 'ÿ\0', '\ud800', 'long '.repeat(20), new Uint8Array([255]), null]];
  const large = ['x'.repeat(100_000)];
  const stored = new Stored();
  stored.live.packed.set('rows', rows());
  stored.live.packed.set('large', large);
  stored.live.packed.set('text', 'a string is no encoding');
  stored.commit();
  const held = stored.live.packed.get('rows') as unknown[];
  expect(held).toStrictEqual(rows());
  held.push('more');
  stored.live.packed.set('rows', held);
  stored.reopen();
  expect(stored.live.packed.get('rows')).toStrictEqual([...rows(), 'more']);
  expect(stored.live.packed.get('large')).toEqual(large);
  expect(stored.live.packed.get('text')).toBe('a string is no encoding');
});

test.each(BUDGETS)(
  'lists agree with plain arrays, through commits, compaction, restores and changes in place (budget %s)',
  async (budget) => {
    const verbs = [...Array(8).fill('append'), 'many', 'commit', 'commit', 'commit', 'read', 'bump', 'clear', 'reopen'];
    const step = fc.tuple(fc.constantFrom(...verbs), fc.constantFrom(null, 'a', NaN));
    let compactions = 0;
    const property = fc.asyncProperty(fc.array(step, { minLength: 100, maxLength: 200 }), async (steps) => {
      const stored = new Stored(budget);
      const lists = new Map<unknown, number[]>([null, 'a', NaN].map((key) => [key, []]));
      let next = 0;
      const compare = (key) => {
        const seen = [];
        stored.live.list.walk(key, { visitRun: (items: any) => seen.push(...items.flat()) < 0 });
        expect(seen).toEqual(lists.get(key));
        const reached = [1, seen.length + 1, 70].map((count) => stored.live.list.reaches(key, count));
        expect(reached).toEqual([stored.live.list.holds(key), false, seen.length >= 70]);
      };
      for (const [verb, key] of steps) {
        const { list } = stored.live;
        if (verb === 'append' || verb === 'many') {
          for (let left = verb === 'many' ? 70 : 1; left > 0; left--) {
            list.append(key, [++next]);
            lists.get(key).push(next);
          }
        } else if (verb === 'bump') {
          list.walk(key, { visitRun: (items: any) => items.every((item) => ++item[0]) });
          lists.set(
            key,
            lists.get(key).map((value) => value + 1),
          );
        } else if (verb === 'clear') {
          list.clear(key);
          lists.set(key, []);
        } else if (verb === 'read') compare(key);
        else stored[verb]();
      }
      stored.reopen();
      for (const key of lists.keys()) compare(key);
      compactions += stored.compactions;
      await closeAll();
    });
    await fc.assert(property, { seed: 7, numRuns: budget === undefined ? 40 : 5 });
    expect(compactions).toBeGreaterThan(2);
  },
);
