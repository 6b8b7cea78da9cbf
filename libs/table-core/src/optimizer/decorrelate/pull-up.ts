import { column, columnsOf, conjuncts, type Expr, isVolatile, mapColumns, TRUE } from '../../expr';
import {
  type AggregateNode,
  aggregateNode,
  appendColumns,
  columnRange,
  holdsKey,
  type JoinNode,
  joinNode,
  moveCall,
  moveSortKeys,
  type Plan,
  projectNode,
  rankNode,
  showsRight,
} from '../../plan';
import { equalityOperands, filterBy } from '../conditions';
import type { Correlation } from './correlation';

/** A subquery that no longer reads the outer row: its rows for one outer row are those that meet `conditions`. */
export interface Lifted {
  readonly plan: Plan;
  /** Where each of the subquery's own columns is in `plan`. */
  readonly columns: readonly number[];
  readonly conditions: readonly Expr[];
}

/**
 * The cheap case: the outer row is read only by conditions that can move to the top, and so into a plain join.
 * An aggregate or a rank lets an equality through by grouping on its inner side.
 */
export function pullUp(plan: Plan, correlation: Correlation): Lifted | undefined {
  if (!correlation.isReadWithin(plan)) return { plan, columns: columnRange(plan.schema.length), conditions: [] };
  if (plan.kind === 'join') return pullUpJoin(plan, correlation);
  // A global aggregate has a row even for an outer row that matches nothing.
  if (plan.kind === 'aggregate') return plan.groupBy.length > 0 ? pullUpAggregate(plan, correlation) : undefined;
  if (plan.kind !== 'filter' && plan.kind !== 'project' && plan.kind !== 'rank') return undefined;
  const input = pullUp(plan.inputs[0], correlation);
  if (!input) return undefined;
  const moved = (expr: Expr): Expr => mapColumns(expr, (index) => input.columns[index]);

  switch (plan.kind) {
    case 'filter':
      return liftCondition(input, moved(plan.condition), correlation);
    case 'project': {
      if (correlation.isReadAt(plan)) return undefined;
      const width = plan.exprs.length;
      const kept = columnsOf(input.conditions);
      const exprs = [...plan.exprs.map(moved), ...kept.map((index) => column(index, input.plan.schema[index].type))];
      return {
        plan: projectNode(input.plan, exprs, plan.schema),
        columns: columnRange(width),
        conditions: input.conditions.map((expr) => mapColumns(expr, (index) => width + kept.indexOf(index))),
      };
    }
    case 'rank': {
      const keyed = byEqualities(input, correlation);
      if (!keyed) return undefined;
      const partitionBy = [...new Set([...plan.partitionBy.map((index) => input.columns[index]), ...keyed.keys])];
      const orderBy = moveSortKeys(plan.orderBy, (index) => input.columns[index]);
      return {
        plan: rankNode(keyed.plan, { ...plan, partitionBy, orderBy }),
        columns: plan.withRank ? [...input.columns, keyed.plan.schema.length] : input.columns,
        conditions: keyed.conditions,
      };
    }
  }
}

/** For a global aggregate, the caller supplies the row of an outer row that matches no group. */
export function pullUpAggregate(node: AggregateNode, correlation: Correlation): Lifted | undefined {
  const input = pullUp(node.inputs[0], correlation);
  const keyed = input && byEqualities(input, correlation);
  if (!keyed) return undefined;
  const own = node.groupBy.map((index) => input.columns[index]);
  const groupBy = [...new Set([...own, ...keyed.keys])];
  // Every group would be computed, and one that no outer row asks for must not fail for having two rows.
  if (node.calls.some(({ fn }) => fn.name === 'SINGLE_VALUE') && !holdsKey(keyed.plan.keys, groupBy)) return undefined;
  const calls = node.calls.map((call) => moveCall(call, (index) => input.columns[index]));
  return {
    plan: aggregateNode(keyed.plan, groupBy, calls),
    columns: [...own.map((index) => groupBy.indexOf(index)), ...columnRange(calls.length, groupBy.length)],
    conditions: keyed.conditions.map((expr) => mapColumns(expr, (index) => groupBy.indexOf(index))),
  };
}

function liftCondition(input: Lifted, condition: Expr, correlation: Correlation): Lifted | undefined {
  const lifted = conjuncts(condition).filter((term) => correlation.isReadBy(term));
  if (lifted.some(isVolatile)) return undefined;
  const local = conjuncts(condition).filter((term) => !lifted.includes(term));
  return { plan: filterBy(input.plan, local), columns: input.columns, conditions: [...input.conditions, ...lifted] };
}

function pullUpJoin(node: JoinNode, correlation: Correlation): Lifted | undefined {
  const { type, inputs } = node;
  if (type === 'right' || type === 'full') return undefined;
  if (type !== 'inner' && (correlation.isReadAt(node) || correlation.isReadWithin(inputs[1]))) return undefined;
  const left = pullUp(inputs[0], correlation);
  const right = left && pullUp(inputs[1], correlation);
  if (!right) return undefined;

  const width = left.plan.schema.length;
  const pair = [...left.columns, ...right.columns.map((index) => width + index)];
  const condition = mapColumns(node.condition, (index) => pair[index]);
  const columns = showsRight(type) ? pair : type === 'mark' ? [...left.columns, width] : left.columns;
  const conditions = [
    ...left.conditions,
    ...right.conditions.map((expr) => mapColumns(expr, (index) => width + index)),
  ];
  if (type !== 'inner') return { plan: joinNode(type, left.plan, right.plan, condition), columns, conditions };
  return liftCondition(
    { plan: joinNode(type, left.plan, right.plan, TRUE), columns, conditions },
    condition,
    correlation,
  );
}

/** Makes the inner side of each condition a column, if each equates an inner expression with an outer one. */
function byEqualities(input: Lifted, correlation: Correlation): (Lifted & { readonly keys: number[] }) | undefined {
  const computed: Expr[] = [];
  const conditions: Expr[] = [];
  for (const condition of input.conditions) {
    if (columnsOf(condition).length === 0) {
      conditions.push(condition);
      continue;
    }
    if (condition.kind !== 'call' || !equalityOperands(condition)) return undefined;
    const side = columnsOf(condition.args[0]).length > 0 ? 0 : 1;
    const inner = condition.args[side];
    if (correlation.isReadBy(inner) || columnsOf(condition.args[1 - side]).length > 0) return undefined;
    const key =
      inner.kind === 'column' ? inner : column(input.plan.schema.length + computed.push(inner) - 1, inner.type);
    conditions.push({ ...condition, args: condition.args.with(side, key) });
  }
  return { plan: appendColumns(input.plan, computed), columns: input.columns, conditions, keys: columnsOf(conditions) };
}
