import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import supertest from 'supertest';
import { spawnTidetable } from './command-line';
import { freePort, freshDatabase, scratchDir, sharedServers, uniqueName } from './servers';

export type Env = Record<string, string | undefined>;

/** Polls until `check` stops throwing, and gives what it returned. */
export async function eventually<T>(check: () => T | Promise<T>, timeoutMs = 20_000): Promise<T> {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(25);
    }
  }
}

/** The built `tidetable serve` in a process of its own. Run `npm run build` first. */
export class ServiceProcess {
  readonly http;
  /** All that it has printed, over all its starts. */
  log = '';
  private child: ChildProcess | undefined;
  private exited: Promise<unknown[]> = Promise.resolve([null]);

  private constructor(
    readonly url: string,
    readonly dir: string,
    readonly env: Env,
  ) {
    this.http = supertest(url);
  }

  /** With no DATABASE_URL or NATS_URL in `env`, it runs that server itself. */
  static async prepare(env: Env) {
    const [port, dir] = [await freePort(), scratchDir()];
    mkdirSync(join(dir, 'files'));
    return new ServiceProcess(`http://127.0.0.1:${port}`, dir, {
      TIDETABLE_PORT: String(port),
      TIDETABLE_DATA_DIR: join(dir, 'data'),
      TIDETABLE_FILES_DIR: join(dir, 'files'),
      TIDETABLE_LOOKUP_SUBJECT: uniqueName('lookup'),
      ...env,
    });
  }

  /** Also after `stop` or `kill`: the port and the folders stay the same. */
  async start(probe: 'ready' | 'live' = 'ready') {
    const child = spawnTidetable(['serve'], { env: this.env });
    for (const out of [child.stdout, child.stderr]) out.on('data', (text) => (this.log += text));
    this.child = child;
    this.exited = once(child, 'exit');
    await eventually(() => child.exitCode ?? this.http.get(`/health/${probe}`).expect(200), 60_000);
    if (child.exitCode !== null) throw new Error(`the service exited with code ${child.exitCode}:\n${this.log}`);
    return this;
  }

  get pid() {
    return this.child?.pid;
  }

  signal(signal: NodeJS.Signals) {
    this.child?.kill(signal);
  }

  /** Gives the exit code. */
  async stop(signal: NodeJS.Signals = 'SIGTERM') {
    this.signal(signal);
    return (await this.exited)[0];
  }

  kill() {
    return this.stop('SIGKILL');
  }

  async remove() {
    this.signal('SIGCONT');
    await this.stop();
    rmSync(this.dir, { recursive: true, force: true });
  }

  /** Gives the body, and throws the problem if the status is not the one expected. */
  async post(path: string, body: object = {}, status = 200) {
    const reply = await this.http.post(path).send(body);
    if (reply.status !== status) throw new Error(`POST ${path} gave ${reply.status}, not ${status}: ${reply.text}`);
    return reply.body;
  }

  /** Runs a script, and gives the last statement's result. */
  async sql(sql: string, rest: object = {}) {
    return (await this.post('/v1/statements', { sql, ...rest })).results.at(-1);
  }

  createQuery(name: string, sql: string, settings?: object) {
    return this.post('/v1/queries', { name, sql, settings }, 201);
  }

  sync(name: string) {
    return this.post(`/v1/queries/${name}/sync`, { timeoutMs: 40_000 });
  }

  async query(name: string) {
    return (await this.http.get(`/v1/queries/${name}`).expect(200)).body;
  }

  untilStatus(name: string, status: string) {
    return eventually(async () => {
      const query = await this.query(name);
      if (query.status !== status) throw new Error(`expected "${status}": ${JSON.stringify(query)}`);
      return query;
    }, 40_000);
  }
}

/** A service on the shared servers, with a database of its own. Call `close` at the end. */
export async function startService(env: Env = {}) {
  const database = await freshDatabase();
  const service = await ServiceProcess.prepare({
    DATABASE_URL: database.url,
    NATS_URL: sharedServers().natsUrl,
    ...env,
  });
  await service.start();
  return { service, database, close: () => service.remove().then(database.close) };
}
