import { type OptionReader, StatementError, UnsupportedError, isComposite } from '#table-core';
import type { ExternalTable, Format } from '#table-core';
import type { FileAccess } from '../environment';
import { checkPath } from '../file-access';
import { BodyColumns, readFormat } from '../formats';
import { optionReader } from '../option-reader';
import { checkFileMetadata } from './file-columns';
import { DEFAULT_PARTITION_NAME } from './partitions';

/** Options of Flink's that ask for something that we do not do. */
const UNSUPPORTED =
  /^(source\.monitor-interval|sink\.partition-commit\.|partition\.time-extractor\.|auto-compaction|compaction\.)/;

/** A filesystem table, with its options read. */
export interface FileTable {
  readonly table: ExternalTable;
  readonly access: FileAccess;
  /** As the user wrote it. */
  readonly path: string;
  readonly encoding: string | undefined;
  readonly format: Format;
  readonly body: BodyColumns;
  readonly partitionKey: readonly number[];
  readonly nullPartition: string;
  readonly rollAtBytes: number;
  readonly rollAfterMs: number;
}

function readEncoding(options: OptionReader): string | undefined {
  return options.parsed('encoding', "an encoding such as 'windows-1252' or 'utf-16le'", (label) => {
    try {
      return new TextDecoder(label).encoding;
    } catch {
      return undefined;
    }
  });
}

export function readFileTable(table: ExternalTable, access: FileAccess): FileTable {
  const options = optionReader(table);
  const unsupported = Object.keys(table.options).find((name) => UNSUPPORTED.test(name));
  if (unsupported) throw new UnsupportedError(`the option "${unsupported}" is not supported`);
  const path = options.required('path');
  checkPath(access, path);
  checkFileMetadata(table);
  const partitionKey = table.partitionKey ?? [];
  const composite = partitionKey.map((index) => table.columns[index]).find(({ type }) => isComposite(type));
  if (composite)
    throw new StatementError(`column "${composite.name}" is a ${composite.type.kind}, and cannot name a folder`);
  const body = new BodyColumns(table, partitionKey);
  const format = readFormat(options, body.schema);
  if (format.changelog !== 'append' && table.primaryKey.length > 0 && partitionKey.length > 0) {
    throw new UnsupportedError('a table of changes by PRIMARY KEY cannot be partitioned, since folders have no order');
  }
  const files: FileTable = {
    table,
    access,
    path,
    encoding: format.binary ? undefined : readEncoding(options),
    format,
    body,
    partitionKey,
    nullPartition: options.string('partition.default-name') ?? DEFAULT_PARTITION_NAME,
    rollAtBytes: options.size('sink.rolling-policy.file-size', { min: 1 }) ?? 128 * 2 ** 20,
    rollAfterMs: options.duration('sink.rolling-policy.rollover-interval', { min: 1 }) ?? 30 * 60_000,
  };
  // The age of a file is checked at each write, which is as often as any interval could ask.
  options.duration('sink.rolling-policy.check-interval');
  options.finish();
  return files;
}
