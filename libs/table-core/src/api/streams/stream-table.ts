import type { ColumnDefinition, TableDefinition } from '../../catalog';
import { CHANGE_SYMBOLS, ChangeKind, type ChangelogMode, isRetraction } from '../../changelog';
import { RowError, StatementError } from '../../errors';
import { parseDuration } from '../../ports';
import { quoteIdentifier } from '../../sql';
import { notNull, type Schema, Types, valueToSql, withNullability } from '../../types';
import type { Fields } from '../table/data-types';
import { checkColumnsExist, checkDistinctColumns, checkKeys, shown } from '../table/errors';
import type { Node } from '../table/expressions/node';
import { isPlainObject } from '../table/js-values';
import type { ElementReader } from './iterator-reader';
import {
  fieldsOf,
  listedColumns,
  needsColumns,
  proctimeColumn,
  rowReader,
  rowtimeColumn,
  type StreamColumn,
} from './stream-columns';
import { isIterable, type StreamConnector, type StreamSource } from './stream-connector';

export interface StreamOptions<Name extends string = string, Proctime extends string = string> {
  /** The column that holds the event time: a timestamp, its text, or milliseconds since 1970. */
  readonly rowtime?: Name;
  /** How far out of order event times may be, in milliseconds or as `'5 s'`. 0 unless it is given. */
  readonly maxDelay?: number | string;
  /** The name of a further column, which holds the processing time. */
  readonly proctime?: Proctime;
}

export interface ChangelogOptions<Name extends string = string, Proctime extends string = string> extends StreamOptions<
  Name,
  Proctime
> {
  readonly primaryKey?: readonly Name[];
  /** `upsert` where there is a key: +U needs no -U, and -D only the key. Otherwise `retract`. */
  readonly changelogMode?: 'retract' | 'upsert';
}

export interface StreamRequest {
  readonly source: StreamSource;
  readonly isChangelog: boolean;
  readonly options: ChangelogOptions & { readonly columns?: Fields };
  /** The list of fields, which may be empty. */
  readonly fields: readonly Node[];
  /** In batch mode every stream is taken to end. */
  readonly isBatch: boolean;
}

/** Out of the way of the user's own tables. */
const STREAMS = { catalog: 'program', database: 'streams' };
const OPTIONS = ['columns', 'rowtime', 'maxDelay', 'proctime'];

/** Hands the stream to the connector, and gives the temporary table that reads it. */
export function defineStreamTable(connector: StreamConnector, request: StreamRequest): TableDefinition {
  const { options, isChangelog } = request;
  const { primaryKey = [], changelogMode = primaryKey.length > 0 ? 'upsert' : 'retract' } = options;
  checkKeys(options, isChangelog ? [...OPTIONS, 'primaryKey', 'changelogMode'] : OPTIONS, 'a stream');
  if (changelogMode !== 'retract' && (changelogMode !== 'upsert' || primaryKey.length === 0))
    throw new StatementError("changelogMode must be 'retract', or 'upsert' with a primaryKey");

  const source = sourceOf(request);
  const known = Array.isArray(source) && !options.columns ? (source as unknown[]) : [];
  const rows = isChangelog ? known.map((element) => changeOf(element)[1]) : known;
  const fields = fieldsOf(options.columns, rows);
  const columns = withTimesAndKey(listedColumns(fields, request.fields, rows.some(isPlainObject)), options);
  checkDistinctColumns(
    columns.map(({ name }) => name),
    'rename one with as',
  );
  const changelog = isChangelog ? changelogMode : 'append';
  const stored = columns.filter(({ from }) => from !== undefined);
  const id = connector.add({
    source,
    changelog,
    bounded: request.isBatch || Array.isArray(source),
    reader: (timeZone) => elementReader(fields, stored, primaryKey, changelog, timeZone),
  });
  return {
    kind: 'table',
    path: { ...STREAMS, name: `stream${id}` },
    columns: columns.map(columnDefinition),
    primaryKey,
    watermark: watermarkOf(columns, options.maxDelay),
    partitionedBy: [],
    options: { connector: connector.names[0], id },
  };
}

