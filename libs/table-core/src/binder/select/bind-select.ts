import { StatementError } from '../../errors';
import { sameExpr } from '../../expr';
import { aggregateNode, columnRange, type Plan, projectNode } from '../../plan';
import type { Ast } from '../../sql';
import type { BoundQuery, Environment } from '../environment';
import { applyCondition, type Clause, openClause, type Substitution } from '../expressions';
import { bindFrom } from '../from/bind-from';
import { acceptHint } from '../hints';
import { asksForRetry, checkAllTaken, readRetryHint } from '../lookup-hint';
import { resolveName } from '../names';
import type { Scope } from '../scope';
import { findCalls, hasSubquery, sameSyntax, windowOperands } from '../syntax';
import { checkTtlHints, isTtlHint, readTtlHints } from '../ttl-hint';
import { boundDeduplication } from './deduplication';
import { ColumnList, labelOf } from './column-list';
import { bindGroupBy, type Stage } from './group-by';
import { namedWindows } from './named-windows';
import { bindOrderItems } from './order-by';
import { bindOverCalls } from './over';
import { ambiguousTarget, type Target, targetsNamed, targetsOf } from './select-list';

/** Binds the clauses in the order in which SQL evaluates them. ORDER BY is here since it may read FROM. */
export function bindSelect(select: Ast.Select, orderItems: readonly Ast.OrderItem[], env: Environment): BoundQuery {
  for (const hint of select.hints) if (!asksForRetry(hint) && !isTtlHint(hint)) acceptHint(hint, env);
  const retryHints = select.hints.filter(asksForRetry).map((hint) => readRetryHint(hint, env.notify));
  const ttlHints = readTtlHints(select.hints);
  const where = openClause('WHERE', bindFrom(select, { ...env, retryHints, ttlHints }), env);
  checkAllTaken(retryHints);
  applyCondition(select.where, where);
  where.plan = boundDeduplication(where.plan);

  const targets = targetsOf(select.items, where);
  const windows = namedWindows(select);
  const afterHaving = [...select.items, ...orderItems].map((item) => item.expression).concat(select.qualify ?? []);
  const later = [...afterHaving, ...windows.flatMap(({ spec }) => windowOperands(spec))].concat(select.having ?? []);
  const groups = bindGroupBy(select, where, targets, later, env);

  const having = openAliasingClause('HAVING', groups, targets, env);
  applyCondition(select.having, having);

  const over = openAliasingClause('a window', { ...groups, scope: having }, targets, env);
  const overCalls = findCalls(afterHaving, (call) => call.over !== undefined);
  const overColumns = bindOverCalls(overCalls, windows, over);
  const substitute: Substitution = (node) => overColumns.get(node) ?? groups.substitute(node);

  const qualify = openAliasingClause('QUALIFY', { scope: over, substitute }, targets, env);
  if (select.qualify && overColumns.size === 0) {
    throw new StatementError('QUALIFY needs a window function, in it or in SELECT', {
      hint: 'filter rows with WHERE, and groups with HAVING',
      position: select.qualify.position,
    });
  }
  applyCondition(select.qualify, qualify);
  qualify.plan = boundDeduplication(qualify.plan);
  const bound = bindResult(select, targets, orderItems, { scope: qualify, substitute }, env);
  checkTtlHints(ttlHints, bound.plan);
  return bound;
}

/** A clause in which a name that FROM does not offer may be an alias of SELECT. */
function openAliasingClause(name: string, stage: Stage, targets: readonly Target[], env: Environment): Clause {
  const { scope, substitute } = stage;
  const clause = openClause(name, scope, env, (node) => {
    const computed = substitute(node);
    if (computed || node.kind !== 'name' || offers(scope, node)) return computed;
    const [target, other] = targetsNamed(node, targets);
    if (!target) return undefined;
    if (other) throw ambiguousTarget(node, target);
    const select = openClause(name, clause, env, substitute);
    const expr = target.bind(select);
    clause.plan = select.plan;
    return expr;
  });
  return clause;
}

function offers(scope: Scope, name: Ast.Name): boolean {
  return resolveName(name, scope, undefined)?.column.index !== undefined;
}

function bindResult(
  select: Ast.Select,
  targets: readonly Target[],
  orderItems: readonly Ast.OrderItem[],
  { scope, substitute }: Stage,
  env: Environment,
): BoundQuery {
  const list = openClause('SELECT', scope, env, substitute);
  const exprs = targets.map((target) => target.bind(list));

  // In ORDER BY, a name of the result comes before a column of FROM, unless only the latter is spelt as written.
  const selected: Substitution = (node) => {
    const named = targetsNamed(node, targets);
    if (node.kind === 'name' && named.length > 0) {
      const [name] = node.parts;
      if (named[0].name !== name && scope.columns.some((each) => each.name === name)) return undefined;
      const [expr, ...others] = named.map((target) => exprs[targets.indexOf(target)]);
      if (others.every((other) => sameExpr(other, expr))) return expr;
      throw ambiguousTarget(node, named[0]);
    }
    return hasSubquery(node) ? exprs[targets.findIndex((each) => each.node && sameSyntax(each.node, node))] : undefined;
  };
  const order = openClause('ORDER BY', list, env, (node) => selected(node) ?? substitute(node));
  const columns = new ColumnList([...exprs]);
  const orderBy = bindOrderItems(orderItems, columns, order);

  const labels = columns.exprs.map((expr, i) => labelOf(targets[i]?.name ?? `$order${i}`, expr));
  let plan: Plan = projectNode(order.plan, columns.exprs, labels);
  if (select.distinct) {
    const hidden = orderBy.findIndex(({ column }) => column >= exprs.length);
    if (hidden >= 0) {
      throw new StatementError('with SELECT DISTINCT, ORDER BY can use only what is selected', {
        position: orderItems[hidden].expression.position,
      });
    }
    plan = aggregateNode(plan, columnRange(exprs.length), []);
  }
  return { plan, visibleColumns: exprs.length, orderBy };
}
