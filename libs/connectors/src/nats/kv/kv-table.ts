import { isComposite, StatementError } from '#table-core';
import type { ExternalTable, Format } from '#table-core';
import type { ConnectorEnvironment } from '../../environment';
import { BodyColumns, readFormat, readFormatName } from '../../formats';
import { optionReader } from '../../option-reader';
import { readDataLossPolicy } from '../data-loss';
import type { DataLossPolicy } from '../data-loss';
import { checkNatsMetadata } from '../metadata';
import { readServerOptions } from '../server-options';
import type { ServerOptions } from '../server-options';
import { KeyCodec } from './keys';

export const OPERATION_HEADER = 'KV-Operation';
/** On what the server leaves in place of a key that has expired. */
export const MARKER_HEADER = 'Nats-Marker-Reason';

/** A `nats-kv` table, with its options read. */
export interface KeyValueTable {
  readonly table: ExternalTable;
  readonly server: ServerOptions;
  readonly bucket: string;
  readonly stream: string;
  /** What the subject of each row starts with, its dot included. */
  readonly subjectPrefix: string;
  readonly onDataLoss: DataLossPolicy;
  readonly body: BodyColumns;
  readonly format: Format;
}

export function keyCodec({ table }: KeyValueTable, timeZone: string): KeyCodec {
  return new KeyCodec(
    table.primaryKey.map((index) => table.columns[index]),
    timeZone,
  );
}

export function readKeyValueTable(table: ExternalTable, environment: ConnectorEnvironment): KeyValueTable {
  const options = optionReader(table);
  const bucket = options.required('bucket');
  if (!/^[\w-]{1,200}$/.test(bucket)) throw options.invalid('bucket', 'must be made of letters, digits, _ and -');
  const prefix = options.parsed('key-prefix', 'tokens with dots between, such as users.eu', (text) =>
    /^[\w/=-]+(\.[\w/=-]+)*\.?$/.test(text) && text.length <= 200 ? text.replace(/\.?$/, '.') : undefined,
  );
  const key = table.primaryKey.map((index) => table.columns[index]);
  if (key.length === 0 || key.some(({ type, metadata }) => metadata || isComposite(type))) {
    throw new StatementError(`table "${table.name}" needs a PRIMARY KEY of plain columns, to be the bucket's key`);
  }
  checkNatsMetadata(table);
  const body = new BodyColumns(table, readFormatName(options) === 'raw' ? table.primaryKey : []);
  const format = readFormat(options, body.schema);
  if (format.changelog !== 'append') throw options.invalid('format', 'must hold rows, not changes, for a bucket');
  const server = readServerOptions(options, environment);
  const onDataLoss = readDataLossPolicy(options);
  options.finish();
  return {
    table,
    server,
    bucket,
    stream: `KV_${bucket}`,
    subjectPrefix: `$KV.${bucket}.${prefix ?? ''}`,
    onDataLoss,
    body,
    format,
  };
}
