import { createCaster, timestampFromMillis, Types } from '#table-core';
import type { ExternalTable, SqlType, StoredColumn, Value } from '#table-core';
import { checkMetadata, errorIn, nullError } from '../formats';
import { parseHeaders } from './headers';
import type { Page } from './source/message-queue';
import { decodeToken } from './subjects';

interface Metadata {
  readonly type: SqlType;
  of(page: Page, index: number): Value;
}

export const HEADER_PREFIX = 'header.';
const TOKEN_KEY = /^subject\.([1-9]\d{0,2})$/;

const FIXED: ReadonlyMap<string, Metadata> = new Map<string, Metadata>([
  ['subject', { type: Types.STRING, of: (page, index) => page.subject(index) }],
  [
    'headers',
    { type: Types.map(Types.STRING, Types.STRING), of: (page, index) => [...parseHeaders(page.headerBlock(index))] },
  ],
  ['sequence', { type: Types.BIGINT, of: (page, index) => page.sequence(index) || null }],
  [
    'timestamp',
    {
      type: Types.timestampLtz(9),
      of(page, index) {
        const nanos = page.nanoseconds(index);
        return timestampFromMillis(page.seconds(index) * 1000 + Math.floor(nanos / 1e6), 9, nanos % 1e6);
      },
    },
  ],
]);

function subjectToken(place: number): Metadata {
  return {
    type: Types.STRING,
    of(page, index) {
      const token = page.subject(index).split('.')[place - 1] as string | undefined;
      return token === undefined ? null : decodeToken(token);
    },
  };
}

/** NATS keeps the case of a header's name, but clients differ in the case that they send. */
function header(name: string): Metadata {
  const lower = name.toLowerCase();
  return {
    type: Types.STRING,
    of(page, index) {
      const headers = parseHeaders(page.headerBlock(index));
      return headers.get(name) ?? [...headers].find(([other]) => other.toLowerCase() === lower)?.[1] ?? null;
    },
  };
}

function findMetadata(key: string): Metadata | undefined {
  const token = TOKEN_KEY.exec(key);
  if (token) return subjectToken(Number(token[1]));
  return key.startsWith(HEADER_PREFIX) ? header(key.slice(HEADER_PREFIX.length)) : FIXED.get(key);
}

export function checkNatsMetadata({ columns }: ExternalTable): void {
  const keys = [...FIXED.keys(), 'subject.1', `${HEADER_PREFIX}NAME`];
  for (const column of columns)
    if (column.metadata) checkMetadata(column, findMetadata(column.metadata.key)?.type, keys);
}

/** Fills in the metadata columns of rows. */
export class MetadataReader {
  readonly needsSubjects: boolean;
  private readonly columns: readonly { place: number; column: StoredColumn; of: Metadata['of'] }[];

  constructor(table: ExternalTable, columns: readonly number[], timeZone: string) {
    this.columns = columns.flatMap((stored, place) => {
      const column = table.columns[stored];
      const metadata = column.metadata && findMetadata(column.metadata.key);
      if (!metadata) return [];
      const cast = createCaster(metadata.type, column.type, timeZone);
      return [{ place, column, of: (page: Page, index: number) => cast(metadata.of(page, index)) }];
    });
    this.needsSubjects = this.columns.some(({ column }) => column.metadata?.key.startsWith('subject'));
  }

  get isEmpty(): boolean {
    return this.columns.length === 0;
  }

  fill(page: Page, index: number, rows: readonly Value[][], firstRow: number): void {
    for (const { place, column, of } of this.columns) {
      try {
        const value = of(page, index);
        if (value === null && !column.type.nullable) throw nullError();
        for (let row = firstRow; row < rows.length; row++) rows[row][place] = value;
      } catch (error) {
        throw errorIn(`column "${column.name}"`, error);
      }
    }
  }
}
