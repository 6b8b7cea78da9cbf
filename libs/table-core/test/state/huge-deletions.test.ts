import { expect, onTestFinished, test } from 'vitest';
import { MemoryBudget, QueryState, Retention } from '../../src/state';
import { TEST_DISK } from '../support/spilling';

const [BUDGET, ENTRIES] = [100_000, 5000];
const text = (n: number) => `${n}`.padEnd(200);

function open(log: Uint8Array[]) {
  const all = new QueryState(true, undefined, new MemoryBudget(BUDGET, TEST_DISK));
  onTestFinished(() => all.close());
  const state = all.of('op');
  const tables = {
    value: state.value('v'),
    list: state.list('l'),
    map: state.map('m'),
    sorted: state.sorted('s', (a: any, b: any) => a[0] - b[0]),
    timers: state.timers('t'),
  };
  for (const block of log) all.restore(block);
  all.restored();
  return { all, ...tables };
}

type Tables = ReturnType<typeof open>;
interface Kind {
  put(tables: Tables, n: number): void;
  deleteAll(tables: Tables): void;
  size(tables: Tables): number;
}

const KINDS: Record<string, Kind> = {
  values: {
    put: ({ value }, n) => value.set(n, text(n)),
    deleteAll: ({ value }) => value.forEach((_, key) => value.delete(key)),
    size: ({ value }) => value.size,
  },
  'a list': {
    put: ({ list }, n) => list.append('k', text(n)),
    deleteAll: ({ list }) => list.clear('k'),
    size: ({ list }) => Number(list.reaches('k', 1)) + Number(list.reaches('k', 2)),
  },
  'a map': {
    put: ({ map }, n) => map.set('k', n, text(n)),
    deleteAll: ({ map }) => map.clear('k'),
    size: ({ map }) => map.entries('k')?.size ?? 0,
  },
  'sorted rows': {
    put: ({ sorted }, n) => sorted.set('k', [n], text(n)),
    deleteAll: ({ sorted }) => sorted.clear('k'),
    size: ({ sorted }) => sorted.size('k'),
  },
  timers: {
    put: ({ timers }, n) => timers.set(text(n), 1),
    deleteAll: ({ timers }) => timers.fire(1, () => undefined),
    size({ timers }) {
      let fired = 0;
      timers.fire(1, () => fired++);
      return fired;
    },
  },
};

test.each(Object.entries(KINDS))('one step deletes %s far larger than the budget, within it', (_, kind) => {
  const log: Uint8Array[] = [];
  const tables = open(log);
  let epoch = 0;
  const commit = () => log.push(...tables.all.takeDelta(++epoch).state);
  for (let n = 0; n < ENTRIES; n++) {
    kind.put(tables, n);
    if (n % 200 === 0) commit();
  }
  expect(tables.all.liveBytes).toBeGreaterThan(8 * BUDGET);

  kind.deleteAll(tables);
  expect(tables.all.memoryBytes).toBeLessThan(3 * BUDGET);
  expect(tables.all.changeCount()).toBeLessThan(ENTRIES / 10);

  // This entry was deleted a moment ago, and the log must have the two in that order.
  kind.put(tables, 0);
  commit();
  const restored = open(log);
  expect(restored.all.liveBytes).toBe(tables.all.liveBytes);
  expect([kind.size(tables), kind.size(restored)]).toEqual([1, 1]);
});

test('a key far larger than the budget expires within it, from every table, and other keys stay', () => {
  let now = 0;
  const openExpiring = (log: Uint8Array[]) => {
    const all = new QueryState(true, undefined, new MemoryBudget(BUDGET, TEST_DISK));
    onTestFinished(() => all.close());
    const retention = new Retention(() => now);
    const state = all.of('op', retention).expiring('keys', 1000);
    const tables = { list: state.list('l'), map: state.map('m') };
    for (const block of log) all.restore(block);
    all.restored();
    return { all, retention, ...tables };
  };
  const log: Uint8Array[] = [];
  const { all, retention, list, map } = openExpiring(log);
  let epoch = 0;
  const commit = () => log.push(...all.takeDelta(++epoch).state);
  for (let n = 0; n < ENTRIES; n++) {
    list.append('huge', text(n));
    map.set('huge', n, text(n));
    if (n % 200 === 0) commit();
  }
  now = 900;
  map.set('young', 1, 'stays');
  commit();

  now = 1500;
  retention.sweep();
  expect(all.memoryBytes).toBeLessThan(3 * BUDGET);
  expect(all.changeCount()).toBeLessThan(ENTRIES / 10);
  commit();
  expect(all.liveBytes).toBeLessThan(200);
  const restored = openExpiring(log);
  expect(restored.all.liveBytes).toBe(all.liveBytes);
  expect([restored.list.holds('huge'), restored.map.holds('huge')]).toEqual([false, false]);
  expect(restored.map.get('young', 1)).toBe('stays');
});
