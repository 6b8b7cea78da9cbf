import { StatementError, UnsupportedError } from '../../errors';
import type { Expr } from '../../expr';
import type { Plan } from '../../plan';
import type { Ast } from '../../sql';
import type { Environment } from '../environment';
import type { Scope } from '../scope';

/** Gives a node's value where an earlier step has computed it: a group key, an aggregate, a rank, an alias. */
export type Substitution = (node: Ast.Expression) => Expr | undefined;

/** The rows over which one clause's expressions are bound. */
export interface Clause extends Scope {
  /** A subquery is joined to it as more columns, so the expressions that were bound before stay valid. */
  plan: Plan;
  readonly env: Environment;
  /** For messages: "… is not allowed in WHERE". */
  readonly name: string;
  bind(node: Ast.Expression): Expr;
}

/** Binds a part of another clause ahead of its turn. If that fails, the clause itself says why, or can bind it. */
export function tryBinding<T>(bind: () => T): T | undefined {
  try {
    return bind();
  } catch (error) {
    if (error instanceof StatementError || error instanceof UnsupportedError) return undefined;
    throw error;
  }
}