/** An array is copied, and so is any other collection whose types must be inferred. */
function sourceOf({ source, options }: StreamRequest): StreamSource {
  if (typeof source !== 'function' && !isIterable(source))
    throw new StatementError(`expected an array, an iterable or a stream, but got ${shown(source)}`);
  if (Array.isArray(source)) return source.slice();
  if (options.columns) return source;
  if (typeof source !== 'function' && Symbol.iterator in source && !('next' in source)) return Array.from(source);
  throw needsColumns('the types of a stream cannot be inferred before it is read');
}

function withTimesAndKey(
  mapped: readonly StreamColumn[],
  { rowtime, proctime, primaryKey = [] }: ChangelogOptions,
): StreamColumn[] {
  const names = mapped.map(({ name }) => name);
  checkColumnsExist([...primaryKey, ...(rowtime === undefined ? [] : [rowtime])], names);
  const columns = mapped
    .map((column) => (column.name === rowtime ? rowtimeColumn(column) : column))
    .map((column) => (primaryKey.includes(column.name) ? { ...column, type: notNull(column.type) } : column));
  return proctime === undefined ? columns : [...columns, proctimeColumn(proctime)];
}

function columnDefinition({ name, type, from }: StreamColumn): ColumnDefinition {
  return from === undefined ? { kind: 'computed', name, expression: 'PROCTIME()' } : { kind: 'physical', name, type };
}

/** A millisecond more than the delay, so that a row exactly that far behind is still on time. */
function watermarkOf(
  columns: readonly StreamColumn[],
  maxDelay: StreamOptions['maxDelay'],
): TableDefinition['watermark'] {
  const [rowtime, second] = columns.filter(({ time }) => time === 'rowtime');
  if (second) throw new StatementError(`a stream has one event time, not "${rowtime.name}" and "${second.name}"`);
  if (!rowtime && maxDelay !== undefined) throw new StatementError('maxDelay needs a rowtime column');
  if (!rowtime) return undefined;
  const delayMs = parseDuration(String(maxDelay ?? 0));
  if (delayMs === undefined)
    throw new StatementError(`maxDelay must be milliseconds or a duration such as '5 s', not ${shown(maxDelay)}`);
  const interval = valueToSql(Math.ceil(delayMs) + 1, Types.INTERVAL_DAY_TIME);
  return { column: [rowtime.name], expression: `${quoteIdentifier(rowtime.name)} - ${interval}` };
}

/** From `{ kind, row }`, `[kind, row]` or a retract stream's `[added, row]`. Throws `RowError`. */
export function changeOf(element: unknown): readonly [ChangeKind, unknown] {
  const [symbol, row] = Array.isArray(element) ? element : isPlainObject(element) ? [element.kind, element.row] : [];
  if (typeof symbol === 'boolean') return [symbol ? ChangeKind.Insert : ChangeKind.Delete, row];
  const kind = CHANGE_SYMBOLS.indexOf(symbol);
  if (kind >= 0) return [kind as ChangeKind, row];
  throw new RowError(`${shown(element)} is no change`, { hint: "write { kind: '+I', row }, with +I, -U, +U or -D" });
}

/** Leaves only the key NOT NULL, as the delete of an upsert stream is. */
export function keyOnly<Column extends Schema[number]>(columns: readonly Column[], key: readonly string[]): Column[] {
  return columns.map((column) => ({ ...column, type: withNullability(column.type, !key.includes(column.name)) }));
}

function elementReader(
  fields: Schema,
  columns: readonly StreamColumn[],
  primaryKey: readonly string[],
  changelog: ChangelogMode,
  timeZone: string,
): ElementReader {
  const readRow = rowReader(fields, columns, timeZone);
  if (changelog === 'append') return (element) => ({ kind: ChangeKind.Insert, row: readRow(element) });
  const readRetracted = changelog === 'upsert' ? rowReader(fields, keyOnly(columns, primaryKey), timeZone) : readRow;
  return (element) => {
    const [kind, row] = changeOf(element);
    return { kind, row: isRetraction(kind) ? readRetracted(row) : readRow(row) };
  };
}
