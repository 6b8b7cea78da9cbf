import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type NatsConnection } from 'nats';
import { Pool } from 'pg';
import { TidetableClient } from 'tidetable/client';
import { freePort, startEmbeddedServers } from '../../apps/query-service/src/embedded';

const BIN = join(__dirname, '../../../bin/tidetable.js');

export interface LocalServers {
  readonly databaseUrl: string;
  readonly natsUrl: string;
  readonly folder: string;
  readonly postgres: Pool;
  readonly nats: NatsConnection;
  remove(): Promise<void>;
}

/** A Postgres and a NATS of our own in a scratch folder, whatever DATABASE_URL and NATS_URL say. */
export async function startLocalServers(): Promise<LocalServers> {
  const folder = mkdtempSync(join(tmpdir(), 'tidetable-'));
  const servers = await startEmbeddedServers({ dataDir: folder, postgres: true, nats: true });
  const [databaseUrl, natsUrl] = [String(servers.databaseUrl), String(servers.natsUrl)];
  const { host, username, password } = new URL(natsUrl);
  const nats = await connect({ servers: host, user: username, pass: password });
  const postgres = new Pool({ connectionString: databaseUrl, max: 2 });
  // Stopping the server may reach a connection that is still closing.
  postgres.on('error', () => undefined);
  const remove = async (): Promise<void> => {
    await Promise.all([nats.close(), postgres.end()]);
    await servers.stop();
    rmSync(folder, { recursive: true, force: true });
  };
  return { databaseUrl, natsUrl, folder, postgres, nats, remove };
}

/** `tidetable serve` in a process of its own. */
export class LocalService {
  private constructor(
    readonly client: TidetableClient,
    readonly child: ChildProcess,
    private readonly exited: Promise<unknown>,
  ) {}

  /** Takes `wantedPort` if it is free. */
  static async start(servers: LocalServers, wantedPort = 0, settings: NodeJS.ProcessEnv = {}): Promise<LocalService> {
    const port = await freePort(wantedPort);
    const env = {
      ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('TIDETABLE_'))),
      DATABASE_URL: servers.databaseUrl,
      NATS_URL: servers.natsUrl,
      TIDETABLE_PORT: String(port),
      TIDETABLE_DATA_DIR: join(servers.folder, 'service'),
      ...settings,
    };
    const child = spawn(process.execPath, [BIN, 'serve'], { env, stdio: ['ignore', 'pipe', 'pipe'] });
    let log = '';
    for (const out of [child.stdout, child.stderr]) out.on('data', (text) => (log = (log + text).slice(-4000)));
    const service = new LocalService(
      new TidetableClient({ url: `http://127.0.0.1:${port}` }),
      child,
      once(child, 'exit'),
    );
    while (!(await service.isReady())) {
      if (child.exitCode !== null || child.signalCode !== null) throw new Error(`the service did not start:\n${log}`);
      await sleep(20);
    }
    return service;
  }

  get url(): string {
    return this.client.url;
  }

  async stop(): Promise<void> {
    this.child.kill('SIGTERM');
    await this.exited;
  }

  private isReady(): Promise<boolean> {
    return this.client.checkReady().then(
      () => true,
      () => false,
    );
  }
}
