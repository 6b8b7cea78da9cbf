import { randomUUID } from 'node:crypto';
import { type Database, type Queryable, sqlState } from '#connectors';
import { didYouMean, type Options, type QueryDescription, StatementError } from '#table-core';
import { isName, NAME_RULE } from '../names';
import type { Gauges, QueryState, QuerySubmission } from '../query-state';
import { checkNotInProgram, type QueryOutline } from './query-outline';
import { SELECT_STATE, stateOf } from './read-state';
import { abandonRebuild } from './revisions';
import { checkFormat, STORED_FORMAT } from './stored-format';

const UNIQUE_VIOLATION = '23505';
const FOREIGN_KEY_VIOLATION = '23503';

export interface NewQuery extends QuerySubmission {
  readonly name: string;
  /** All that it takes to plan the query again, without the catalog. */
  readonly description: QueryDescription;
  /** The keys of the catalog objects that it uses, which then cannot be dropped. */
  readonly dependencies: readonly string[];
  /** Set on a query that runs in a program's own process, since its code is there. */
  readonly program?: { readonly signature: string; readonly outline: QueryOutline };
}

/** The rows that say which queries exist and what is wanted of them. Any replica may read and change them. */
export class QueryStore {
  constructor(
    private readonly database: Database,
    private readonly maxQueries: number,
    private readonly localGauges: (queryId: string) => Gauges | undefined,
  ) {}

  async insert({ name, sql, settings, description, dependencies, program }: NewQuery): Promise<void> {
    if (!isName(name)) {
      throw new StatementError(`a query's name must have ${NAME_RULE}`);
    }
    try {
      const { rowCount } = await this.database.query(
        `WITH query AS (
           INSERT INTO tidetable.queries (id, name, format, submission, description, program_signature, program_outline)
           SELECT $1, $2, ${STORED_FORMAT}, $3, $4, $7, $8
           WHERE (SELECT count(*) FROM tidetable.queries) < $6 RETURNING id),
         uses AS (INSERT INTO tidetable.query_dependencies SELECT DISTINCT id, unnest($5::text[]) FROM query)
         INSERT INTO tidetable.checkpoints (query_id) SELECT id FROM query`,
        [
          randomUUID(),
          name,
          JSON.stringify({ sql, settings }),
          JSON.stringify(description),
          dependencies,
          this.maxQueries,
          program?.signature,
          program && JSON.stringify(program.outline),
        ],
      );
      if (rowCount === 1) return;
    } catch (error) {
      if (sqlState(error) === UNIQUE_VIOLATION) {
        throw new StatementError(`query "${name}" already exists`, { code: 'already-exists' });
      }
      if (sqlState(error) === FOREIGN_KEY_VIOLATION) {
        throw new StatementError(`a table or view of query "${name}" has just been dropped`, { code: 'conflict' });
      }
      throw error;
    }
    throw new StatementError(`there are ${this.maxQueries} queries already, which is the limit`, {
      code: 'too-many-queries',
      hint: 'delete one, or raise TIDETABLE_MAX_QUERIES',
    });
  }

  /** The signature is null where the name is that of one of the service's queries. */
  async findProgramQuery(name: string): Promise<{ id: string; signature: string | null } | undefined> {
    if (!isName(name)) return undefined;
    const text = 'SELECT id, program_signature AS signature FROM tidetable.queries WHERE name = $1';
    return (await this.database.query<{ id: string; signature: string | null }>(text, [name])).rows[0];
  }

  /** Stores a program's query as it is now, and gives it another try if it had failed: its code may have been mended. */
  async renewProgramQuery(id: string, { sql, settings, description, program }: NewQuery): Promise<void> {
    await this.database.query(
      `UPDATE tidetable.queries SET submission = $2, description = $3, program_outline = $4,
         status = CASE status WHEN 'failed' THEN 'starting' ELSE status END
       WHERE id = $1`,
      [id, ...[{ sql, settings }, description, program?.outline].map((part) => JSON.stringify(part))],
    );
  }

  async list(): Promise<QueryState[]> {
    const { rows } = await this.database.query(`${SELECT_STATE} WHERE q.replaces IS NULL ORDER BY q.name`);
    return rows.map((row) => stateOf(row, this.localGauges));
  }

  async get(name: string): Promise<QueryState> {
    const found = isName(name)
      ? await this.database.query(`${SELECT_STATE} WHERE q.name = $1 AND q.replaces IS NULL`, [name])
      : undefined;
    if (found?.rowCount) return stateOf(found.rows[0], this.localGauges);
    const { rows } = await this.database.query<{ name: string }>('SELECT name FROM tidetable.queries');
    const hint = didYouMean(
      name,
      rows.map((row) => row.name),
    );
    throw new StatementError(`query "${name}" does not exist`, { code: 'not-found', hint });
  }

  async pause(id: string): Promise<void> {
    await this.database.query('UPDATE tidetable.queries SET paused = true WHERE id = $1', [id]);
  }

  /** Changes the query's own copy of its tables, from its next start on. */
  async changeTableOptions(id: string, change: (options: Options) => Options): Promise<void> {
    await checkNotInProgram(this.database, id);
    const description = await readDescription(this.database, id);
    if (!description) return;
    const definitions = description.definitions.map((entry) =>
      entry.kind === 'table' ? { ...entry, options: change(entry.options) } : entry,
    );
    await this.database.query('UPDATE tidetable.queries SET description = $2 WHERE id = $1', [
      id,
      JSON.stringify({ ...description, definitions }),
    ]);
  }

  /** Also gives a failed query another try. */
  async resume(id: string): Promise<void> {
    await this.database.query(
      `UPDATE tidetable.queries SET paused = false,
         status = CASE status WHEN 'failed' THEN 'starting' ELSE status END,
         error = CASE status WHEN 'failed' THEN NULL ELSE error END
       WHERE id = $1`,
      [id],
    );
  }

  abandonRebuild(id: string): Promise<void> {
    return abandonRebuild(this.database, id);
  }

  /** Waits for a commit that is under way. No later one can succeed, since the row that it would lock is gone. */
  async delete(id: string): Promise<void> {
    await this.database.query('DELETE FROM tidetable.queries WHERE id = $1 OR replaces = $1', [id]);
  }

  /** Asks the replica that owns a query to sync it, and gives a ticket for `isSynced`. */
  async askForSync(id: string): Promise<string | undefined> {
    const { rows } = await this.database.query<{ ticket: string }>(
      'UPDATE tidetable.queries SET sync_asked = sync_asked + 1 WHERE id = $1 RETURNING sync_asked AS ticket',
      [id],
    );
    return rows[0]?.ticket;
  }

  async isSynced(id: string, ticket: string): Promise<boolean> {
    const text = 'SELECT FROM tidetable.queries WHERE id = $1 AND sync_done >= $2';
    return (await this.database.query(text, [id, ticket])).rowCount === 1;
  }
}

export async function readDescription(database: Queryable, queryId: string): Promise<QueryDescription | undefined> {
  const { rows } = await database.query('SELECT format, description FROM tidetable.queries WHERE id = $1', [queryId]);
  if (rows.length === 0) return undefined;
  checkFormat(Number(rows[0].format), 'the query');
  return JSON.parse(String(rows[0].description)) as QueryDescription;
}
