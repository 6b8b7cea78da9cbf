import { ChangeKind, type Changes, type EpochTransaction, type RefusedRow, RowError } from '#table-core';
import type { WrittenColumn } from '../codecs';
import { serverError, sqlState } from '../connection';
import type { PgTable } from '../schema';
import { explainRefusal } from './blame';
import { EncodedRows, type RowRange } from './encoded-rows';
import { Savepoint } from './savepoint';
import { type BulkStatement, deleteStatement, insertStatement } from './statements';

/** Unique, foreign key and exclusion violations, which another row of the same epoch may clear. */
const DEPENDS_ON_ORDER = ['23505', '23503', '23P01'];
const MOST_PASSES = 4;

interface Failure {
  readonly rows: EncodedRows;
  readonly at: number;
  readonly error: RowError;
}

/**
 * Writes changes to one table inside a transaction: deletes first, then upserts or appends, one statement each.
 * A statement that its data fails is halved until the rows at fault stand alone. All the others are written, in order.
 */
export class TableWriter {
  readonly insert: BulkStatement;
  private readonly remove: BulkStatement | undefined;
  private readonly required: readonly boolean[];

  /** `key` indexes `columns`, and is empty for appends. */
  constructor(
    private readonly table: PgTable,
    columns: readonly WrittenColumn[],
    key: readonly number[],
  ) {
    this.insert = insertStatement(table, columns, key);
    this.remove = key.length === 0 ? undefined : deleteStatement(table, columns, key);
    // A unique index lets any number of NULL keys in, and a trigger may fill in another NULL.
    this.required = columns.map(({ column }, at) => key.includes(at) || (column.notNull && !table.hasTriggers));
  }

  async write(transaction: EpochTransaction, { rows, kinds }: Changes): Promise<RefusedRow[]> {
    const inserts = new EncodedRows(this.insert, this.required);
    const deletes = this.remove && new EncodedRows(this.remove, []);
    for (let index = 0; index < rows.length; index++) {
      const kind = kinds === null ? ChangeKind.Insert : kinds[index];
      if (kind === ChangeKind.Delete) deletes?.add(rows[index], index);
      else if (kind !== ChangeKind.UpdateBefore) inserts.add(rows[index], index);
    }

    const deferred = this.table.constraints.some((constraint) => constraint.deferred);
    const savepoint = new Savepoint(transaction, deferred);
    const failures: Failure[] = [];
    for (const encoded of deletes ? [deletes, inserts] : [inserts]) {
      for (const range of encoded.ranges()) await writeRange(savepoint, encoded, range, failures);
    }

    const refused = inserts.refused;
    for (const { rows: encoded, at, error } of await retryInNewOrder(savepoint, failures)) {
      if (encoded === deletes && isImpossibleKey(error)) continue;
      const refusal = { error, statement: encoded.statement, parameters: encoded.parameters([at, at + 1]) };
      const message = await explainRefusal(this.table, savepoint, refusal);
      const code = encoded === deletes ? 'refused-delete' : error.code;
      refused.push({
        index: encoded.indexes[at],
        error: new RowError(message, { code, hint: error.hint, cause: error }),
      });
    }
    return refused.sort((a, b) => a.index - b.index);
  }
}

/** A key that the column cannot hold was never written, so there is nothing to delete. */
function isImpossibleKey(error: RowError): boolean {
  return sqlState(error)?.startsWith('22') === true || serverError(error)?.dataType !== undefined;
}

async function writeRange(
  savepoint: Savepoint,
  rows: EncodedRows,
  range: RowRange,
  failures: Failure[],
): Promise<void> {
  const error = await savepoint.attempt(rows.statement.text, rows.parameters(range));
  if (!error) return;
  const [from, to] = range;
  if (to - from === 1) {
    failures.push({ rows, at: from, error });
    return;
  }
  const middle = (from + to) >>> 1;
  await writeRange(savepoint, rows, [from, middle], failures);
  await writeRange(savepoint, rows, [middle, to], failures);
}

/** A row may take a unique value that a later row gives up. Going backwards undoes a whole chain of those. */
async function retryInNewOrder(savepoint: Savepoint, failures: readonly Failure[]): Promise<readonly Failure[]> {
  let left = failures;
  for (let pass = 1; pass < MOST_PASSES && left.length > 0; pass++) {
    const still: Failure[] = [];
    for (const failure of left.toReversed()) {
      if (!DEPENDS_ON_ORDER.includes(sqlState(failure.error) ?? '')) still.push(failure);
      else await writeRange(savepoint, failure.rows, [failure.at, failure.at + 1], still);
    }
    if (still.length === left.length) break;
    left = still;
  }
  return left;
}
