import type { Connector, ExternalTable, OptionReader, Options } from '#table-core';
import { optionReader } from './option-reader';

const PREFIX = 'TIDETABLE_SECRET_';
const REFERENCE = /\$\{(\w+)\}/g;
const WHOLE_REFERENCE = /^\$\{(\w+)\}$/;
/** A password in a URL: after the user's name or as a parameter. A token stands alone before the `@`. */
const PLACE_IN_URL = /(?<=^(?:nats|tls):\/\/|\/\/[^/@:]*:)\$\{(\w+)\}(?=@)|(?<=[?&]password=)\$\{(\w+)\}(?=&|$)/g;
/** No error or row ever repeats these. A secret in any other option, such as a table's name, could be read back. */
const CREDENTIALS = ['password', 'token', 'nkey-seed'];

/**
 * Fills in each `${TIDETABLE_SECRET_…}` just before the connector reads its options. So the catalog and the stored
 * queries hold only the reference, and a secret that has changed takes effect with the next start of the process.
 */
export function withSecrets(connector: Connector): Connector {
  const { infer, register } = connector;
  const filled = (table: ExternalTable): ExternalTable => ({
    ...table,
    options: fillSecrets(table.name, table.options),
  });
  return {
    ...connector,
    ports: (table) => connector.ports(filled(table)),
    infer: infer && (async (name, options) => infer(name, fillSecrets(name, options))),
    register: register && (async (table) => register(filled(table))),
  };
}

function fillSecrets(table: string, options: Options): Options {
  const reader = optionReader({ name: table, options });
  return Object.fromEntries(Object.entries(options).map(([name, value]) => [name, fillOption(reader, name, value)]));
}

function fillOption(reader: OptionReader, name: string, value: string): string {
  const secret = (variable: string): string => {
    if (!variable.startsWith(PREFIX))
      throw reader.invalid(name, `can refer only to variables that start with ${PREFIX}`);
    const found = process.env[variable];
    if (!found) throw reader.invalid(name, `refers to ${variable}, which is not set`);
    return found;
  };
  const misplaced = (): Error =>
    reader.invalid(
      name,
      'cannot hold a secret there',
      `a secret can be ${CREDENTIALS.join(', ')}, a whole url, or the password in one`,
    );

  if (CREDENTIALS.includes(name)) return value.replace(REFERENCE, (_, variable: string) => secret(variable));
  if (name !== 'url') {
    if (value.includes(`\${${PREFIX}`)) throw misplaced();
    return value;
  }
  const whole = WHOLE_REFERENCE.exec(value);
  if (whole) {
    const url = secret(whole[1]);
    // Any other text would be taken for a host, and be named in an error.
    if (!url.includes('://')) throw reader.invalid(name, `refers to ${whole[1]}, which holds no URL`);
    return url;
  }
  const url = value.replace(PLACE_IN_URL, (_, inLogin?: string, inParameter?: string) =>
    encodeURIComponent(secret(inLogin ?? String(inParameter))),
  );
  if (url.includes('${')) throw misplaced();
  return url;
}
