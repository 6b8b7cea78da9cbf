import { readFile, stat } from 'node:fs/promises';
import type { ConnectionOptions } from 'node:tls';
import type { ClientConfig } from 'pg';
import { ConnectorError, messageOf } from '#table-core';
import type { FileAccess } from '../../environment';
import { resolvePath } from '../../file-access';
import type { Address } from './address';

const KEEP_ALIVE_DELAY_MS = 15_000;
const MAX_PEM_BYTES = 2 ** 20;
const asText = (text: string): string => text;

/** The driver's settings for an address. Each is given, since the driver fills gaps from the environment. */
export async function clientConfig(address: Address, encrypted: boolean): Promise<ClientConfig> {
  const { host, port, database, user, password } = address;
  return {
    host,
    port,
    database,
    user,
    // A function keeps the driver from trying PGPASSWORD and ~/.pgpass.
    password: () => {
      if (password) return password;
      throw new ConnectorError(`Postgres at ${host}:${port} asks for the password of "${user}", and none was given`);
    },
    ssl: encrypted && (await tlsOptions(address)),
    application_name: address.applicationName,
    options: address.serverOptions,
    connectionTimeoutMillis: address.connectTimeoutMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: KEEP_ALIVE_DELAY_MS,
    types: { getTypeParser: () => asText } as ClientConfig['types'],
  };
}

/** As in libpq: `require` checks the certificate only where a root is given, and only `verify-full` checks the name. */
async function tlsOptions({ sslMode, sslRootCert, sslCert, sslKey, host, files }: Address): Promise<ConnectionOptions> {
  const verified = sslMode.startsWith('verify') || (sslMode === 'require' && sslRootCert !== undefined);
  return {
    host,
    rejectUnauthorized: verified,
    ...(sslMode !== 'verify-full' && sslRootCert !== 'system' && { checkServerIdentity: () => undefined }),
    ca: sslRootCert === 'system' ? undefined : await readPem('sslrootcert', sslRootCert, files),
    cert: await readPem('sslcert', sslCert, files),
    key: await readPem('sslkey', sslKey, files),
  };
}

async function readPem(
  parameter: string,
  path: string | undefined,
  files: FileAccess = 'unrestricted',
): Promise<Buffer | undefined> {
  try {
    if (path === undefined) return undefined;
    const realPath = await resolvePath(files, path);
    const found = await stat(realPath);
    if (!found.isFile() || found.size > MAX_PEM_BYTES) throw new Error('it is not a file of at most 1 MB');
    return await readFile(realPath);
  } catch (error) {
    throw new ConnectorError(`the file that ${parameter} names cannot be read: ${messageOf(error)}`);
  }
}
