import { posix } from 'node:path';
import { createCaster, RowError, Types } from '#table-core';
import type { ExternalTable, SqlType, Value } from '#table-core';
import { checkMetadata, errorIn, PLAIN_TIME, scalarReader } from '../formats';
import type { FileTable } from './file-table';
import type { ListedFile } from './list-files';
import { partitionValues } from './partitions';

const METADATA = new Map<string, { type: SqlType; of(file: ListedFile, path: string): Value }>([
  ['file.path', { type: Types.STRING, of: (_, path) => path }],
  ['file.name', { type: Types.STRING, of: (_, path) => posix.basename(path) }],
  ['file.size', { type: Types.BIGINT, of: (file) => file.size }],
  ['file.modification-time', { type: Types.timestampLtz(3), of: (file) => Math.floor(file.modifiedMs) }],
]);

export function checkFileMetadata({ columns }: ExternalTable): void {
  for (const column of columns) {
    if (column.metadata) checkMetadata(column, METADATA.get(column.metadata.key)?.type, [...METADATA.keys()]);
  }
}

/** A file's path as the user would write it. */
export function shownPath({ path }: FileTable, { name }: ListedFile): string {
  return name === '' ? path : `${path.replace(/\/+$/, '')}/${name}`;
}

/** The values that all rows of one file share, with their places in a row: its metadata, and those of its folders. */
export function sharedValues(
  files: FileTable,
  file: ListedFile,
  columns: readonly number[],
  timeZone: string,
): { place: number; value: Value }[] {
  const partition = partitionValues(file.name);
  return columns.flatMap((index, place) => {
    const { name, type, metadata } = files.table.columns[index];
    try {
      const held = metadata && METADATA.get(metadata.key);
      if (held)
        return [{ place, value: createCaster(held.type, type, timeZone)(held.of(file, shownPath(files, file))) }];
      if (!files.partitionKey.includes(index)) return [];
      const text = partition.get(name);
      if (text === undefined) throw new RowError(`the file is not in a folder named ${name}=…`);
      return [{ place, value: text === files.nullPartition ? null : scalarReader(type, PLAIN_TIME, timeZone)(text) }];
    } catch (error) {
      throw errorIn(`column "${name}"`, error);
    }
  });
}
