import { locate, type Position, UnsupportedError } from '../../errors';
import { and, type Expr, TRUE } from '../../expr';
import { joinNode } from '../../plan';
import type { Ast } from '../../sql';
import type { Environment } from '../environment';
import { applyCondition, bindCondition, compare, openClause, tryBinding } from '../expressions';
import { joinedColumns, type Scope } from '../scope';
import { hasSubquery, isCallOf, termsOfAnd } from '../syntax';
import { mergeShared, type SharedColumn, sharedValues } from './using';

/** Every pair of rows: what ON is bound over. */
export function pairsOf(left: Scope, right: Scope, position: Position): Scope {
  return { plan: joinNode('inner', left.plan, right.plan, TRUE), columns: joinedColumns(left, right, position) };
}

export function hasSubqueryInOn({ on }: Ast.Join): boolean {
  return on !== undefined && hasSubquery(on);
}

/** The condition of ON, USING or NATURAL, which holds no subquery. */
export function bindJoinCondition(
  join: Ast.Join,
  pairs: Scope,
  shared: readonly SharedColumn[],
  env: Environment,
): Expr {
  if (join.on) return bindCondition(join.on, openClause('ON', pairs, env));
  const equalities = shared.map((pair) => {
    const [left, right] = sharedValues(pairs, pair);
    return locate(join.position, () => compare('=', [left], [right]));
  });
  return and(equalities);
}

/** Applies an ON that holds a subquery to rows that were joined without it. Only an inner join can wait so long. */
export function applyOnAfterwards(join: Ast.Join, joined: Scope, right: string, env: Environment): Scope {
  if (join.type === 'left') {
    throw new UnsupportedError(`a subquery in the ON of a LEFT JOIN with ${right} is not supported`, {
      position: join.on?.position,
    });
  }
  const clause = openClause('ON', joined, env);
  applyCondition(join.on, clause);
  return { plan: clause.plan, columns: joined.columns };
}

/** Completes a join that was built from the terms of its ON that hold no subquery. */
export function completeJoin(
  join: Ast.Join,
  joined: Scope,
  shared: readonly SharedColumn[],
  right: string,
  env: Environment,
): Scope {
  const rest = termsOfAnd(join.on).filter(hasSubquery);
  if (rest.length === 0) return mergeShared(joined, shared, join);
  const on: Ast.Call = { kind: 'call', name: 'AND', args: rest, position: rest[0].position };
  return applyOnAfterwards({ ...join, on }, joined, right, env);
}

/** What `bind` gives for each equality of WHERE. One that reads a table which is joined later is left out. */
export function bindEqualitiesOfWhere<T>(where: Ast.Expression | undefined, bind: (term: Ast.Expression) => T[]): T[] {
  return termsOfAnd(where)
    .filter((term) => isCallOf(term, '=') && !hasSubquery(term))
    .flatMap((term) => tryBinding(() => bind(term)) ?? []);
}
