import type { Connector } from '#table-core';
import { optionReader } from '../option-reader';
import { cdcConnector } from './cdc';
import { PostgresPools, type Reach } from './connection';
import { inferTable } from './infer';
import { lookupPort } from './lookup';
import { noteIdleOptions, readPostgresTable, readTarget } from './options';
import { ScanReader } from './scan';
import { sinkPort } from './sink';

export interface PostgresEnvironment extends Reach {
  /** The service's own database: that of tables with no `url`, and of the epoch's transaction. */
  readonly databaseUrl?: string;
}

export function createPostgresConnectors({ databaseUrl, files, allowedHosts }: PostgresEnvironment): Connector[] {
  const pools = new PostgresPools(databaseUrl, undefined, { files, allowedHosts });
  return [postgresConnector(pools), cdcConnector(pools)];
}

function postgresConnector(pools: PostgresPools): Connector {
  return {
    names: ['postgres', 'jdbc'],
    ports(external) {
      const table = readPostgresTable(external, pools);
      return {
        source: {
          changelog: 'append',
          bounded: true,
          open(request, context) {
            noteIdleOptions(table, context);
            return ScanReader.open(table, request, context);
          },
        },
        sink: sinkPort(table),
        lookup: lookupPort(table),
      };
    },
    infer: async (name, options) =>
      inferTable(readTarget(optionReader({ name, options }), pools), options['history.valid-to']),
    close: () => pools.close(),
  };
}
