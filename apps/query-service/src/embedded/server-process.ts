import { spawn, type SpawnOptions } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, renameSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ConnectorError } from '#table-core';
import { identify, isRunning, type ProcessIdentity } from './process-identity';
import { readRecord, writeRecord } from './record-file';

export const LOOPBACK = '127.0.0.1';

/** Long enough for Postgres to recover from a crash. */
const START_TIMEOUT_MS = 300_000;
const STOP_TIMEOUT_MS = 15_000;
const POLL_MS = 15;
const LOG_TAIL = 2000;

export interface Address {
  readonly port: number;
  readonly password: string;
}

export interface Launch {
  readonly command: string;
  readonly args: readonly string[];
  readonly options?: SpawnOptions;
  /** An open descriptor that the server gets as its number 3. It is closed here. */
  readonly inherit?: number;
}

export interface ServerKind {
  readonly name: string;
  /** The signal for a quick and orderly stop. */
  readonly stopSignal: NodeJS.Signals;
  prepare(address: Address): Promise<Launch>;
  url(address: Address): string;
  answers(address: Address): Promise<boolean>;
}

interface RunningServer {
  readonly url: string;
  stop(): Promise<void>;
}

interface ServerRecord extends Address {
  readonly process?: ProcessIdentity;
}

/** `wanted` if it is free, else any free port. */
export async function freePort(wanted = 0): Promise<number> {
  const probe = createServer().listen(wanted, LOOPBACK);
  try {
    await once(probe, 'listening');
  } catch (error) {
    if (wanted === 0) throw error;
    return freePort();
  }
  const { port } = probe.address() as AddressInfo;
  await new Promise((closed) => probe.close(closed));
  return port;
}

/** Starts the server, or takes over the one that a killed service left running. Its URL outlives restarts. */
export async function ensureServer(kind: ServerKind, dataDir: string): Promise<RunningServer> {
  const recordPath = join(dataDir, `${kind.name}.json`);
  const logPath = join(dataDir, `${kind.name}.log`);
  const earlier = readRecord<ServerRecord>(recordPath);
  const running = (address: Address, server: ProcessIdentity): RunningServer => ({
    url: kind.url(address),
    stop: () => stopProcess(server, kind.stopSignal),
  });
  if (earlier?.process && (await becomesReady(kind, earlier, earlier.process))) {
    return running(earlier, earlier.process);
  }

  const password = earlier?.password ?? randomBytes(18).toString('hex');
  const address = { port: await freePort(earlier?.port), password };
  // Stored before the server's files are made with this password.
  writeRecord(recordPath, address);
  const server = await launch(await kind.prepare(address), logPath);
  writeRecord(recordPath, { ...address, process: server });
  if (server && (await becomesReady(kind, address, server))) return running(address, server);
  const log = readFileSync(logPath, 'utf8').slice(-LOG_TAIL);
  throw new ConnectorError(`the embedded ${kind.name} server did not start:\n${log}`, { hint: `see ${logPath}` });
}

async function launch(how: Launch, logPath: string): Promise<ProcessIdentity | undefined> {
  if (existsSync(logPath)) renameSync(logPath, `${logPath}.old`);
  const log = openSync(logPath, 'a', 0o600);
  const inherited = how.inherit === undefined ? [] : [how.inherit];
  try {
    // Detached, so that Ctrl-C reaches the service alone, which still needs the servers to finish its epochs.
    const child = spawn(how.command, how.args, {
      ...how.options,
      detached: true,
      stdio: ['ignore', log, log, ...inherited],
    });
    child.unref();
    await once(child, 'spawn');
    return child.pid === undefined ? undefined : identify(child.pid);
  } finally {
    for (const descriptor of [log, ...inherited]) closeSync(descriptor);
  }
}

/** When it gives false, the process is gone. */
async function becomesReady(kind: ServerKind, address: Address, server: ProcessIdentity): Promise<boolean> {
  const deadline = Date.now() + START_TIMEOUT_MS;
  while (isRunning(server) && Date.now() < deadline) {
    if (await kind.answers(address)) return true;
    await sleep(POLL_MS);
  }
  await stopProcess(server, kind.stopSignal);
  return false;
}

async function stopProcess(server: ProcessIdentity, orderly: NodeJS.Signals): Promise<void> {
  for (const signal of [orderly, 'SIGKILL'] as const) {
    if (!isRunning(server)) return;
    process.kill(server.pid, signal);
    const deadline = Date.now() + STOP_TIMEOUT_MS;
    while (isRunning(server) && Date.now() < deadline) await sleep(POLL_MS);
  }
}
