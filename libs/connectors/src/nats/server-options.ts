import { StatementError } from '#table-core';
import type { OptionReader } from '#table-core';
import { checkHost } from '../allowed-hosts';
import type { ConnectorEnvironment, FileAccess } from '../environment';
import { checkPath } from '../file-access';

/** Where a table's server is, and how to be let in. Files are named as the user named them. */
export interface ServerOptions {
  readonly addresses: readonly string[];
  readonly username?: string;
  readonly password?: string;
  readonly token?: string;
  readonly nkeySeed?: string;
  readonly credentialsFile?: string;
  readonly tls?: {
    readonly caFile?: string;
    readonly certFile?: string;
    readonly keyFile?: string;
    readonly handshakeFirst: boolean;
  };
  readonly files: FileAccess;
  /** Set by an owner who keeps asking the server something, and so finds a dead connection sooner than pings would. */
  readonly isPatrolled?: boolean;
}

type Credentials = Pick<ServerOptions, 'username' | 'password' | 'token' | 'nkeySeed' | 'credentialsFile'>;

interface ServerUrl {
  readonly addresses: readonly string[];
  readonly secure: boolean;
  readonly credentials: Credentials;
}

/** Reads `nats://user:password@host:port`, `tls://token@host`, a bare `host:port`, or several with commas between. */
function parseUrl(text: string): ServerUrl | undefined {
  try {
    const urls = text.split(',').map((part) => new URL(part.includes('://') ? part.trim() : `nats://${part.trim()}`));
    if (urls.some((url) => !['nats:', 'tls:'].includes(url.protocol) || url.hostname === '')) return undefined;
    const signed = urls.find((url) => url.username !== '');
    const [username, password] = [signed?.username ?? '', signed?.password ?? ''].map(decodeURIComponent);
    return {
      addresses: urls.map((url) => `${url.hostname}:${url.port || 4222}`),
      secure: urls.some((url) => url.protocol === 'tls:'),
      credentials: !signed ? {} : password === '' ? { token: username } : { username, password },
    };
  } catch {
    return undefined;
  }
}

function readFileOption(options: OptionReader, name: string, files: FileAccess): string | undefined {
  const path = options.string(name);
  if (path !== undefined) checkPath(files, path);
  return path;
}

function readCredentials(options: OptionReader, files: FileAccess): Credentials | undefined {
  const credentials = {
    username: options.string('username'),
    password: options.string('password'),
    token: options.string('token'),
    nkeySeed: options.string('nkey-seed'),
    credentialsFile: readFileOption(options, 'credentials-file', files),
  };
  if (options.has('password')) options.required('username');
  const ways = ['username', 'token', 'nkey-seed', 'credentials-file'].filter((name) => options.has(name));
  if (ways.length > 1) throw options.invalid(ways[1], `cannot be used together with "${ways[0]}"`);
  return ways.length === 0 ? undefined : credentials;
}

function readTls(options: OptionReader, files: FileAccess, secure: boolean): ServerOptions['tls'] {
  const tls = {
    caFile: readFileOption(options, 'tls.ca-file', files),
    certFile: readFileOption(options, 'tls.cert-file', files),
    keyFile: readFileOption(options, 'tls.key-file', files),
    handshakeFirst: options.boolean('tls.handshake-first') ?? false,
  };
  if (options.has('tls.cert-file')) options.required('tls.key-file');
  if (options.has('tls.key-file')) options.required('tls.cert-file');
  return secure || Object.values(tls).some(Boolean) ? tls : undefined;
}

/** A table with a `url` of its own gets nothing of the service's URL, so the service's credentials cannot follow it. */
export function readServerOptions(
  options: OptionReader,
  { natsUrl, files, allowedHosts }: ConnectorEnvironment,
): ServerOptions {
  const text = options.string('url') ?? natsUrl ?? options.required('url');
  const url = parseUrl(text);
  if (!url) {
    const expected = 'must look like nats://host:4222 or tls://user:password@host:4222';
    throw options.has('url') ? options.invalid('url', expected) : new StatementError(`NATS_URL ${expected}`);
  }
  for (const address of options.has('url') ? url.addresses : []) {
    const colon = address.lastIndexOf(':');
    checkHost(allowedHosts, address.slice(0, colon), Number(address.slice(colon + 1)));
  }
  return {
    addresses: url.addresses,
    ...(readCredentials(options, files) ?? url.credentials),
    tls: readTls(options, files, url.secure),
    files,
  };
}
