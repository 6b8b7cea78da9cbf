import { locate, StatementError } from '../../errors';
import { call, cast, type Expr } from '../../expr';
import type { Ast } from '../../sql';
import type { Environment } from '../environment';
import { checkExpression } from '../limits';
import { readField, readResolution, resolveName, unknownName } from '../names';
import type { Scope } from '../scope';
import { bindScalarCall } from './calls';
import type { Clause, Substitution } from './clause';
import { bindBetween, bindCase, bindInList, bindOperand, compare, isComparison } from './comparisons';
import { bindLiteral } from './literals';
import { bindScalarSubquery, bindSubqueryTest } from './subqueries';

/** Functions that may be written with no parentheses, unless a column has their name. */
const BARE_FUNCTIONS = ['PI', 'CURRENT_DATABASE', 'CURRENT_CATALOG'];

export function openClause(name: string, scope: Scope, env: Environment, substitute?: Substitution): Clause {
  const clause: Clause = {
    name,
    env,
    plan: scope.plan,
    columns: scope.columns,
    bind: (node) => locate(node.position, () => checkExpression(substitute?.(node) ?? bindNode(node, clause))),
  };
  return clause;
}

function bindNode(node: Ast.Expression, clause: Clause): Expr {
  switch (node.kind) {
    case 'name':
      return bindName(node, clause);
    case 'star':
      throw new StatementError('* is allowed only as an item of SELECT or as the argument of a function');
    case 'field':
      return readField(clause.bind(node.operand), node.name, node.position);
    case 'call':
      return isComparison(node.name) && node.args.length === 2
        ? compare(node.name, bindOperand(node.args[0], clause), bindOperand(node.args[1], clause))
        : bindScalarCall(node, clause);
    case 'cast':
      return cast(clause.bind(node.operand), node.type, node.orNull);
    case 'case':
      return bindCase(node, clause);
    case 'between':
      return bindBetween(node, clause);
    case 'in-list':
      return bindInList(node, clause);
    case 'subquery':
      return bindScalarSubquery(node, clause);
    case 'exists':
    case 'in-query':
    case 'quantified':
      return bindSubqueryTest(node, clause);
    default:
      return bindLiteral(node, clause.env.settings.timeZone);
  }
}

function bindName(node: Ast.Name, clause: Clause): Expr {
  const { outer, catalog } = clause.env;
  const found = resolveName(node, clause, outer);
  if (found) return readResolution(found, clause, node.position);
  const fn = BARE_FUNCTIONS.includes(node.parts.join('.').toUpperCase()) ? catalog.findFunction(node.parts) : undefined;
  if (fn?.kind === 'scalar') return call(fn, []);
  throw unknownName(node, clause, outer);
}
