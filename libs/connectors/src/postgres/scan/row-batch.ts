import { ChangeKind, type Json, type Row, RowError, type SourceBatch, textToBytes } from '#table-core';
import type { ReadColumn } from '../codecs';
import type { PgTable } from '../schema';

/** Gathers a batch in which each change is a message of its own. */
export class RowBatch {
  private readonly rows: Row[] = [];
  private readonly kinds: ChangeKind[] = [];
  private readonly messageIndexes: number[] = [];
  private readonly rejected: { message: number; error: RowError }[] = [];
  /** What each message was made from: Postgres's texts, or for a retraction the row itself. */
  private readonly sources: (readonly unknown[])[] = [];

  constructor(
    private readonly table: PgTable,
    private readonly columns: readonly ReadColumn[],
  ) {}

  add(kind: ChangeKind, row: Row, source: readonly unknown[] = row): void {
    this.rows.push(row);
    this.kinds.push(kind);
    this.messageIndexes.push(this.sources.push(source) - 1);
  }

  /** Throws on any error but a `RowError`. */
  reject(error: unknown, source: readonly unknown[]): void {
    if (!(error instanceof RowError)) throw error;
    this.rejected.push({ message: this.sources.push(source) - 1, error });
  }

  finish(position: Json, place: Readonly<Record<string, Json>> = {}): SourceBatch {
    const { rows, kinds, rejected, sources, columns } = this;
    return {
      rows,
      kinds: kinds.every((kind) => kind === ChangeKind.Insert) ? null : kinds,
      messageIndexes: rejected.length === 0 ? null : this.messageIndexes,
      rejected,
      position,
      message: (index) => {
        const entries = columns.map(({ field }, at) => [field.name, sources[index][at] ?? null]);
        const text = JSON.stringify(Object.fromEntries(entries), (_, value) =>
          typeof value === 'bigint' ? String(value) : value,
        );
        return { bytes: textToBytes(text), position: { table: this.table.sqlName, ...place } };
      },
    };
  }
}
