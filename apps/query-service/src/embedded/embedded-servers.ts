import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { lockFolder } from './folder-lock';
import { natsServer } from './nats-server';
import { postgresServer } from './postgres-server';
import { ensureServer } from './server-process';

interface EmbeddedRequest {
  readonly dataDir: string;
  readonly postgres: boolean;
  readonly nats: boolean;
}

export interface EmbeddedServers {
  readonly databaseUrl?: string;
  readonly natsUrl?: string;
  stop(): Promise<void>;
}

/** Real servers on loopback, with their data in `dataDir`. The URLs carry generated passwords. */
export async function startEmbeddedServers(request: EmbeddedRequest): Promise<EmbeddedServers> {
  if (!request.postgres && !request.nats) return { stop: () => Promise.resolve() };
  const dataDir = resolve(request.dataDir);
  mkdirSync(dataDir, { recursive: true });
  const unlock = lockFolder(dataDir);
  const starts = await Promise.allSettled([
    request.postgres ? ensureServer(postgresServer(dataDir), dataDir) : undefined,
    request.nats ? ensureServer(natsServer(dataDir), dataDir) : undefined,
  ]);
  const [postgres, nats] = starts.map((start) => (start.status === 'fulfilled' ? start.value : undefined));
  const stop = async (): Promise<void> => {
    await Promise.all([postgres?.stop(), nats?.stop()]);
    unlock();
  };
  const failure = starts.find((start) => start.status === 'rejected');
  if (failure) {
    await stop();
    throw failure.reason;
  }
  return { databaseUrl: postgres?.url, natsUrl: nats?.url, stop };
}
