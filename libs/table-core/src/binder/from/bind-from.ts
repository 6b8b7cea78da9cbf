import { StatementError } from '../../errors';
import { valuesNode } from '../../plan';
import { type Ast, crossJoin } from '../../sql';
import { type Environment, forEachRowOf } from '../environment';
import { checkJoinedTables, checkPlan } from '../limits';
import { bindMatchRecognize } from '../match/bind-match';
import { type Scope, scopeOf, withAlias } from '../scope';
import { withTtl } from '../ttl-hint';
import { bindWindowTable, isWindowTable } from '../windows/window-table';
import { bindRegularJoin } from './regular-join';
import { bindSystemTimeJoin, isVersioned } from './system-time';
import { bindTableReference } from './table';
import { bindFunctionJoin } from './table-function';
import { bindTemporalFunctionJoin, temporalFunctionOf } from './temporal-function';

interface FromContext {
  readonly env: Environment;
  /** As `env`, but the tables further left are outer rows too. */
  readonly lateral: Environment;
  readonly where: Ast.Expression | undefined;
}

/** What a query with no FROM reads. */
export function oneEmptyRow(): Scope {
  return scopeOf(valuesNode([], [[]]));
}

export function bindFrom({ from, where, position }: Ast.Select, env: Environment): Scope {
  if (from.length === 0) return oneEmptyRow();
  checkJoinedTables(countTables(from), position);
  return bindItem(from.reduce(crossJoin), { env, lateral: env, where });
}

/** With no recursion, since it is what guards the recursion. */
function countTables(items: readonly Ast.FromItem[]): number {
  const pending = [...items];
  let count = 0;
  for (let item = pending.pop(); item; item = pending.pop()) {
    if (item.kind === 'join') pending.push(item.left, item.right);
    else count++;
  }
  return count;
}

function bindItem(item: Ast.FromItem, context: FromContext): Scope {
  return withTtl(bindRows(item, context), item, context.env);
}

function bindRows(item: Ast.FromItem, context: FromContext): Scope {
  if (isVersioned(item)) {
    throw new StatementError('FOR SYSTEM_TIME AS OF is allowed only on the right side of a join', {
      position: item.asOf.position,
    });
  }
  switch (item.kind) {
    case 'table':
      return bindTableReference(item, context.env);
    case 'derived': {
      const env = item.lateral ? context.lateral : context.env;
      return withAlias(scopeOf(env.bindNested(item.query, env)), item.alias);
    }
    case 'unnest':
    case 'function':
      if (isWindowTable(item, context.env)) return bindWindowTable(item, context.env);
      return bindFunctionJoin(crossJoin(item, item), oneEmptyRow(), item, context.lateral);
    case 'join': {
      const joined = bindJoin(item, context);
      checkPlan(joined.plan, item.position);
      return withAlias(joined, item.alias);
    }
    case 'match-recognize':
      return bindMatchRecognize(item, bindItem(item.input, context), context.env);
  }
}

function bindJoin(join: Ast.Join, context: FromContext): Scope {
  const left = bindItem(join.left, context);
  const item = join.right;
  if (isVersioned(item)) return bindSystemTimeJoin(join, left, item, context.where, context.lateral);
  const temporal = join.type !== 'right' && join.type !== 'full' && temporalFunctionOf(item, context.env);
  if (temporal && item.kind === 'function')
    return bindTemporalFunctionJoin(join, left, item, temporal, context.where, context.lateral);
  const isPerRow = item.kind === 'unnest' || (item.kind === 'function' && !isWindowTable(item, context.env));
  if (isPerRow && join.type !== 'right' && join.type !== 'full')
    return bindFunctionJoin(join, left, item, context.lateral);
  const lateral = forEachRowOf(left, context.lateral);
  return bindRegularJoin(join, left, bindItem(item, { ...context, lateral }), lateral, context.lateral);
}
