import { parseArgs } from 'node:util';
import { messageOf } from '#table-core';
import { Rig } from './rig';
import { Soak } from './soak';

const USAGE = 'npm run soak -- [--seed N] [--faults N] [--replicas N] [--minutes N] [--verbose]';

function readArguments() {
  const text = { type: 'string' } as const;
  const options = { seed: text, faults: text, replicas: text, minutes: text, verbose: { type: 'boolean' } } as const;
  const { values } = parseArgs({ options });
  const whole = (name: Exclude<keyof typeof options, 'verbose'>, fallback: number, most: number) => {
    const value = Number(values[name] ?? fallback);
    if (Number.isInteger(value) && value >= 1 && value <= most) return value;
    throw new Error(`--${name} must be a whole number from 1 to ${most}`);
  };
  const faults = whole('faults', 50, 10_000);
  const minutes = whole('minutes', 5 + Math.ceil(faults / 15), 1440);
  return {
    seed: whole('seed', 1, 2 ** 30),
    faults,
    minutes,
    replicas: whole('replicas', 2, 4),
    verbose: values.verbose,
  };
}

async function main({ seed, faults, minutes, replicas, verbose }: ReturnType<typeof readArguments>): Promise<number> {
  const began = Date.now();
  const seconds = () => ((Date.now() - began) / 1000).toFixed(1);
  const rig = new Rig();
  const soak = new Soak(rig, seed, (line) => verbose && console.log(`${seconds()} s  ${line}`));
  const failure = await new Promise<unknown>((end) => {
    setTimeout(end, minutes * 60_000, new Error(`the run did not end within ${minutes} minutes`));
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => end(new Error('interrupted')));
    rig
      .start(replicas, end)
      .then(() => soak.run(faults))
      .then(() => end(undefined), end);
  });
  await rig.stop(failure !== undefined);

  const injected = [...soak.injected].sort(([a], [b]) => a.localeCompare(b));
  for (const [name, count] of injected) console.log(`${String(count).padStart(5)}  ${name}`);
  console.log(
    `seed ${seed}: ${injected.reduce((total, [, count]) => total + count, 0)} faults in ${seconds()} s, ` +
      `${soak.published} transfers, ${soak.reads} reads, longest recovery ${soak.longestRecoveryMs} ms`,
  );
  if (failure === undefined) console.log('Each read matched a prefix of the input, and the end is exact.');
  else console.error(`FAILED: ${messageOf(failure)}\nThe logs and data are in ${rig.dir}`);
  return failure === undefined ? 0 : 1;
}

try {
  // Exits outright: after a failure, the load and the readers are still going.
  void main(readArguments()).then((code) => process.exit(code));
} catch (error) {
  console.error(`${messageOf(error)}\nUsage: ${USAGE}`);
  process.exitCode = 2;
}
