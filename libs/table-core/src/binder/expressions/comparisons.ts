import { StatementError } from '../../errors';
import { and, call, caseWhen, cast, type Expr, field, not, or } from '../../expr';
import type { Ast } from '../../sql';
import { isExactNumeric } from '../../types';
import { MAX_ORDERED_VALUES, tooComplex } from '../limits';
import { countOf } from '../scope';
import { isCallOf } from '../syntax';
import type { Clause } from './clause';
import { bindCondition } from './typing';

const COMPARISONS: readonly string[] = ['=', '<>', '<', '<=', '>', '>='];

export function isComparison(name: string): name is Ast.Comparison {
  return COMPARISONS.includes(name);
}

/** The values of `(a, b)`, or the one value of any other expression. */
export function bindOperand(node: Ast.Expression, clause: Clause): Expr[] {
  return (isCallOf(node, 'ROW') ? node.args : [node]).map((each) => clause.bind(each));
}

/** Compares two operands. Rows compare value by value, from the left, so a NULL matters only where it is reached. */
export function compare(comparison: Ast.Comparison, left: readonly Expr[], right: readonly Expr[]): Expr {
  [left, right] = [spread(left, right), spread(right, left)];
  if (left.length !== right.length) {
    throw new StatementError(`cannot compare ${countOf(left.length, 'value')} with ${right.length}`, {
      code: 'column-count',
    });
  }
  const at = (name: string, i: number): Expr => call(name, [left[i], right[i]]);
  if (comparison === '=') return and(left.map((_, i) => at('=', i)));
  if (comparison === '<>') return or(left.map((_, i) => at('<>', i)));
  if (left.length > MAX_ORDERED_VALUES)
    throw tooComplex(`${comparison} compares rows of more than ${MAX_ORDERED_VALUES} values`);
  const decidesAt = (i: number): Expr =>
    and([...left.slice(0, i).map((_, j) => at('=', j)), at(i === left.length - 1 ? comparison : comparison[0], i)]);
  return or(left.map((_, i) => decidesAt(i)));
}

/** A ROW value, or NULL, that meets a list of values stands for its fields. */
function spread(operand: readonly Expr[], other: readonly Expr[]): readonly Expr[] {
  if (operand.length !== 1) return operand;
  const [value] = operand;
  if (value.type.kind === 'NULL') return other.map(() => value);
  if (value.type.kind !== 'ROW' || (other.length === 1 && ['ROW', 'NULL'].includes(other[0].type.kind))) return operand;
  return value.type.fields.map((_, i) => field(value, i));
}

export function bindBetween(node: Ast.Between, clause: Clause): Expr {
  const [value, low, high] = [node.operand, node.low, node.high].map((each) => bindOperand(each, clause));
  const within = (from: Expr[], to: Expr[]): Expr => and([compare('>=', value, from), compare('<=', value, to)]);
  const between = node.symmetric ? or([within(low, high), within(high, low)]) : within(low, high);
  return node.negated ? not(between) : between;
}

export function bindInList(node: Ast.InList, clause: Clause): Expr {
  const found = equalsAny(bindOperand(node.operand, clause), node.values, clause);
  return node.negated ? not(found) : found;
}

function equalsAny(operand: readonly Expr[], candidates: readonly Ast.Expression[], clause: Clause): Expr {
  const rows = candidates.map((each) => bindOperand(each, clause));
  const listed = rows.length > 1 && [operand, ...rows].every((row) => row.length === 1);
  if (!listed) return or(rows.map((row) => compare('=', operand, row)));
  const [value] = operand;
  // As in Flink, a list of literals is read as FLOATs, although `=` compares one of them as a DOUBLE.
  const narrows =
    value.type.kind === 'FLOAT' && rows.every(([each]) => each.kind === 'literal' && isExactNumeric(each.type));
  return call('IN', [value, ...rows.map(([each]) => (narrows ? cast(each, value.type) : each))]);
}

export function bindCase(node: Ast.Case, clause: Clause): Expr {
  const operand = node.operand && bindOperand(node.operand, clause);
  const branches = node.branches.map(({ when, then }) => ({
    when: operand ? equalsAny(operand, when, clause) : bindCondition(when[0], clause, 'WHEN'),
    then: clause.bind(then),
  }));
  return caseWhen(branches, node.otherwise && clause.bind(node.otherwise));
}
