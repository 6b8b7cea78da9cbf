import type { Connector, SinkPort, SourcePort } from '#table-core';
import type { ConnectorEnvironment } from '../environment';
import { operatorName } from '../operator-name';
import { Connection } from './connection';
import { readNatsTable } from './nats-table';
import type { NatsTable } from './nats-table';
import type { Partitions } from './partitions';
import { openCoreWriter } from './sink/core-writer';
import { openStreamWriter } from './sink/stream-writer';
import { tableEncoder } from './sink/table-encoder';
import { deleteDurableConsumers } from './source/consumers';
import { openCoreSubscription } from './source/core-reader';
import { whyNoHistory } from './source/history';
import { openJetStream } from './source/open-jetstream';
import { messageReader } from './source/replay';
import { StrayWatch } from './source/stray-watch';
import { TableDecoder } from './source/table-decoder';
import { makeStreamIfMissing, streamsCapturing } from './streams';

function sourcePort(nats: NatsTable): SourcePort {
  const { server, stream, filter } = nats;
  return {
    changelog: nats.upsertsByKey ? 'upsert' : nats.format.changelog,
    bounded: false,
    open(request, context) {
      const decoder = new TableDecoder(nats, request, context);
      return nats.jetstream || filter === undefined
        ? openJetStream({ settings: nats, decoder, request, context })
        : openCoreSubscription({ server, filter }, decoder, request, context);
    },
    whyNoHistory: () => whyNoHistory(nats),
    messageReader: (request, context) => messageReader(new TableDecoder(nats, request, context)),
    async release(context) {
      if (!nats.jetstream) return;
      await Connection.borrow(server, async (connection) => {
        for (const name of stream === undefined ? await streamsCapturing(connection, filter) : [stream]) {
          await deleteDurableConsumers(connection, name, operatorName(context));
        }
      });
    },
  };
}

/** Each partition is read as a table of its own. The first also looks for messages that none of them would read. */
function partitionedPort(nats: NatsTable, partitions: Partitions): SourcePort {
  const parts = partitions.filters.map((filter, index) => {
    const port = sourcePort({ ...nats, filter });
    const open: SourcePort['open'] = async (request, context) =>
      StrayWatch.around(await port.open(request, context), { nats, partitions, request, context });
    return { name: filter, port: index === 0 ? { ...port, open } : port };
  });
  return { ...sourcePort(nats), partitions: parts };
}

function sinkPort(nats: NatsTable): SinkPort {
  const { changelog, accepts = changelog } = nats.format;
  return {
    accepts: nats.upsertsByKey ? 'upsert' : accepts,
    delivery: 'outbox',
    keepsVersions: true,
    async open(request, context) {
      const { filter, encode } = tableEncoder(nats, request, context);
      const { server, stream } = nats;
      if (!nats.jetstream) return openCoreWriter(server, encode);
      // A writer that is never resumed could leave an epoch open for good, and its readers waiting.
      return openStreamWriter({ server, stream, filter, encode, marksEpochs: context.durable ?? true }, context);
    },
  };
}

export function natsConnector(environment: ConnectorEnvironment): Connector {
  return {
    names: ['nats'],
    ports(table) {
      const nats = readNatsTable(table, environment);
      return {
        source: nats.partitions ? partitionedPort(nats, nats.partitions) : sourcePort(nats),
        sink: sinkPort(nats),
      };
    },
    async register(table) {
      const { server, stream, filter } = readNatsTable(table, environment);
      if (stream === undefined) return;
      await Connection.borrow(server, (connection) => makeStreamIfMissing(connection, stream, filter));
    },
  };
}
