import type { NatsConnection } from 'nats';
import { connectNats, type connectPostgres } from './servers';
import { type Env, type ServiceProcess, startService } from './service';

export interface Stage {
  service: ServiceProcess;
  database: ReturnType<typeof connectPostgres>;
  nats: NatsConnection;
}

/** A service, its database and a connection to NATS. Call `close` at the end. */
export async function startStage(env?: Env) {
  const [{ service, database, close }, nats] = await Promise.all([startService(env), connectNats()]);
  return { service, database, nats, close: async () => void (await Promise.all([close(), nats.close()])) };
}
