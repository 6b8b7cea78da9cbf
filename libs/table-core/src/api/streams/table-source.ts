import { StatementError, UnsupportedError } from '../../errors';
import { DataType, type Fields, sqlTypeOf } from '../table/data-types';
import { checkKeys, shown } from '../table/errors';
import type { StreamSource } from './stream-connector';
import type { StreamOptions } from './stream-table';

export interface RowtimeAttributeDescriptor extends Pick<StreamOptions, 'maxDelay'> {
  readonly attributeName: string;
}

/** A stream that describes itself, as the `StreamTableSource` of older versions of Flink does. */
export interface TableSource {
  /** A ROW. */
  getReturnType(): DataType;
  /** Called for each query. */
  getDataStream(): Iterable<unknown> | AsyncIterable<unknown>;
  /** The name of a further column, which holds the processing time. */
  getProctimeAttribute?(): string | null | undefined;
  /** At most one. */
  getRowtimeAttributeDescriptors?(): readonly RowtimeAttributeDescriptor[];
}

/** The arguments of `fromDataStream` that say the same. */
export function asDataStream(source: TableSource): [StreamSource, StreamOptions & { readonly columns: Fields }] {
  if (typeof source?.getReturnType !== 'function' || typeof source.getDataStream !== 'function')
    throw new StatementError(`a table source needs getReturnType and getDataStream, which ${shown(source)} lacks`);
  const type = sqlTypeOf(source.getReturnType());
  if (type.kind !== 'ROW') throw new StatementError('getReturnType must give a ROW');
  const [rowtime, ...others] = source.getRowtimeAttributeDescriptors?.() ?? [];
  if (others.length > 0) throw new UnsupportedError('a table source has at most one event time');
  if (rowtime) checkKeys(rowtime, ['attributeName', 'maxDelay'], 'a rowtime attribute');
  if (rowtime && typeof rowtime.attributeName !== 'string')
    throw new StatementError('a rowtime attribute needs an attributeName');
  const options = {
    columns: Object.fromEntries(type.fields.map((field) => [field.name, new DataType(field.type)])),
    rowtime: rowtime?.attributeName,
    maxDelay: rowtime?.maxDelay,
    proctime: source.getProctimeAttribute?.() ?? undefined,
  };
  return [() => source.getDataStream(), options];
}
