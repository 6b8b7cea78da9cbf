import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { type BenchOptions, figure } from './support/report';

const BENCHMARKS: Record<string, () => Promise<{ run(options: BenchOptions): Promise<void> | void }>> = {
  'main-job': () => import('./main-job.js'),
  latency: () => import('./latency.js'),
  idle: () => import('./idle.js'),
  'large-state': () => import('./large-state.js'),
  spill: () => import('./spill/index.js'),
  formats: () => import('./formats.js'),
  'flat-state': () => import('./flat-state.js'),
  'library-start': () => import('./library-start.js'),
  parallel: () => import('./parallel.js'),
  planning: () => import('./planning.js'),
  postgres: () => import('./postgres.js'),
  'operator-scaling': () => import('./operator-scaling.js'),
  nexmark: () => import('./nexmark/index.js'),
};

/** What `--quick` runs unless others are named. Starting servers and processes for all would pass two minutes. */
const HEADLINES = ['main-job', 'latency', 'idle', 'large-state', 'nexmark'];

/** `npm run bench -- [--quick] [name...]`. Each runs in a process of its own, so none inherits another's heap. */
async function main(): Promise<void> {
  const { values, positionals } = parseArgs({ allowPositionals: true, options: { quick: { type: 'boolean' } } });
  const unknown = positionals.find((name) => !Object.hasOwn(BENCHMARKS, name));
  if (unknown) throw new Error(`there is no benchmark "${unknown}"; there are ${Object.keys(BENCHMARKS).join(', ')}`);
  if (positionals.length === 1) return (await BENCHMARKS[positionals[0]]()).run({ quick: values.quick ?? false });
  const unnamed = values.quick ? HEADLINES : Object.keys(BENCHMARKS);
  const names = positionals.length > 0 ? positionals : unnamed;
  const failed = names.filter((name) => !runApart(name, values.quick ? ['--quick'] : []));
  if (failed.length > 0) throw new Error(`these benchmarks failed: ${failed.join(', ')}`);
}

/** Gives whether it succeeded. */
function runApart(name: string, flags: readonly string[]): boolean {
  const began = performance.now();
  const { status } = spawnSync(process.execPath, [__filename, name, ...flags], { stdio: 'inherit' });
  console.error(`${name} took ${figure((performance.now() - began) / 1000)} s`);
  return status === 0;
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
