import { ChangeKind } from '#table-core';
import type { Random } from './random';

/** One table of each changelog mode. The key of `upserts` is k. */
export const TABLES = ['appends', 'retracts', 'upserts'] as const;
export type Table = (typeof TABLES)[number];

type TestRow = readonly [k: number | null, v: number | null, s: string | null];
export type Change = readonly [ChangeKind, TestRow];

export interface Step {
  readonly table: Table;
  readonly changes: readonly Change[];
  /** Every table's rows after the step. */
  readonly contents: Readonly<Record<Table, readonly TestRow[]>>;
}

/** Few rows and few values, so that rows often meet, tie, repeat, and leave a group empty. */
export function generateSteps(random: Random, count: number): Step[] {
  const contents: Record<Table, TestRow[]> = { appends: [], retracts: [], upserts: [] };
  return Array.from({ length: count }, (_, i) => {
    const table = TABLES[i < TABLES.length ? i : random.below(TABLES.length)];
    const changes = Array.from({ length: 1 + random.below(4) }, () => change(random, table, contents[table])).flat();
    return { table, changes, contents: structuredClone(contents) };
  });
}

function change(random: Random, table: Table, rows: TestRow[]): Change[] {
  const orNull = <T>(value: T) => (random.oneIn(6) ? null : value);
  const k = table === 'upserts' ? random.below(4) : orNull(random.below(3));
  const row: TestRow = [k, orNull(random.below(4)), orNull(random.pick(['a', 'b', 'c']))];

  const retracted = table === 'retracts' && rows.length > 0 && random.oneIn(2) ? random.below(rows.length) : -1;
  const replaced = table === 'upserts' ? rows.findIndex((other) => other[0] === k) : retracted;
  if (replaced < 0) {
    rows.push(row);
    return [[ChangeKind.Insert, row]];
  }
  const [old] = rows.splice(replaced, 1);
  if (random.oneIn(2)) return [[ChangeKind.Delete, table === 'upserts' ? [k, null, null] : old]];
  rows.push(row);
  return table === 'upserts'
    ? [[ChangeKind.UpdateAfter, row]]
    : [
        [ChangeKind.UpdateBefore, old],
        [ChangeKind.UpdateAfter, row],
      ];
}
