import { RowError } from '../errors';
import type { EvaluationContext } from '../functions';
import { createCaster, type Row, type Value } from '../types';
import { CodeBuilder } from './code-builder';
import { ExprEmitter } from './emit-expr';
import type { Expr } from './expr';

// Each compiled function throws `RowError` on a row that it cannot compute.

/** `write` gives the code of the result. */
type Write = (emitter: ExprEmitter) => string;

const ENGINE_LIMIT = /^(Invalid (string|array) length|Maximum call stack)/;

/** V8 has limits of its own, on a string and on a pattern's search. Only a huge value reaches one, so it costs its row. */
function blamingRow(error: unknown): unknown {
  if (!(error instanceof RangeError) || !ENGINE_LIMIT.test(error.message)) return error;
  return new RowError('a value is too large to compute with', { code: 'value-too-large', cause: error });
}

function compile<Built>(
  rows: readonly string[],
  context: EvaluationContext,
  read: (code: CodeBuilder, index: number) => string,
  write: Write,
): Built {
  const code = new CodeBuilder();
  code.line('try {');
  code.line(`return ${write(new ExprEmitter(code, context, (index) => read(code, index)))};`);
  code.line(`} catch (error) { throw ${code.bind(blamingRow)}(error); }`);
  return code.build(rows);
}

function overRow<Result>(context: EvaluationContext, write: Write): (row: Row) => Result {
  return compile(['row'], context, (code, index) => code.cell('row', index), write);
}

function overPair<Result>(
  leftWidth: number,
  context: EvaluationContext,
  write: Write,
): (left: Row, right: Row) => Result {
  const read = (code: CodeBuilder, index: number): string =>
    index < leftWidth ? code.cell('left', index) : code.cell('right', index - leftWidth);
  return compile(['left', 'right'], context, read, write);
}

function holds(condition: Expr): Write {
  return (emitter) => {
    emitter.require(condition);
    return 'true';
  };
}

export function compileExpr(expr: Expr, context: EvaluationContext): (row: Row) => Value {
  return overRow(context, (emitter) => emitter.emit(expr));
}

/** True only where the condition is TRUE. */
export function compilePredicate(condition: Expr, context: EvaluationContext): (row: Row) => boolean {
  return overRow(context, holds(condition));
}

export function compileProjection(exprs: readonly Expr[], context: EvaluationContext): (row: Row) => Row {
  return overRow(context, (emitter) => `[${exprs.map((expr) => emitter.emit(expr)).join(', ')}]`);
}

/** Gives the projected row, or false unless the condition is TRUE. What the condition computed is not computed again. */
export function compileFilteredProjection(
  condition: Expr | undefined,
  exprs: readonly Expr[] | undefined,
  context: EvaluationContext,
): (row: Row) => Row | false {
  return overRow(context, (emitter) => {
    if (condition) emitter.require(condition);
    return exprs ? `[${exprs.map((expr) => emitter.emit(expr)).join(', ')}]` : 'row';
  });
}

/** Over two rows as if they were joined: columns from `leftWidth` on are the right row's. */
export function compilePairExpr(
  expr: Expr,
  leftWidth: number,
  context: EvaluationContext,
): (left: Row, right: Row) => Value {
  return overPair(leftWidth, context, (emitter) => emitter.emit(expr));
}

export function compilePairPredicate(
  condition: Expr,
  leftWidth: number,
  context: EvaluationContext,
): (left: Row, right: Row) => boolean {
  return overPair(leftWidth, context, holds(condition));
}

/** The value of an expression that reads no column. For a single use, this is far cheaper than compiling it. */
export function evaluateConstant(expr: Expr, context: EvaluationContext): Value {
  try {
    return interpret(expr, context);
  } catch (error) {
    throw blamingRow(error);
  }
}

function interpret(expr: Expr, context: EvaluationContext): Value {
  if (expr.kind === 'literal') return expr.value;
  if (expr.kind === 'cast' && !expr.orNull) {
    return createCaster(expr.operand.type, expr.type, context.timeZone)(interpret(expr.operand, context));
  }
  if (expr.kind !== 'call' || expr.overload.control) return compileExpr(expr, context)([]);
  const values = expr.args.map((arg) => interpret(arg, context));
  return !expr.overload.acceptsNull && values.includes(null) ? null : expr.overload.implement(context)(...values);
}
