import { canCast, createCaster, excerpt, isRetraction, RowError, StatementError, Types } from '#table-core';
import type { Entries, OpenContext, Row, SinkRequest, SqlType, Value } from '#table-core';
import { readOnlyColumn, rowNullCheck } from '../../formats';
import { deletedKeyWriter } from '../deleted-key';
import { Header } from '../headers';
import { HEADER_PREFIX } from '../metadata';
import type { NatsTable } from '../nats-table';
import type { Partitions } from '../partitions';
import { covers, hasWildcard, isSubjectFilter } from '../subjects';
import type { MessageEncoder, Outgoing } from './outgoing';

/** What stands for a wildcard where any subject of the table will do. */
const ANY_TOKEN = 'rows';
/** These steer the server or our source. They are left out, so that one message's headers can be passed on to another. */
const RESERVED_HEADER = /^(nats|tidetable)-/i;
const HEADER_NAME = /^[!-9;-~]+$/;

interface MetadataColumn {
  readonly name: string;
  readonly key: string;
  of(row: Row): Value;
}

function writableType(key: string): SqlType | undefined {
  if (key === 'headers') return Types.map(Types.STRING, Types.STRING);
  const isHeader = key.startsWith(HEADER_PREFIX) && !RESERVED_HEADER.test(key.slice(HEADER_PREFIX.length));
  return isHeader || key === 'subject' ? Types.STRING : undefined;
}

function metadataColumns({ table }: NatsTable, request: SinkRequest, timeZone: string): MetadataColumn[] {
  return request.columns.flatMap((index, place) => {
    const { name, type, metadata } = table.columns[index];
    if (!metadata) return [];
    const written = writableType(metadata.key);
    if (!written || !canCast(type, written)) {
      if (request.feedsReaders) return [];
      throw readOnlyColumn({ name });
    }
    const cast = createCaster(type, written, timeZone);
    return [{ name, key: metadata.key, of: (row: Row) => cast(row[place]) }];
  });
}

function headersOf(columns: readonly MetadataColumn[], row: Row): Outgoing['headers'] {
  const headers: Outgoing['headers'] = [];
  for (const { name: column, key, of } of columns) {
    const value = of(row);
    const entries = key === 'headers' ? ((value ?? []) as Entries) : [[key.slice(HEADER_PREFIX.length), value]];
    for (const [name, text] of entries as [string | null, string | null][]) {
      if (text === null || RESERVED_HEADER.test(name ?? '')) continue;
      if (name === null || !HEADER_NAME.test(name) || /[\r\n]/.test(text)) {
        const rule = 'a name is visible ASCII with no colon, and a value has no line break';
        throw new RowError(`column "${column}" cannot be sent as a header: ${rule}`, { code: 'invalid-header' });
      }
      headers.push([name, text]);
    }
  }
  return headers;
}

function checkSubject(subject: Value, filter: string): string {
  const text = subject as string | null;
  if (text !== null && isSubjectFilter(text) && !hasWildcard(text) && covers(filter, text)) return text;
  throw new RowError(`${text === null ? 'NULL' : excerpt(text)} is not a subject within "${filter}"`, {
    code: 'invalid-subject',
  });
}

function checkPartition(subject: string, { holds }: Partitions): string {
  if (holds(subject)) return subject;
  throw new RowError(`the subject ${excerpt(subject)} is in none of the table's partitions`, {
    code: 'invalid-subject',
  });
}

function subjectWriter(
  { table, template, partitions }: NatsTable,
  request: SinkRequest,
  column: MetadataColumn | undefined,
  timeZone: string,
): { filter: string; subjectOf: (row: Row) => string } {
  if (!template) throw new StatementError(`table "${table.name}" needs the option "subject" to be written to`);
  const closed = request.feedsReaders ? template.withoutWildcards(ANY_TOKEN, partitions?.filters[0]) : template;
  if (closed.isOpen && !column) {
    throw new StatementError(`cannot publish to "${template.filter}", which has a wildcard`, {
      hint: 'put a column in its place, as in \'orders.{country}\', or write a METADATA column "subject"',
    });
  }
  const inSubject = template.columns.map((index) => table.columns[index].name).concat(column?.name ?? []);
  const loose = inSubject.find((name) => !table.primaryKey.some((index) => table.columns[index].name === name));
  if (request.mode === 'upsert' && loose !== undefined && !request.feedsReaders) {
    throw new StatementError(`the subject is made from column "${loose}", which is not in the PRIMARY KEY`, {
      hint: 'all changes to one key must go to one subject; add the column to the key',
    });
  }
  const { filter } = template;
  const build = closed.writer(request.columns, timeZone);
  const subjectOf = (row: Row): string => checkSubject(column?.of(row) ?? (closed.isOpen ? null : build(row)), filter);
  if (partitions) return { filter, subjectOf: (row) => checkPartition(subjectOf(row), partitions) };
  if (column) return { filter, subjectOf };
  return { filter: closed.filter, subjectOf: closed.columns.length === 0 ? build : subjectOf };
}

/** Makes the messages of a `nats` table. `filter` matches all of their subjects. */
export function tableEncoder(
  nats: NatsTable,
  request: SinkRequest,
  context: OpenContext,
): { filter: string; encode: MessageEncoder } {
  const { timeZone } = context;
  const metadata = metadataColumns(nats, request, timeZone);
  const headerColumns = metadata.filter(({ key }) => key !== 'subject');
  const subjectColumn = metadata.find(({ key }) => key === 'subject');
  const { filter, subjectOf } = subjectWriter(nats, request, subjectColumn, timeZone);
  const encodeBody = nats.format.encoder(nats.body.encodeRequest(request, context));
  const writeKey = nats.upsertsByKey ? deletedKeyWriter(nats.table, request.columns, timeZone) : undefined;
  const checkNulls = rowNullCheck(nats.table, request);
  const encode: MessageEncoder = (row, kind) => {
    checkNulls(row, kind);
    const subject = subjectOf(row);
    const headers = headersOf(headerColumns, row);
    if (!writeKey || !isRetraction(kind)) return { subject, headers, body: encodeBody(row, kind, subject) };
    headers.push([Header.DeletedKey, writeKey(row)]);
    return { subject, headers, body: '' };
  };
  return { filter, encode };
}
