import { type ExternalTable, OptionReader } from '#table-core';

/** Its errors name the table. */
export function optionReader({ name, options }: Pick<ExternalTable, 'name' | 'options'>): OptionReader {
  return new OptionReader(options, `table "${name}"`);
}
