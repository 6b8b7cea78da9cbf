import {
  ChangeKind,
  ConnectorError,
  type ExternalTable,
  type Json,
  type OpenContext,
  type SourceBatch,
  type SourceReader,
  type SourceRequest,
} from '#table-core';
import { bindForReading, comparable, decodeRow, type ReadColumn } from '../codecs';
import { type DedicatedConnection, quoteLiteral } from '../connection';
import type { ScanBounds, Target } from '../options';
import { type PgColumn, type PgTable, requireTable, rowKey } from '../schema';
import { RowBatch } from './row-batch';
import { Cursor } from './cursor';
import { filterSql } from './filters';
import { Pages } from './pages';

export interface ScannedTable extends ExternalTable {
  readonly target: Target;
  readonly fetchSize: number;
  readonly scanBounds?: ScanBounds;
}

/** `after` is the last key that was read, by column name, as Postgres prints it. */
type ScanPosition = { readonly rows: number; readonly after?: Record<string, string>; readonly done?: true };

/**
 * Reads a table once, from one snapshot. A durable query reads in the order of the table's key, so that a restart
 * goes on after the last key, in a new snapshot. With no such key it cannot tell which rows it has, and says so.
 */
export class ScanReader implements SourceReader {
  private constructor(
    public position: ScanPosition,
    private readonly table: PgTable,
    private readonly columns: readonly ReadColumn[],
    private readonly key: readonly PgColumn[],
    private readonly open?: { readonly connection: DedicatedConnection; readonly pages: Pages },
  ) {}

  static async open(scanned: ScannedTable, request: SourceRequest, context: OpenContext): Promise<ScanReader> {
    const position = (request.position ?? { rows: 0 }) as ScanPosition;
    const table = await requireTable(scanned.target);
    if (position.done) return new ScanReader(position, table, [], []);
    const columns = request.columns.map((at) => bindForReading(table, scanned.columns[at], context.timeZone));
    const key = (context.durable !== false && rowKey(table)) || [];
    if (context.durable !== false && key.length === 0) {
      context.notice(`${table.label} has no primary key, so a restart in the middle of its scan will fail the query`);
    }

    const conditions = [
      ...(request.filters ?? []).map((filter) =>
        filterSql(table, scanned.columns[filter.column], filter, context.timeZone),
      ),
      ...boundsSql(scanned, table, context.timeZone),
      resumeSql(table, key, position),
    ].filter((condition) => condition !== undefined);
    const list = [...columns.map(({ column }) => column), ...key].map(({ sqlName }) => sqlName).join(', ');
    const where = conditions.length === 0 ? '' : ` WHERE ${conditions.join(' AND ')}`;
    const order = key.length === 0 ? '' : ` ORDER BY ${key.map(({ sqlName }) => `t.${sqlName}`).join(', ')}`;

    // A scan holds its connection for long, and must not starve the pool that its query's lookups need.
    const connection = await scanned.target.database.dedicated();
    try {
      await connection.query('BEGIN READ ONLY');
      const sql = `SELECT ${list} FROM ${table.sqlName} t${where}${order}`;
      const pages = new Pages(await Cursor.declare(connection, sql, scanned.fetchSize), request.wake);
      return new ScanReader(position, table, columns, key, { connection, pages });
    } catch (error) {
      await connection.close();
      throw error;
    }
  }

  read(maxRows: number): SourceBatch | 'empty' | 'finished' {
    if (!this.open || this.position.done) return 'finished';
    const { pages } = this.open;
    const page = pages.take(maxRows);
    if (page.length === 0 && !pages.finished) return 'empty';

    const batch = new RowBatch(this.table, this.columns);
    for (const texts of page) {
      try {
        batch.add(ChangeKind.Insert, decodeRow(this.columns, texts), texts);
      } catch (error) {
        batch.reject(error, texts);
      }
    }
    const rows = this.position.rows + page.length;
    if (pages.finished) {
      this.position = { rows, done: true };
      // The query may run on for years, and an open snapshot holds back vacuum.
      void this.close();
    } else {
      const last = page[page.length - 1].slice(this.columns.length);
      this.position = { rows, after: Object.fromEntries(this.key.map(({ name }, at) => [name, last[at] as string])) };
    }
    return batch.finish(this.position);
  }

  lag(): number {
    return this.position.done ? 0 : Math.max(1, this.open?.pages.buffered ?? 0);
  }

  async markEnd(): Promise<(position: Json) => boolean> {
    return (position) => (position as ScanPosition).done === true;
  }

  async close(): Promise<void> {
    await this.open?.connection.close();
  }
}

function boundsSql({ scanBounds, columns }: ScannedTable, table: PgTable, timeZone: string): string[] {
  if (!scanBounds) return [];
  const { sqlName } = bindForReading(table, columns[scanBounds.column], timeZone).column;
  const { lower, upper } = scanBounds;
  return [
    ...(lower > -Infinity ? [`${sqlName} >= ${lower}`] : []),
    ...(upper < Infinity ? [`${sqlName} <= ${upper}`] : []),
  ];
}

function resumeSql(table: PgTable, key: readonly PgColumn[], { rows, after = {} }: ScanPosition): string | undefined {
  if (rows === 0) return undefined;
  if (
    key.length === 0 ||
    key.length !== Object.keys(after).length ||
    !key.every(({ name }) => Object.hasOwn(after, name))
  ) {
    throw new ConnectorError(
      `the scan of ${table.label} stopped after ${rows} rows, and cannot go on without the primary key that orders them`,
      { code: 'cannot-resume', hint: 'give the table a primary key, empty the sink, and create the query again' },
    );
  }
  const last = key.map(({ name, type }) => `${quoteLiteral(after[name])}::${type.baseName}`);
  return `(${key.map((column) => comparable(column)).join(', ')}) > (${last.join(', ')})`;
}
