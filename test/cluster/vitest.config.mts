import { defineConfig } from 'vitest/config';

export default defineConfig({
  // One file at a time, since a takeover has a deadline.
  test: { include: ['test/cluster/*.test.ts'], fileParallelism: false, testTimeout: 240_000, hookTimeout: 120_000 },
});
