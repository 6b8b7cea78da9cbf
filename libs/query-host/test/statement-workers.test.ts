import { expect, test, vi } from 'vitest';
import { StatementWorkers } from '../src/workers/statement-workers';
import type { WorkerThread } from '../src/workers/worker-thread';

test('a thread that was the warm one while another was busy is retired afterwards', async ({ onTestFinished }) => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  let alive = 0;
  const spawn = () => {
    alive++;
    const call = (_: string, ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
    return { call, exited: new Promise(() => {}), end: () => alive-- } as unknown as WorkerThread;
  };
  const workers = new StatementWorkers(spawn, { statementWorkers: 2, statementTimeoutMs: 60_000 });
  for (const ms of [1, 50_000]) void workers.call('runScript', ms as never);
  await vi.advanceTimersByTimeAsync(40_000);
  expect(alive).toBe(2);
  await vi.advanceTimersByTimeAsync(100_000);
  expect(alive).toBe(1);
});
