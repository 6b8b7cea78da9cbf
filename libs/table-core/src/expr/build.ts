import { RowError, StatementError, didYouMean } from '../errors';
import { builtInNames, findBuiltIn, type Argument, type ScalarFunction } from '../functions';
import {
  Types,
  canCast,
  castUsesTimeZone,
  commonType,
  createCaster,
  isNoOpCast,
  typeName,
  withNullability,
  type SqlType,
  type Value,
} from '../types';
import type { CallExpr, CaseExpr, ColumnExpr, Expr, LiteralExpr } from './expr';

/** Well below what a JavaScript call can take. */
const MOST_ARGUMENTS = 10_000;

export function column(index: number, type: SqlType): ColumnExpr {
  return { kind: 'column', type, index };
}

/** Its type is nullable only if the value is NULL. */
export function literal(value: Value, type: SqlType): LiteralExpr {
  return { kind: 'literal', type: withNullability(type, value === null), value };
}

export const TRUE = literal(true, Types.BOOLEAN);
export const FALSE = literal(false, Types.BOOLEAN);

/** What a function's `resolve` may know of an expression. */
export function argumentOf(expr: Expr): Argument {
  if (expr.kind === 'literal') return { type: expr.type, constant: expr.value };
  return expr.kind === 'call' && expr.fn.makesJson ? { type: expr.type, isJson: true } : { type: expr.type };
}

/** Resolves the overload and casts the arguments to it. Throws `StatementError` where they do not fit. */
export function call(callee: string | ScalarFunction, args: readonly Expr[]): CallExpr {
  const fn = typeof callee === 'string' ? scalarNamed(callee) : callee;
  const overload = fn.resolve(args.map(argumentOf));
  if (args.length > MOST_ARGUMENTS && !overload.control) {
    throw new StatementError(`${fn.name} has ${args.length} arguments, over the limit of ${MOST_ARGUMENTS}`);
  }
  const coerced = args.map((arg, at) => coerce(arg, overload.parameters[at]));
  return { kind: 'call', type: overload.result, fn, overload, args: coerced };
}

function scalarNamed(name: string): ScalarFunction {
  const fn = findBuiltIn(name);
  if (fn?.kind === 'scalar') return fn;
  if (fn) throw new StatementError(`${fn.name} is not a scalar function`);
  throw new StatementError(`function "${name}" does not exist`, {
    code: 'unknown-function',
    hint: didYouMean(name, builtInNames()),
  });
}

/** A cast to exactly `type`, but for its nullability, which follows the operand's. A literal is converted at once. */
export function cast(operand: Expr, type: SqlType, orNull = false): Expr {
  if (!canCast(operand.type, type)) {
    const isEpoch = type.kind.startsWith('TIMESTAMP') && canCast(operand.type, Types.DOUBLE);
    throw new StatementError(`cannot cast ${typeName(operand.type)} to ${typeName(type)}`, {
      code: 'type-mismatch',
      hint: isEpoch ? 'TO_TIMESTAMP_LTZ(number, 3) reads milliseconds since 1970' : undefined,
    });
  }
  if (typeName(operand.type) === typeName(type)) return operand;
  if (operand.kind === 'literal' && (operand.value === null || !castUsesTimeZone(operand.type, type))) {
    try {
      return literal(createCaster(operand.type, type)(operand.value), type);
    } catch (error) {
      // It fails when a row reaches it, which may be never.
      if (!(error instanceof RowError)) throw error;
    }
  }
  return { kind: 'cast', type: withNullability(type, orNull || operand.type.nullable), operand, orNull };
}

/** As `cast`, but leaves alone an expression whose values are already those of `type`, such as an INT for a BIGINT. */
export function coerce(operand: Expr, type: SqlType): Expr {
  return operand.type.kind !== 'NULL' && isNoOpCast(operand.type, type) ? operand : cast(operand, type);
}

/** Casts the results to their common type. */
export function caseWhen(branches: CaseExpr['branches'], otherwise: Expr = literal(null, Types.NULL)): Expr {
  const results = [...branches.map((branch) => branch.then.type), otherwise.type];
  const type = commonType(results);
  if (!type) {
    const names = [...new Set(results.filter(({ kind }) => kind !== 'NULL').map(typeName))];
    throw new StatementError(`the results of CASE have no common type: ${names.join(', ')}`, { code: 'type-mismatch' });
  }
  if (branches.length === 0) return otherwise;
  const coerced = branches.map(({ when, then }) => {
    if (when.type.kind !== 'BOOLEAN' && when.type.kind !== 'NULL') {
      throw new StatementError(`WHEN needs a BOOLEAN, not ${typeName(when.type)}`, { code: 'type-mismatch' });
    }
    return { when, then: coerce(then, type) };
  });
  return { kind: 'case', type, branches: coerced, otherwise: coerce(otherwise, type) };
}

/** A field of a ROW, by position or by name. */
export function field(operand: Expr, which: number | string): Expr {
  if (operand.type.kind !== 'ROW') {
    throw new StatementError(`${typeName(operand.type)} has no field "${which}"`, { code: 'type-mismatch' });
  }
  const names = operand.type.fields.map(({ name }) => name);
  const index = typeof which === 'number' ? which : names.indexOf(which);
  if (names[index] === undefined) {
    throw new StatementError(`field "${which}" does not exist in ${typeName(operand.type)}`, {
      code: 'unknown-column',
      hint: didYouMean(String(which), names),
    });
  }
  const { type } = operand.type.fields[index];
  return { kind: 'field', type: withNullability(type, type.nullable || operand.type.nullable), operand, index };
}

function terms(expr: Expr, name: 'AND' | 'OR'): Expr[] {
  if (expr.kind === 'literal' && expr.value === (name === 'AND')) return [];
  return expr.kind === 'call' && expr.fn.name === name ? expr.args.flatMap((arg) => terms(arg, name)) : [expr];
}

/** The conditions that AND joins, at any depth. TRUE has none. */
export function conjuncts(expr: Expr): Expr[] {
  return terms(expr, 'AND');
}

/** The conditions that OR joins, at any depth. FALSE has none. */
export function disjuncts(expr: Expr): Expr[] {
  return terms(expr, 'OR');
}

function junction(name: 'AND' | 'OR', exprs: readonly Expr[]): Expr {
  const all = exprs.flatMap((expr) => terms(expr, name));
  if (all.length === 0) return name === 'AND' ? TRUE : FALSE;
  return all.length === 1 && all[0].type.kind === 'BOOLEAN' ? all[0] : call(name, all);
}

/** TRUE for none. */
export function and(exprs: readonly Expr[]): Expr {
  return junction('AND', exprs);
}

/** FALSE for none. */
export function or(exprs: readonly Expr[]): Expr {
  return junction('OR', exprs);
}

export function not(expr: Expr): Expr {
  return call('NOT', [expr]);
}
