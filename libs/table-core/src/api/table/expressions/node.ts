import { StatementError } from '../../../errors';
import type { SqlType } from '../../../types';
import { DataType } from '../data-types';
import { findStep, type Step } from '../step';
import { literalSql } from './literals';

interface Extent {
  readonly depth: number;
  /** An operand that is used twice counts twice, as it will in SQL. */
  readonly size: number;
}

export interface MethodNode extends Extent {
  readonly kind: 'method';
  readonly name: string;
  /** The receiver comes first. */
  readonly args: readonly Node[];
  /** Set on a name from a string, which a user's function may have too. */
  readonly written?: CallNode;
}

export interface CallNode extends Extent {
  readonly kind: 'call';
  /** A name of the catalog, or a user's function itself. */
  readonly fn: string | object;
  readonly args: readonly Node[];
}

/** An expression that has not met a table yet. */
export type Node =
  | { readonly kind: 'column'; readonly name: string }
  | { readonly kind: 'star' }
  // Where a `type` is declared, `sql` holds for UTC.
  | { readonly kind: 'value'; readonly value: unknown; readonly sql: string; readonly type?: SqlType }
  | { readonly kind: 'sql'; readonly sql: string }
  | { readonly kind: 'type'; readonly type: SqlType }
  | { readonly kind: 'table'; readonly step: Step }
  | { readonly kind: 'alias'; readonly operand: Node; readonly names: readonly string[] }
  | MethodNode
  | CallNode;

export const MAX_DEPTH = 200;
const MAX_SIZE = 200_000;

export function tooDeep(): StatementError {
  return new StatementError(`the expression is nested more than ${MAX_DEPTH} deep`, {
    code: 'too-complex',
    hint: 'compute a part of it with addColumns',
  });
}

function extentOf(args: readonly Node[]): Extent {
  let [depth, size] = [1, 1];
  for (const arg of args) {
    const inner = unaliased(arg);
    size += 'size' in inner ? inner.size : 1;
    if ('depth' in inner) depth = Math.max(depth, inner.depth + 1);
  }
  if (depth > MAX_DEPTH) throw tooDeep();
  if (size > MAX_SIZE)
    throw new StatementError(`the expression has more than ${MAX_SIZE} terms`, { code: 'too-complex' });
  return { depth, size };
}

export function unaliased(node: Node): Node {
  return node.kind === 'alias' ? node.operand : node;
}

export function isMethod(node: Node | undefined, ...names: readonly string[]): node is MethodNode & { depth: number } {
  return node?.kind === 'method' && names.includes(node.name);
}

export function columnNode(name: string): Node {
  if (typeof name !== 'string' || name === '')
    throw new StatementError('a column’s name must be a string that is not empty');
  return name === '*' ? { kind: 'star' } : { kind: 'column', name };
}

export function valueNode(value: unknown): Node {
  return { kind: 'value', value, sql: literalSql(value) };
}

export function aliasNode(operand: Node, names: readonly string[]): Node {
  if (names.length === 0 || names.some((name) => typeof name !== 'string' || name === ''))
    throw new StatementError('as() takes names that are not empty');
  return { kind: 'alias', operand: unaliased(operand), names };
}

/** A run of `and` or of `or` is one node, so that it may be of any length. */
export function methodNode(name: string, operands: readonly Node[]): MethodNode {
  const runs = name === 'and' || name === 'or';
  const args = runs ? operands.flatMap((arg) => (isMethod(arg, name) ? arg.args : arg)) : operands;
  return { kind: 'method', name, args, ...extentOf(args) };
}

export function callNode(fn: string | object, args: readonly Node[]): CallNode {
  return { kind: 'call', fn, args, ...extentOf(args) };
}

/** Kept apart from the Expression, whose every property is a method that the package promises. */
const NODES = new WeakMap<object, Node>();

export function attachNode(expression: object, node: Node): void {
  NODES.set(expression, node);
}

export function findNode(value: unknown): Node | undefined {
  return NODES.get(value as object);
}

/** An argument of a function. Here a string is a literal. */
export function operandNode(operand: unknown): Node {
  if (operand instanceof DataType) return { kind: 'type', type: operand.sqlType };
  const step = findStep(operand);
  return step ? { kind: 'table', step } : (findNode(operand) ?? valueNode(operand));
}
