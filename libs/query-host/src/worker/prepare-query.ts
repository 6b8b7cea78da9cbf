import { type Catalog, Session, StatementError } from '#table-core';
import type { QuerySubmission } from '../query-state';
import type { NewQuery } from '../store/query-store';

/** Plans a continuous query, and gives what is stored of it. */
export function prepareQuery(
  catalog: Catalog,
  { sql, settings }: QuerySubmission,
  plannerVersion?: number,
): Pick<NewQuery, 'description' | 'dependencies'> {
  const session = new Session(catalog, { mode: 'streaming', errorPolicy: 'dead-letter', settings, plannerVersion });
  const { kind, description, dependencies } = session.prepare(sql);
  if (kind === 'insert') return { description, dependencies };
  throw new StatementError('a continuous query must be an INSERT INTO or a statement set', {
    hint: 'put INSERT INTO and a sink before it, or run the SELECT once through /v1/statements',
  });
}
