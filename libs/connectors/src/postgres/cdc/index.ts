import type { Connector } from '#table-core';
import { optionReader } from '../../option-reader';
import type { PostgresPools } from '../connection';
import { inferTable } from '../infer';
import { ScanReader } from '../scan';
import { readCdcTable, readCdcTarget } from './cdc-options';
import { CdcReader } from './cdc-reader';
import { Locksteps } from './lockstep';
import { Slot } from './slot';

export function cdcConnector(pools: PostgresPools): Connector {
  const locksteps = new Locksteps();
  return {
    names: ['postgres-cdc'],
    ports(external) {
      const cdc = readCdcTable(external, pools);
      return {
        source: {
          changelog: 'retract',
          bounded: false,
          // Up to its present end, a table's changes add up to its rows, which takes no slot.
          open: (request, context) =>
            request.stopAtPresentEnd
              ? ScanReader.open(cdc, request, context)
              : CdcReader.open(cdc, locksteps, request, context),
          release: (context) => new Slot(cdc.target.database, context, cdc.slotName).drop(),
        },
      };
    },
    infer: async (name, options) => inferTable(readCdcTarget(optionReader({ name, options }), pools)),
    close: () => pools.close(),
  };
}
