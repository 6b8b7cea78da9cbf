import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';

const BIN = fileURLToPath(new URL('../../bin/tidetable.js', import.meta.url));

interface Invocation {
  readonly env?: NodeJS.ProcessEnv;
  readonly cwd?: string;
  readonly input?: string | Buffer;
}

/** With none of this shell's settings for Tidetable. */
function spawnOptions({ env, cwd }: Invocation) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(TIDETABLE_|DATABASE_URL|NATS_URL)/.test(name));
  return { cwd, env: { ...Object.fromEntries(inherited), ...env } };
}

/** Starts the built `tidetable`. */
export function spawnTidetable(args: readonly string[], invocation: Invocation) {
  return spawn(process.execPath, [BIN, ...args], spawnOptions(invocation));
}

/** The same at a terminal, which the `script` of util-linux gives it. */
export function startAtTerminal(command: string, invocation: Invocation) {
  const options = spawnOptions({ ...invocation, env: { ...invocation.env, NODE: process.execPath, BIN } });
  const child = spawn(
    'script',
    ['-qec', `stty cols 120 rows 40; exec "$NODE" "$BIN" ${command}`, '/dev/null'],
    options,
  );
  let shown = '';
  child.stdout.setEncoding('utf8').on('data', (text) => (shown += text));
  return {
    exitCode: once(child, 'close').then(([code]) => code),
    kill: () => void child.kill(),
    /** Waits until what is written from now on matches `answer`. */
    async type(keys: string, answer: string | RegExp) {
      shown = '';
      child.stdin.write(keys);
      await expect.poll(() => shown, { timeout: 30_000, interval: 25 }).toMatch(answer);
    },
  };
}

export function startCommand(args: readonly string[], { input = '', ...place }: Invocation = {}) {
  const child = spawnTidetable(args, place);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const)
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => undefined).end(input);
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  return { output, ended, interrupt: () => (child.kill('SIGINT'), ended) };
}

export const runCommand = (args: readonly string[], invocation?: Invocation) => startCommand(args, invocation).ended;
