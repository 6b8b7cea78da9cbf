import { isRetraction, RowError, StatementError } from '#table-core';
import type { Connector, OpenContext, SinkRequest } from '#table-core';
import type { ConnectorEnvironment } from '../../environment';
import { refuseWrittenMetadata, rowNullCheck } from '../../formats';
import { Connection } from '../connection';
import { natsFailure } from '../errors';
import type { MessageEncoder } from '../sink/outgoing';
import { openStreamWriter } from '../sink/stream-writer';
import type { JetStreamSettings } from '../source/jetstream-reader';
import { openJetStream } from '../source/open-jetstream';
import { streamInfo } from '../streams';
import { EntryDecoder } from './entry-decoder';
import { openKeyValueLookup } from './kv-lookup';
import { keyCodec, OPERATION_HEADER, readKeyValueTable } from './kv-table';
import type { KeyValueTable } from './kv-table';

function entryEncoder(bucket: KeyValueTable, request: SinkRequest, context: OpenContext): MessageEncoder {
  const { table } = bucket;
  refuseWrittenMetadata(table, request);
  const keyPlaces = table.primaryKey.map((column) => request.columns.indexOf(column));
  if (keyPlaces.includes(-1)) throw new StatementError(`all of the PRIMARY KEY of "${table.name}" must be written`);
  const keys = keyCodec(bucket, context.timeZone);
  const encodeValue = bucket.format.encoder(bucket.body.encodeRequest(request, context));
  const checkNulls = rowNullCheck(table, request);
  return (row, kind) => {
    checkNulls(row, kind);
    const key = keys.write(row, keyPlaces);
    if (key === undefined) throw new RowError('the key is too long for a bucket', { code: 'value-too-long' });
    const subject = bucket.subjectPrefix + key;
    return isRetraction(kind)
      ? { subject, headers: [[OPERATION_HEADER, 'DEL']], body: '' }
      : { subject, headers: [], body: encodeValue(row, kind, key) };
  };
}

export function keyValueConnector(environment: ConnectorEnvironment): Connector {
  return {
    names: ['nats-kv'],
    ports(table) {
      const bucket = readKeyValueTable(table, environment);
      const target = { server: bucket.server, stream: bucket.stream, filter: `${bucket.subjectPrefix}>` };
      // A later value may remove the message that ends an epoch, so a bucket has no transactions.
      const settings: JetStreamSettings = {
        ...target,
        startup: { mode: 'earliest' },
        onDataLoss: bucket.onDataLoss,
        gapsAreNormal: true,
        transactions: false,
      };
      return {
        source: {
          changelog: 'upsert',
          bounded: false,
          open: async (request, context) =>
            openJetStream({ settings, decoder: new EntryDecoder(bucket, request, context), request, context }),
        },
        sink: {
          accepts: 'upsert',
          delivery: 'outbox',
          open: async (request, context) =>
            openStreamWriter(
              { ...target, encode: entryEncoder(bucket, request, context), marksEpochs: false },
              context,
            ),
        },
        lookup: { open: (request, context) => openKeyValueLookup(bucket, request, context) },
      };
    },
    async register(table) {
      const { server, stream, bucket } = readKeyValueTable(table, environment);
      await Connection.borrow(server, async (connection) => {
        try {
          if (!(await streamInfo(connection, stream))) await connection.client.jetstream().views.kv(bucket);
        } catch (error) {
          throw natsFailure(error, `make bucket "${bucket}"`);
        }
      });
    },
  };
}
