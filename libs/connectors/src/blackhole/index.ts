import type { Connector, SinkWriter } from '#table-core';
import { optionReader } from '../option-reader';

const writer: SinkWriter = { write: async () => [], close: async () => {} };

/** Takes every change and keeps none. */
export const blackholeConnector: Connector = {
  names: ['blackhole'],
  ports(table) {
    optionReader(table).finish();
    return { sink: { accepts: 'retract', delivery: 'direct', open: async () => writer } };
  },
};
