import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'nats';
import { freePort, natsBinary, scratchDir } from '../support/own-servers';
import { eventually } from '../support/service';

const NAMES = ['n0', 'n1', 'n2'];

/** Three JetStream servers on loopback, and a client that outlives any one of them. */
export async function startNatsCluster() {
  const dir = scratchDir();
  const binary = await natsBinary(dir);
  const ports = new Set<number>();
  while (ports.size < 2 * NAMES.length) ports.add(await freePort());
  const urls = [...ports].map((port) => `nats://127.0.0.1:${port}`);
  const [clients, routes] = [urls.slice(0, NAMES.length), urls.slice(NAMES.length)];
  const launch = (name: string, at: number) => {
    const listen = ['-a', '127.0.0.1', '-p', new URL(clients[at]).port];
    const cluster = ['--cluster_name', 'test', '--cluster', routes[at], '--routes', routes.join()];
    const child = spawn(binary, ['-n', name, '-js', '-sd', join(dir, name), ...listen, ...cluster], {
      stdio: 'ignore',
    });
    const exited = once(child, 'exit');
    return () => (child.kill('SIGKILL'), exited);
  };
  const nodes = NAMES.map(launch);
  const client = await eventually(() => connect({ servers: clients, maxReconnectAttempts: -1, reconnectTimeWait: 50 }));
  return {
    url: clients.join(),
    client,
    manager: await client.jetstreamManager({ checkAPI: false, timeout: 2000 }),
    kill: (name: string) => nodes[NAMES.indexOf(name)](),
    restart: (name: string) => void (nodes[NAMES.indexOf(name)] = launch(name, NAMES.indexOf(name))),
    async remove() {
      await client.close();
      await Promise.all(nodes.map((kill) => kill()));
      rmSync(dir, { recursive: true, force: true });
    },
  };
}
