import { type RefusedRow, type ReleaseContext, RowError } from '#table-core';
import { type Database, type Queryable, quoteIdentifier } from '../connection';
import { createUnlessThere } from './create-table';

type StoredRefusal = readonly [index: number, message: string];

/**
 * The last epoch that a sink wrote to another database, kept there beside its table and changed in the same
 * transaction as the rows. It also keeps what that epoch refused, so that a repeat gets the first answer.
 */
export class EpochLedger {
  private readonly sqlName: string;
  private readonly key: readonly string[];

  constructor(schema: string, { queryId, operatorId }: ReleaseContext) {
    this.sqlName = `${quoteIdentifier(schema)}.tidetable_epochs`;
    this.key = [queryId, operatorId];
  }

  async create(database: Database): Promise<void> {
    if (await this.exists(database)) return;
    await createUnlessThere(
      database,
      `CREATE TABLE ${this.sqlName} (query_id text, sink_id text, epoch bigint NOT NULL, refused text, PRIMARY KEY (query_id, sink_id))`,
    );
  }

  /** Runs `write` unless the epoch is there already. The row's lock makes a second writer wait, and then see that. */
  async once(transaction: Queryable, epoch: number, write: () => Promise<RefusedRow[]>): Promise<RefusedRow[]> {
    const where = 'WHERE query_id = $1 AND sink_id = $2 AND epoch = $3';
    const { rowCount } = await transaction.query(
      `INSERT INTO ${this.sqlName} AS t VALUES ($1, $2, $3)
       ON CONFLICT (query_id, sink_id) DO UPDATE SET epoch = $3, refused = NULL WHERE t.epoch < $3`,
      [...this.key, epoch],
    );
    if (rowCount === 0) {
      const { rows } = await transaction.query(`SELECT refused FROM ${this.sqlName} ${where}`, [...this.key, epoch]);
      const stored = JSON.parse(rows.at(0)?.refused ?? '[]') as StoredRefusal[];
      return stored.map(([index, message]) => ({ index, error: new RowError(message, { code: 'refused-row' }) }));
    }
    const refused = await write();
    if (refused.length > 0) {
      const stored = JSON.stringify(refused.map(({ index, error }): StoredRefusal => [index, error.message]));
      await transaction.query(`UPDATE ${this.sqlName} SET refused = $4 ${where}`, [...this.key, epoch, stored]);
    }
    return refused;
  }

  async forget(database: Database): Promise<void> {
    if (!(await this.exists(database))) return;
    await database.query(`DELETE FROM ${this.sqlName} WHERE query_id = $1 AND sink_id = $2`, this.key);
  }

  private async exists(database: Database): Promise<boolean> {
    return (await database.query('SELECT to_regclass($1) AS name', [this.sqlName])).rows[0].name !== null;
  }
}
