import { TransientError } from '#table-core';
import type { Queryable } from '../connection';
import type { PgTable } from '../schema';

// Postgres publishes nothing when one partition is truncated, attached, detached or dropped. So we watch the catalog.

/** For each partition at any depth: its oid, its file, and the transaction that attached it. */
export type PartitionMarks = readonly string[];

export interface Partition {
  readonly mark: string;
  /** Whether it was made as a partition and never rewritten, so that the log has told of each row in it. */
  readonly isWhollyLogged: boolean;
}

/**
 * ATTACH rewrites the catalog row of every column but the system's own. So a column whose row comes from the same
 * command as that of `ctid` shows a table that has been a partition from its start. It takes no lock on a partition.
 */
const PARTITIONS = `
  WITH RECURSIVE tree AS (
    SELECT inhrelid, xmin::text AS attached FROM pg_inherits WHERE inhparent = $1
    UNION ALL SELECT i.inhrelid, i.xmin::text FROM pg_inherits i JOIN tree ON i.inhparent = tree.inhrelid)
  SELECT concat_ws(':', c.oid, relfilenode, attached) AS mark,
    relfilenode IN (0, c.oid) AND relpersistence = 'p' AND EXISTS (
      SELECT FROM pg_attribute own JOIN pg_attribute system USING (attrelid)
      WHERE attrelid = c.oid AND own.attnum > 0 AND NOT own.attisdropped AND system.attname = 'ctid'
        AND own.xmin = system.xmin AND own.cmin = system.cmin) AS logged
  FROM tree JOIN pg_class c ON c.oid = inhrelid`;

export async function readPartitions(database: Queryable, table: PgTable): Promise<Partition[]> {
  if (table.kind !== 'p') return [];
  const { rows } = await database.query<Record<'mark' | 'logged', string>>(PARTITIONS, [table.oid]);
  return rows.map(({ mark, logged }) => ({ mark, isWhollyLogged: logged === 't' }));
}

export function marksOf(partitions: readonly Partition[]): PartitionMarks {
  return partitions.map(({ mark }) => mark);
}

/** Whether the log alone leads from the rows of the `known` partitions to those of the present ones. */
export function logCovers(known: PartitionMarks, present: readonly Partition[]): boolean {
  const missing = new Set(known);
  return present.every(({ mark, isWhollyLogged }) => missing.delete(mark) || isWhollyLogged) && missing.size === 0;
}

/** Worth a retry, since opening the source again is what takes the new snapshot. */
export function partitionsChanged({ label }: PgTable): TransientError {
  const cause = `a partition of ${label} was attached, detached, dropped, truncated or rewritten`;
  return new TransientError(`${cause}, which Postgres does not publish, so the table needs a new snapshot`, {
    code: 'partitions-changed',
  });
}
