import { childrenOf, type Expr } from '../expr';
import { isLosslessCast } from '../plan';
import { isApproximate, isNoOpCast, isNumeric } from '../types';

/** Functions that have an answer for all arguments. One that is not listed is taken to be able to fail. */
const TOTAL_FUNCTIONS = new Set([
  ...['AND', 'OR', 'NOT', '=', '<>', '<', '<=', '>', '>=', 'IN', 'IS DISTINCT FROM', 'IS NOT DISTINCT FROM'],
  ...['IS NULL', 'IS NOT NULL', 'IS TRUE', 'IS NOT TRUE', 'IS FALSE', 'IS NOT FALSE'],
  ...['COALESCE', 'IF', 'IFNULL', 'NULLIF', 'GREATEST', 'LEAST', 'CARDINALITY', 'ARRAY_CONTAINS', 'ROW'],
  ...['UPPER', 'LOWER', 'TRIM', 'LTRIM', 'RTRIM', 'CHAR_LENGTH', 'STARTSWITH', 'ENDSWITH', 'POSITION', 'EXTRACT'],
]);

/** Whether some row could make the expression raise an error. */
export function canFail(expr: Expr): boolean {
  return failsItself(expr) || childrenOf(expr).some(canFail);
}

function failsItself(expr: Expr): boolean {
  if (expr.kind === 'cast') {
    const [from, to] = [expr.operand.type, expr.type];
    return !(expr.orNull || isNoOpCast(from, to) || isLosslessCast(from, to) || (isNumeric(from) && isApproximate(to)));
  }
  if (expr.kind !== 'call') return false;
  const second = expr.args.at(1);
  switch (expr.fn.name) {
    case '+':
    case '-':
    case '*':
      return !isApproximate(expr.type);
    case '%':
      return second?.kind !== 'literal' || second.value === 0;
    case 'LIKE':
      // A bad pattern that is a literal fails for every row, wherever it is evaluated.
      return expr.args.slice(1).some((arg) => arg.kind !== 'literal');
    default:
      return !TOTAL_FUNCTIONS.has(expr.fn.name);
  }
}
