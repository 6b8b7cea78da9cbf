import { RowError, StatementError } from '../../errors';
import { evaluateConstant, type Expr, isConstant } from '../../expr';
import type { Ast } from '../../sql';
import { isInteger, type Value } from '../../types';
import type { Clause } from './clause';

/** The value of a constant that the plan depends on. No row is to blame where it fails, so the statement is. */
export function constantOf(expr: Expr, { env }: Clause): Value | undefined {
  if (!isConstant(expr)) return undefined;
  try {
    return evaluateConstant(expr, { timeZone: env.settings.timeZone, now: () => 0 });
  } catch (error) {
    throw error instanceof RowError ? new StatementError(error.message) : error;
  }
}

export function bindWholeNumber(node: Ast.Expression, clause: Clause, what: string, least = -Infinity): number {
  const expr = clause.bind(node);
  const value = constantOf(expr, clause);
  if (isInteger(expr.type) && (typeof value === 'number' || typeof value === 'bigint') && value >= least)
    return Math.min(Math.max(Number(value), Number.MIN_SAFE_INTEGER), Number.MAX_SAFE_INTEGER);
  const range = least === -Infinity ? '' : ` of at least ${least}`;
  throw new StatementError(`${what} must be a constant whole number${range}`, { position: node.position });
}
