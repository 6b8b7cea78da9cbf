import type { Connector } from '#table-core';
import { refuseMetadata } from '../formats';
import { optionReader } from '../option-reader';
import { DatagenReader } from './datagen-reader';
import type { DatagenPlan } from './datagen-reader';
import { GeneratorBuilder, LARGEST_ROW } from './generators';

const DEFAULT_ROWS_PER_SECOND = 10_000;

export const datagenConnector: Connector = {
  names: ['datagen'],
  ports(table) {
    refuseMetadata(table, 'datagen');
    const options = optionReader(table);
    const builder = new GeneratorBuilder(options);
    const generators = table.columns.map(({ name, type }) => builder.build(`fields.${name}`, type));
    const plan: DatagenPlan = {
      generators,
      rowsPerSecond: options.integer('rows-per-second', { min: 1 }) ?? DEFAULT_ROWS_PER_SECOND,
      rowLimit: Math.min(options.integer('number-of-rows', { min: 0 }) ?? Infinity, builder.rowLimit),
      rowsPerBatch: Math.floor(LARGEST_ROW / builder.rowSize),
    };
    options.finish();
    return {
      source: {
        changelog: 'append',
        bounded: plan.rowLimit < Infinity,
        open: async (request, { timeZone }) => new DatagenReader(plan, request, timeZone),
      },
    };
  },
};
