import { StatementError } from '../../../errors';
import { parseExpression, parseStatement } from '../../../sql';
import { type DataType, sqlTypeOf } from '../data-types';
import { shown, withoutPosition } from '../errors';
import type {
  ExpressionFunctions,
  Expression,
  Lit,
  Col,
  Val,
  Operand,
  Called,
  NodesOf,
  Callable,
} from '../typing/expression';
import type { InputOf } from '../value-types';
import { declaredSql, typedSql } from './literals';
import { METHODS, prefixNode } from './methods';
import {
  aliasNode,
  attachNode,
  callNode,
  columnNode,
  findNode,
  methodNode,
  type Node,
  operandNode,
  valueNode,
} from './node';
import { parseExpressions } from './parse-expressions';

const prototype: Record<string, unknown> = {};

export function expressionOf<N>(node: Node): Expression<N> {
  const expression = Object.create(prototype) as Expression<N>;
  attachNode(expression, node);
  return expression;
}

/** `in` takes its list as an array too. */
function operandNodes(method: string, operands: readonly unknown[]): Node[] {
  const [receiver, list] = operands;
  const spread = method === 'in' && operands.length === 2 && Array.isArray(list);
  return (spread ? [receiver, ...list] : operands).map(operandNode);
}

for (const name of METHODS.keys()) {
  prototype[name] = function (this: object, ...args: unknown[]): Expression {
    return expressionOf(methodNode(name, operandNodes(name, [this, ...args])));
  };
}

prototype.as = function (this: object, ...names: string[]): Expression {
  return expressionOf(aliasNode(operandNode(this), names));
};

// Without this, `$('a') > 1` in JavaScript would be false and say nothing.
prototype.valueOf = (): never => {
  throw new StatementError('an operator of JavaScript cannot be used on an expression', {
    hint: 'call a method, such as plus() or isGreater()',
  });
};

/** Every method as a function, whose first argument is the receiver, and the functions that take none. */
export const Expressions = Object.freeze(
  Object.fromEntries(
    [...METHODS.keys()].map((name) => [
      name,
      (...args: unknown[]) => expressionOf(prefixNode(name, operandNodes(name, args))),
    ]),
  ),
) as unknown as ExpressionFunctions;

export const { and, or, not, row, array, map, concat, concatWs, coalesce, ifThenElse, proctime } = Expressions;
export const { withColumns, withoutColumns, range } = Expressions;

/** A column of the table that the expression is used on, or `'*'` for all of them. */
export function $<const Name extends string>(name: Name): Expression<Col<Name>> {
  return expressionOf(columnNode(name));
}

/** A constant. A whole `number` of 32 bits is an INT, any other a DOUBLE, and a `bigint` a BIGINT. */
export function lit<const V>(value: V): Expression<Lit<V>>;
export function lit<T, const V extends InputOf<NoInfer<T>>>(
  value: V,
  type: DataType<T>,
): Expression<Val<V extends null | undefined ? T : Exclude<T, null>>>;
export function lit(value: unknown, type?: DataType): Expression {
  if (type === undefined) return expressionOf(valueNode(value));
  const sqlType = sqlTypeOf(type);
  return expressionOf({ kind: 'value', value, sql: declaredSql(value, sqlType, 'UTC'), type: sqlType });
}

export function nullOf<T>(type: DataType<T>): Expression<Val<T | null>> {
  return expressionOf({ kind: 'sql', sql: typedSql(null, sqlTypeOf(type)) });
}

/** Calls a user's function, or any function by its name. The compiler knows nothing of what a name gives. */
export function call<F extends Callable | string, const Args extends readonly Operand[]>(
  fn: F,
  ...args: Args
): Expression<Called<F, NodesOf<Args>>> {
  if (!fn || !['string', 'object', 'function'].includes(typeof fn))
    throw new StatementError(`call() takes a function or its name, not ${shown(fn)}`);
  return expressionOf(callNode(fn, args.map(operandNode)));
}

/** An expression in SQL, of the type that the caller states. */
export function callSql<T = unknown>(sql: string): Expression<Val<T>> {
  parseExpression(sql);
  // Read again as a statement for its text with no comment or semicolon at the end.
  const { text } = withoutPosition(() => parseStatement(`VALUES ${sql}`));
  return expressionOf({ kind: 'sql', sql: `(${text.slice('VALUES '.length)})` });
}

/** The arguments of an operator. Here a string is a list of expressions in the string syntax. */
export function itemsOf(items: readonly unknown[]): Node[] {
  return items.flatMap((item) => {
    const node = typeof item === 'string' ? parseExpressions(item) : findNode(item);
    if (node) return node;
    throw new StatementError(`expected an expression, but got ${shown(item)}`, {
      hint: "write $('name') for a column, or lit(value) for a constant",
    });
  });
}

export function oneItem(item: unknown, place: string): Node {
  const nodes = itemsOf([item]);
  if (nodes.length === 1) return nodes[0];
  throw new StatementError(`${place} takes one expression, not ${nodes.length}`);
}
