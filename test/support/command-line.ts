import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

const BIN = fileURLToPath(new URL('../../bin/tidetable.js', import.meta.url));

interface Invocation {
  readonly env?: NodeJS.ProcessEnv;
  readonly cwd?: string;
  readonly input?: string | Buffer;
}

/** Starts the built `tidetable`, with none of this shell's settings for it. */
export function spawnTidetable(args: readonly string[], { env, cwd }: Invocation) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(TIDETABLE_|DATABASE_URL|NATS_URL)/.test(name));
  return spawn(process.execPath, [BIN, ...args], { cwd, env: { ...Object.fromEntries(inherited), ...env } });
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
