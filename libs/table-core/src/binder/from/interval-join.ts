import { and, columnsOf, conjuncts, type Expr, mapColumns, someExpr } from '../../expr';
import {
  exprsOf,
  filterNode,
  intervalJoinNode,
  joinedWindow,
  type JoinNode,
  nodesOf,
  padsLeft,
  padsRight,
  type PairJoinType,
  type Plan,
  showsRight,
  timeMarksOf,
  withInputs,
} from '../../plan';
import { isTimestamp } from '../../types';
import { checkExpression } from '../limits';
import { boundsOf, intersectBounds, timesIn } from './time-bounds';

/** A conjunct of a filter above the plan at hand, over that plan's columns. */
interface Term {
  readonly expr: Expr;
  /** As the filter has it. */
  readonly written: Expr;
}

/**
 * Filters the plan, and makes an interval join of each join in it whose times the conditions bound. This is done while
 * binding, and not by the optimiser, because it decides which columns are time attributes for the clauses that follow.
 */
export function filterWithTimeBounds(plan: Plan, conditions: readonly Expr[]): Plan {
  const all = conditions.flatMap(conjuncts);
  const absorbed = new Set<Expr>();
  const input = withBounds(plan, termsOf(all), absorbed);
  if (input === plan) return filterNode(plan, and(conditions));
  const rest = all.filter((expr) => !absorbed.has(expr));
  return rest.length === 0 ? input : filterNode(input, and(rest));
}

/** The join, as an interval join if its own condition allows. */
export function joinWithTimeBounds(join: JoinNode): Plan {
  return boundedJoin(join, [], new Set());
}

function termsOf(exprs: readonly Expr[]): Term[] {
  const comparesTimes = (expr: Expr): boolean =>
    columnsOf(expr).length > 1 && someExpr(expr, ({ type }) => isTimestamp(type));
  return exprs.filter(comparesTimes).map((expr) => ({ expr, written: expr }));
}

/** Adds to `absorbed` the terms that an interval join has taken over whole. */
function withBounds(plan: Plan, terms: readonly Term[], absorbed: Set<Expr>): Plan {
  if (terms.length === 0) return plan;
  switch (plan.kind) {
    case 'join':
      return boundedJoin(plan, terms, absorbed);
    case 'filter':
      return withInputs(plan, [
        withBounds(plan.inputs[0], [...terms, ...termsOf(conjuncts(plan.condition))], absorbed),
      ]);
    case 'project': {
      const copies = (column: number): boolean => ['column', 'field'].includes(plan.exprs[column].kind);
      const below = terms
        .filter(({ expr }) => columnsOf(expr).every(copies))
        .map((term) => ({ ...term, expr: checkExpression(mapColumns(term.expr, (column) => plan.exprs[column])) }));
      return withInputs(plan, [withBounds(plan.inputs[0], below, absorbed)]);
    }
    case 'flat-map':
    case 'lookup-join':
      return withInputs(plan, [withBounds(plan.inputs[0], within(terms, 0, plan.inputs[0]), absorbed)]);
    default:
      return plan;
  }
}

/** The terms that read only `input`, whose columns start at `offset`. */
function within(terms: readonly Term[], offset: number, input: Plan): Term[] {
  return terms
    .filter(({ expr }) => columnsOf(expr).every((column) => column >= offset && column < offset + input.schema.length))
    .map((term) => ({ ...term, expr: mapColumns(term.expr, (column) => column - offset) }));
}

function boundedJoin(join: JoinNode, above: readonly Term[], absorbed: Set<Expr>): Plan {
  const { type, inputs } = join;
  if (!showsRight(type)) return join;
  const terms = type === 'inner' ? [...above, ...termsOf(conjuncts(join.condition))] : above;
  const left = padsLeft(type) ? inputs[0] : withBounds(inputs[0], within(terms, 0, inputs[0]), absorbed);
  const right = padsRight(type)
    ? inputs[1]
    : withBounds(inputs[1], within(terms, left.schema.length, inputs[1]), absorbed);
  return asIntervalJoin(join, left, right, above, absorbed) ?? withInputs(join, [left, right]);
}

function asIntervalJoin(
  join: JoinNode,
  left: Plan,
  right: Plan,
  above: readonly Term[],
  absorbed: Set<Expr>,
): Plan | undefined {
  if (left.changelog !== 'append' || right.changelog !== 'append') return undefined;
  if (joinedWindow(left.schema, right.schema, join.condition)) return undefined;
  const schema = [...left.schema, ...right.schema];
  const own = conjuncts(join.condition);
  const all = [...own, ...above.map(({ expr }) => expr)];
  const times = all.flatMap((expr) => timesIn(expr, schema));
  const isLeft = (time: Expr): boolean => columnsOf(time)[0] < left.schema.length;
  const distinct = (side: Expr[]): Expr[] => [...new Map(side.map((time) => [columnsOf(time)[0], time])).values()];

  for (const leftTime of distinct(times.filter(isLeft))) {
    for (const rightTime of distinct(times.filter((time) => !isLeft(time)))) {
      const clock = timeMarksOf(leftTime, schema).time;
      if (clock === undefined || clock !== timeMarksOf(rightTime, schema).time) continue;
      const bounds = all.map((expr) => boundsOf(expr, { left: leftTime, right: rightTime }));
      const { lower, upper } = intersectBounds(bounds);
      if (lower === -Infinity || upper === Infinity || readsOuterRow(join)) continue;

      const ofFilter = bounds.slice(own.length);
      above.forEach(({ written }, i) => ofFilter[i].exact && absorbed.add(written));
      // A bound in a filter is never TRUE for a padded row.
      const filtered = ofFilter.some((each) => each.lower > -Infinity || each.upper < Infinity);
      const type = filtered ? 'inner' : (join.type as PairJoinType);
      const condition = and(own.filter((_expr, i) => !bounds[i].exact));
      return intervalJoinNode(left, right, { type, condition, clock, leftTime, rightTime, lower, upper });
    }
  }
  return undefined;
}

/** Only a regular join can be decorrelated. */
function readsOuterRow(plan: Plan): boolean {
  return nodesOf([plan]).some((node) =>
    exprsOf(node).some((expr) => someExpr(expr, ({ kind }) => kind === 'outer-column')),
  );
}
