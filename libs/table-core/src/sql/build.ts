import type { Position } from '../errors';
import type { SqlType } from '../types';
import type { Call, Cast, Expression, FromItem, Join, Select, StringLiteral } from './ast';

export function call(name: string, args: readonly Expression[], position: Position): Call {
  return { kind: 'call', name, args, position };
}

export function keyword(value: string, position: Position): StringLiteral {
  return { kind: 'string', value, position };
}

export function typedNull(type: SqlType, position: Position): Cast {
  return { kind: 'cast', operand: { kind: 'null', position }, type, orNull: false, position };
}

export function negateIf(negated: boolean, expression: Expression): Expression {
  return negated ? call('NOT', [expression], expression.position) : expression;
}

/** The fields of a ROW, or the one expression that is not. */
export function fieldsOf(expression: Expression): readonly Expression[] {
  return expression.kind === 'call' && expression.name === 'ROW' ? expression.args : [expression];
}

export function selectAll(from: FromItem): Select {
  const { position } = from;
  const items = [{ expression: { kind: 'star', qualifier: [], position } as const, position }];
  return { kind: 'select', hints: [], distinct: false, items, from: [from], windows: [], position };
}

export function crossJoin(left: FromItem, right: FromItem): Join {
  return { kind: 'join', type: 'cross', left, right, natural: false, position: right.position };
}
