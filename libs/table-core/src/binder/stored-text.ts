import type { ViewDefinition } from '../catalog';
import { type Position, StatementError, TidetableError, UnsupportedError } from '../errors';
import type { Plan } from '../plan';
import { parseQuery } from '../sql';
import type { Environment } from './environment';

/**
 * Binds SQL that the catalog holds as text. A position in that text means nothing in the user's statement, so an
 * error names `owner` and points at `position` instead. Through nested views, it names the innermost.
 */
export function withinStoredText<T>(owner: string, position: Position | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof TidetableError) || error.fault === 'internal') throw error;
    const named = error.cause instanceof TidetableError || error.code === 'too-complex';
    const Failure = error.fault === 'unsupported' ? UnsupportedError : StatementError;
    const { code, hint, message } = error;
    throw new Failure(named ? message : `${message}, in ${owner}`, { code, hint, position, cause: error });
  }
}

/** A stored query sees the database in which it was written, and nothing of the statement that uses it. */
export function bindStoredQuery({ query, scope }: Pick<ViewDefinition, 'query' | 'scope'>, env: Environment): Plan {
  return env.bindNested(parseQuery(query), { ...env, database: scope, commonTables: new Map(), outer: undefined });
}
