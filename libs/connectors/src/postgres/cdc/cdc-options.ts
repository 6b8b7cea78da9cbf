import type { ExternalTable, OptionReader } from '#table-core';
import { refuseMetadata } from '../../formats';
import { optionReader } from '../../option-reader';
import type { PostgresPools } from '../connection';
import { DEFAULT_FETCH_SIZE, readTarget, type Target } from '../options';

/** A `postgres-cdc` table, with its options read. */
export interface CdcTable extends ExternalTable {
  readonly target: Target;
  readonly slotName?: string;
  readonly fetchSize: number;
  readonly maxTransactionBytes: number;
}

const DEFAULT_MAX_TRANSACTION_BYTES = 256 * 2 ** 20;

export function readCdcTable(table: ExternalTable, pools: PostgresPools): CdcTable {
  refuseMetadata(table, 'Postgres');
  const reader = optionReader(table);
  reader.choice('decoding.plugin.name', ['pgoutput']);
  reader.choice('scan.startup.mode', ['initial']);
  const read: CdcTable = {
    ...table,
    target: readCdcTarget(reader, pools),
    slotName: reader.parsed('slot.name', 'at most 63 lower-case letters, digits and underscores', (text) =>
      /^[a-z0-9_]{1,63}$/.test(text) ? text : undefined,
    ),
    fetchSize: reader.integer('scan.snapshot.fetch.size', { min: 1, max: 1_000_000 }) ?? DEFAULT_FETCH_SIZE,
    maxTransactionBytes: reader.size('scan.transaction.max-size', { min: 1 }) ?? DEFAULT_MAX_TRANSACTION_BYTES,
  };
  reader.finish();
  return read;
}

/** Flink CDC spells the address out in several options. */
export function readCdcTarget(reader: OptionReader, pools: PostgresPools): Target {
  const schema = reader.string('schema-name');
  const host = reader.string('hostname');
  if (host === undefined) return readTarget(reader, pools, { schema });
  if (reader.has('url')) throw reader.invalid('hostname', "cannot be set beside 'url'");
  const port = String(reader.integer('port', { min: 1, max: 65_535 }) ?? 5432);
  const url = `postgres://?${new URLSearchParams({ host, port, dbname: reader.required('database-name') })}`;
  return readTarget(reader, pools, { schema, url });
}
