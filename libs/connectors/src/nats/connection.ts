import { readFile } from 'node:fs/promises';
import type * as Nats from 'nats';
import { asBuffer, ConnectorError } from '#table-core';
import type { TidetableError } from '#table-core';
import { fileError, resolvePath } from '../file-access';
import { natsFailure } from './errors';
import { FrameSplitter } from './frames';
import type { Frame } from './frames';
import type { ServerOptions } from './server-options';

const TIMEOUT_MS = 5000;
const PING_INTERVAL_MS = 20_000;
const PATROLLED_PING_INTERVAL_MS = 600_000;

async function load({ files }: ServerOptions, path: string | undefined): Promise<string | undefined> {
  if (path === undefined) return undefined;
  try {
    return await readFile(await resolvePath(files, path), 'utf8');
  } catch (error) {
    throw fileError(error, path);
  }
}

async function authenticator(nats: typeof Nats, server: ServerOptions): Promise<Nats.Authenticator | undefined> {
  const credentials = await load(server, server.credentialsFile);
  const secret = credentials ?? server.nkeySeed;
  if (secret === undefined) return undefined;
  const sign = (credentials === undefined ? nats.nkeyAuthenticator : nats.credsAuthenticator)(Buffer.from(secret));
  try {
    sign('trial');
  } catch {
    const what = credentials === undefined ? '"nkey-seed" is no seed' : `"${server.credentialsFile}" is no .creds file`;
    throw new ConnectorError(`cannot sign in to NATS: ${what}`, { code: 'nats-refused' });
  }
  return sign;
}

async function tlsOptions(server: ServerOptions): Promise<Nats.TlsOptions | undefined> {
  if (!server.tls) return undefined;
  const { caFile, certFile, keyFile, handshakeFirst } = server.tls;
  const [ca, cert, key] = await Promise.all([caFile, certFile, keyFile].map((path) => load(server, path)));
  return { ca, cert, key, handshakeFirst };
}

/** The client's own parser, which it does not export. Version 2.29 is the last of this package, so it will not move. */
interface ClientParser {
  /** 0 between frames. */
  readonly state: number;
  parse(bytes: Uint8Array): void;
}

/** The client parses a byte at a time and makes several objects for each message: half the cost of reading a backlog. */
function splitFramesAhead(client: Nats.NatsConnection): FrameSplitter {
  const { parser } = (client as unknown as { protocol: { parser: ClientParser } }).protocol;
  const parse = parser.parse.bind(parser);
  const splitter = new FrameSplitter(parse);
  parser.parse = (chunk) => {
    let at = 0;
    // The client finishes the frame that it had begun. After that it is only ever given whole ones.
    while (parser.state !== 0 && at < chunk.length) parse(chunk.subarray(at, ++at));
    if (at < chunk.length) splitter.push(asBuffer(chunk).subarray(at));
  };
  return splitter;
}

/**
 * One connection, owned by one reader or writer. It never reconnects by itself: the client would drop or repeat what
 * was under way, and only the owner knows where to go on from.
 */
export class Connection {
  private splitter: FrameSplitter | undefined;

  private constructor(
    readonly nats: typeof Nats,
    readonly client: Nats.NatsConnection,
    readonly manager: Nats.JetStreamManager,
  ) {}

  static async open(server: ServerOptions): Promise<Connection> {
    const nats = await import('nats');
    try {
      const client = await nats.connect({
        name: 'tidetable',
        servers: [...server.addresses],
        user: server.username,
        pass: server.password,
        token: server.token,
        authenticator: await authenticator(nats, server),
        tls: await tlsOptions(server),
        reconnect: false,
        timeout: TIMEOUT_MS,
        pingInterval: server.isPatrolled ? PATROLLED_PING_INTERVAL_MS : PING_INTERVAL_MS,
        noAsyncTraces: true,
      });
      return new Connection(nats, client, await client.jetstreamManager({ checkAPI: false, timeout: TIMEOUT_MS }));
    } catch (error) {
      throw natsFailure(error, `connect to NATS at ${server.addresses.join(', ')}`);
    }
  }

  /** Opens a connection for `work` alone. */
  static async borrow<T>(server: ServerOptions, work: (connection: Connection) => Promise<T>): Promise<T> {
    const connection = await Connection.open(server);
    try {
      return await work(connection);
    } finally {
      await connection.close();
    }
  }

  /** Opens a connection for what `build` makes, which then owns it. */
  static async handTo<T>(server: ServerOptions, build: (connection: Connection) => Promise<T>): Promise<T> {
    const connection = await Connection.open(server);
    try {
      return await build(connection);
    } catch (error) {
      await connection.close();
      throw natsFailure(error, 'use NATS');
    }
  }

  get maxPayload(): number {
    return this.client.info?.max_payload ?? 2 ** 20;
  }

  /** For the one subscription at a time that carries the data. A frame is valid only during the call. */
  subscribeToFrames(
    subject: string,
    receive: (frame: Frame) => void,
    fail: (error: unknown) => void,
  ): Nats.Subscription {
    const subscription = this.client.subscribe(subject, { callback: (error) => error && fail(error) });
    (this.splitter ??= splitFramesAhead(this.client)).listen(subscription.getID(), receive);
    return subscription;
  }

  /** Reports the end of the connection, and each subject that it is forbidden to use, which no call would report. */
  onFailure(report: (error: TidetableError) => void): void {
    void this.client.closed().then((error) => report(natsFailure(error ?? 'the connection was lost', 'reach NATS')));
    void (async () => {
      for await (const { permissionContext: denied } of this.client.status()) {
        if (!denied) continue;
        const message = `NATS does not permit this user a ${denied.operation} on "${denied.subject}"`;
        report(new ConnectorError(message, { code: 'nats-refused' }));
      }
    })();
  }

  /** Calls `notice` when another server leaves the cluster. Not if the cluster is set to advertise no addresses. */
  onServerLost(notice: () => void): void {
    const addresses = (): readonly string[] => this.client.info?.connect_urls ?? [];
    void (async () => {
      let known = addresses();
      for await (const { type } of this.client.status()) {
        if (type !== this.nats.Events.Update) continue;
        if (known.some((address) => !addresses().includes(address))) notice();
        known = addresses();
      }
    })();
  }

  /** Waits until the server has all that was sent. The client's own flush never answers if the connection ends. */
  async flush(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise((_, reject) => (timer = setTimeout(reject, TIMEOUT_MS, 'the server does not answer')));
    try {
      await Promise.race([this.client.flush(), timeout]);
    } catch (error) {
      throw natsFailure(error, 'reach NATS');
    } finally {
      clearTimeout(timer);
    }
  }

  async close(): Promise<void> {
    await this.client.close().catch(() => undefined);
  }
}
