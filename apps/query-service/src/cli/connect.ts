import { isIPv6 } from 'node:net';
import { TidetableClient } from '../client';
import { UsageError } from './failure';

/** The service that the user has named, if any. */
export function namedService(option: string | undefined): string | undefined {
  return option ?? (process.env.TIDETABLE_URL || undefined);
}

/** Where `tidetable serve` would answer in this environment. */
function ownService(): string {
  const { TIDETABLE_HOST: host = '', TIDETABLE_PORT: port } = process.env;
  const name = ['', '0.0.0.0', '::'].includes(host) ? '127.0.0.1' : isIPv6(host) ? `[${host}]` : host;
  return `${name}:${port || 8080}`;
}

/** A token is never an argument, which other users of the machine could read. */
export function connect(option: string | undefined): TidetableClient {
  const { TIDETABLE_TOKEN, TIDETABLE_READ_TOKEN } = process.env;
  const given = namedService(option) ?? ownService();
  const url = URL.parse(given.includes('://') ? given : `http://${given}`);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
    throw new UsageError("the service's URL must look like http://host:8080", 'a token goes in TIDETABLE_TOKEN');
  }
  return new TidetableClient({ url: url.href, token: (TIDETABLE_TOKEN || TIDETABLE_READ_TOKEN)?.trim() });
}
