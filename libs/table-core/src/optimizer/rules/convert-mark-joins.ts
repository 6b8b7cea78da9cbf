import { conjuncts, type Expr, literal } from '../../expr';
import { joinNode, projectNode, readColumns } from '../../plan';
import { Types } from '../../types';
import { filterBy, isCall } from '../conditions';
import type { Rule } from '../driver';
import { simplifyCondition } from '../expressions';

/** Makes a semi or anti join of a mark join whose mark is filtered on. A semi join of appends only appends. */
export const convertMarkJoins: Rule = {
  name: 'convert-mark-joins',
  apply(node, context) {
    if (node.kind !== 'filter') return undefined;
    const [join] = node.inputs;
    if (join.kind !== 'join' || join.type !== 'mark' || context.isShared(join)) return undefined;
    const [left, right] = join.inputs;
    const isMark = (expr: Expr): boolean => expr.kind === 'column' && expr.index === left.schema.length;
    // Where the mark can be NULL, as in NOT IN, "no match" does not say that it is FALSE.
    const isUnmarked = (expr: Expr): boolean =>
      !join.condition.type.nullable &&
      (isCall(expr, 'NOT') || isCall(expr, 'IS NOT TRUE') || isCall(expr, 'IS FALSE')) &&
      isMark(expr.args[0]);

    const terms = conjuncts(node.condition);
    const test = terms.find((conjunct) => isMark(conjunct) || isUnmarked(conjunct));
    if (test === undefined) return undefined;
    const matches = isMark(test);
    const filtered = joinNode(
      matches ? 'semi' : 'anti',
      left,
      right,
      simplifyCondition(join.condition, context.settings),
    );
    const exprs = [...readColumns(filtered), literal(matches, Types.BOOLEAN)];
    return filterBy(
      projectNode(filtered, exprs, join.schema),
      terms.filter((conjunct) => conjunct !== test),
    );
  },
};
