import { afterEach, expect, test, vi } from 'vitest';
import { Patrol } from '../../src/nats/source/patrol';

afterEach(() => vi.useRealTimers());

test('slow patrols that began at different times run together, and none later than it asked', async () => {
  vi.useFakeTimers({ now: 100_300 });
  const runs = [[], []];
  for (const times of runs) {
    const patrol = new Patrol(async () => {
      times.push(Date.now());
      patrol.within(5000);
    });
    patrol.within(5000);
    await vi.advanceTimersByTimeAsync(1700);
  }
  await vi.advanceTimersByTimeAsync(12_000);
  expect(runs).toEqual([
    [105_000, 110_000, 115_000],
    [105_000, 110_000, 115_000],
  ]);
});

test('a pressing request goes before a slow one', async () => {
  vi.useFakeTimers({ now: 100_310 });
  const times = [];
  const patrol = new Patrol(async () => void times.push(Date.now()));
  patrol.within(30_000);
  patrol.within(20);
  await vi.advanceTimersByTimeAsync(60_000);
  expect(times).toEqual([100_330]);
});
