import { StatementError, UnsupportedError } from '../../errors';
import { and, argumentOf, call, coerce, type Expr, someExpr } from '../../expr';
import type { AggregateFunction } from '../../functions';
import type { AggregateCall } from '../../plan';
import type { Ast } from '../../sql';
import { notNull } from '../../types';
import { bindArguments, bindCondition, type Clause, expandStar } from '../expressions';
import type { ColumnList } from './column-list';

/** They give NULL only for a group with no value. */
const NULL_ONLY_WHEN_EMPTY = ['SUM', 'AVG', 'MIN', 'MAX'];
const SKIPPING_NULLS = ['FIRST_VALUE', 'LAST_VALUE'];

/** Adds what the call reads to `inputs`. With `groupsHaveRows`, no group is empty. */
export function bindAggregateCall(
  node: Ast.Call,
  fn: AggregateFunction,
  clause: Clause,
  inputs: ColumnList,
  groupsHaveRows: boolean,
): AggregateCall {
  refuseUnsupported(node, fn);
  const star = node.args.length === 1 && node.args[0].kind === 'star' ? node.args[0] : undefined;
  const countsRows = fn.name === 'COUNT' && star !== undefined && !node.distinct;
  // No column is read, but the table must be there.
  if (countsRows && star.qualifier.length > 0) expandStar(star, clause);
  const values = countsRows ? [] : bindArguments(node, clause);
  if (readsOnlyOuterRows(values)) {
    throw new UnsupportedError(`${node.name} over the columns of an enclosing query alone is not supported`, {
      hint: 'compute the aggregate in a subquery in FROM, and refer to its result',
    });
  }
  const conditions = node.filter ? [bindCondition(node.filter, clause, 'FILTER')] : [];
  if (node.nullTreatment === 'ignore' && values.length > 0) conditions.push(call('IS NOT NULL', [values[0]]));

  let overload = fn.resolve(values.map(argumentOf));
  if (groupsHaveRows && !node.filter && NULL_ONLY_WHEN_EMPTY.includes(fn.name) && !values[0].type.nullable)
    overload = { ...overload, result: notNull(overload.result) };
  const args = values.map((value, i) => inputs.add(coerce(value, overload.parameters[i])));
  const bound = { fn, overload, args, distinct: node.distinct ?? false };
  return conditions.length > 0 ? { ...bound, filter: inputs.add(and(conditions)) } : bound;
}

export function sameAggregateCall(a: AggregateCall, b: AggregateCall): boolean {
  return a.fn === b.fn && a.distinct === b.distinct && a.filter === b.filter && a.args.join() === b.args.join();
}

function refuseUnsupported(node: Ast.Call, fn: AggregateFunction): void {
  if (node.withinGroup) throw new UnsupportedError(`ORDER BY or WITHIN GROUP is not supported by ${node.name}`);
  if (node.nullTreatment === 'respect' && SKIPPING_NULLS.includes(fn.name))
    throw new UnsupportedError(`RESPECT NULLS is not supported by the aggregate ${node.name}`);
  if (node.semantics) throw new StatementError(`${node.semantics.toUpperCase()} is allowed only in MATCH_RECOGNIZE`);
}

/** SQL gives such an aggregate to the enclosing query. */
function readsOnlyOuterRows(values: readonly Expr[]): boolean {
  const reads = (kind: Expr['kind']): boolean => values.some((value) => someExpr(value, (expr) => expr.kind === kind));
  return reads('outer-column') && !reads('column');
}
