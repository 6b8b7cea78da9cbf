import { beforeAll, expect } from 'vitest';
import { expectExactBalances, kill, publish, restart, scenariosOn, sync } from './support/scenario';
import type { Stage } from './support/stage';
import { connectNats, connectPostgres } from './support/servers';
import { eventually, ServiceProcess } from './support/service';

let stage: Stage;
const scenario = scenariosOn(() => stage);

beforeAll(async () => {
  const service = await (await ServiceProcess.prepare({})).start();
  const printed = (scheme: string) => eventually(() => new RegExp(`${scheme}://\\S+`).exec(service.log)![0]);
  const [databaseUrl, natsUrl] = [await printed('postgres(?:ql)?'), await printed('nats')];
  stage = { service, database: connectPostgres(databaseUrl), nats: await connectNats(natsUrl) };
  return async () => {
    await Promise.all([stage.database.close(), stage.nats.close()]);
    expect(await service.stop()).toBe(0);
    await service.remove();
    await expect(connectNats(natsUrl)).rejects.toThrow('CONNECTION_REFUSED');
    await expect(connectPostgres(databaseUrl).query('SELECT 1')).rejects.toThrow('ECONNREFUSED');
  };
});

scenario('a service killed with its embedded servers left running recovers, and stops them at the end', [
  publish(4),
  sync(),
  publish(3),
  kill(),
  publish(2),
  restart(),
  sync(),
  expectExactBalances(),
]);
