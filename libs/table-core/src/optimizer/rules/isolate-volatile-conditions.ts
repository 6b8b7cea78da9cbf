import { UnsupportedError } from '../../errors';
import {
  and,
  type CallExpr,
  childrenOf,
  column,
  conjuncts,
  type Expr,
  isVolatileCall,
  isVolatile,
  mapChildren,
  mapColumns,
} from '../../expr';
import { appendColumns, columnRange, joinNode, type JoinNode, pickColumns, type Plan, showsRight } from '../../plan';
import { canFail } from '../can-fail';
import { filterBy, sideOf } from '../conditions';
import type { Rule } from '../driver';

/**
 * A join evaluates its condition again to retract a pair, so the condition must give the same answer each time. The
 * volatile part of an inner join's becomes a filter. In another join each volatile call is made once for each row.
 */
export const isolateVolatileConditions: Rule = {
  name: 'isolate-volatile-conditions',
  apply(node) {
    if (node.kind !== 'join' || !isVolatile(node.condition)) return undefined;
    if (node.type !== 'inner') return computeBeforeJoin(node);
    const terms = conjuncts(node.condition);
    const from = terms.findIndex(isVolatile);
    const staysInJoin = (conjunct: Expr, i: number): boolean =>
      i < from || (!isVolatile(conjunct) && !canFail(conjunct));
    const join = joinNode('inner', node.inputs[0], node.inputs[1], and(terms.filter(staysInJoin)));
    return filterBy(
      join,
      terms.filter((conjunct, i) => !staysInJoin(conjunct, i)),
    );
  },
};

function computeBeforeJoin(node: JoinNode): Plan {
  const [left, right] = node.inputs;
  const [leftWidth, rightWidth] = [left.schema.length, right.schema.length];
  const calls = volatileCalls(node.condition);
  const mixed = calls.find((call) => sideOf(call, leftWidth) === 'both');
  if (mixed) {
    throw new UnsupportedError(
      `${mixed.fn.name} may give another result each time, so it cannot read both sides of this join`,
      {
        hint: 'compute it on one side, or use an inner join',
      },
    );
  }
  const onLeft = calls.filter((call) => sideOf(call, leftWidth) !== 'right');
  const onRight = calls.filter((call) => sideOf(call, leftWidth) === 'right');
  const rightStart = leftWidth + onLeft.length;

  const rewrite = (expr: Expr): Expr => {
    if (expr.kind === 'column') return expr.index < leftWidth ? expr : column(expr.index + onLeft.length, expr.type);
    if (expr.kind !== 'call' || !isVolatileCall(expr)) return mapChildren(expr, rewrite);
    const index = onLeft.includes(expr)
      ? leftWidth + onLeft.indexOf(expr)
      : rightStart + rightWidth + onRight.indexOf(expr);
    return column(index, expr.type);
  };
  const rightCalls = onRight.map((call) => mapColumns(call, (index) => index - leftWidth));
  const join = joinNode(
    node.type,
    appendColumns(left, onLeft),
    appendColumns(right, rightCalls),
    rewrite(node.condition),
  );
  const shown = showsRight(node.type) ? rightWidth : node.schema.length - leftWidth;
  return pickColumns(join, [...columnRange(leftWidth), ...columnRange(shown, rightStart)]);
}

function volatileCalls(expr: Expr): CallExpr[] {
  return expr.kind === 'call' && isVolatileCall(expr) ? [expr] : childrenOf(expr).flatMap(volatileCalls);
}
