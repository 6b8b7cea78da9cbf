import { type Position, StatementError } from '../errors';
import { childrenOf, type Expr } from '../expr';
import type { Plan } from '../plan';
import type { SqlType } from '../types';
import type { Environment } from './environment';

const MAX_JOINED_TABLES = 128;
const MAX_QUERY_DEPTH = 64;
const MAX_QUERIES = 5000;
const MAX_PLAN_HEIGHT = 500;
const MAX_PLAN_SIZE = 20_000;
const MAX_EXPRESSION_SIZE = 200_000;
const MAX_EXPRESSION_HEIGHT = 2000;
const MAX_COLUMNS = 10_000;
const MAX_TYPE_SIZE = 20_000;
const MAX_TYPE_HEIGHT = 200;
/** The terms of `(a, b, …) < (x, y, …)` grow with the square of this. */
export const MAX_ORDERED_VALUES = 256;
export const MAX_GROUPING_SETS = 4096;

export function tooComplex(message: string, position?: Position): StatementError {
  return new StatementError(message, {
    code: 'too-complex',
    hint: 'split it into several queries that pass their rows through tables',
    position,
  });
}

/** The environment one query deeper. */
export function enterQuery(env: Environment, position: Position): Environment {
  if (env.depth >= MAX_QUERY_DEPTH)
    throw tooComplex(`queries and views are nested more than ${MAX_QUERY_DEPTH} deep`, position);
  if (++env.counts.queries > MAX_QUERIES)
    throw tooComplex(`the statement holds more than ${MAX_QUERIES} queries, counting each use of a view`, position);
  return { ...env, depth: env.depth + 1 };
}

export function checkJoinedTables(count: number, position: Position): void {
  if (count > MAX_JOINED_TABLES) throw tooComplex(`FROM joins more than ${MAX_JOINED_TABLES} tables`, position);
}

export function checkColumnCount(count: number, position?: Position): void {
  if (count > MAX_COLUMNS) throw tooComplex(`a step of the query has more than ${MAX_COLUMNS} columns`, position);
}

interface Extent {
  /** A shared node counts once for each path to it, since a later stage may have to copy it. */
  readonly size: number;
  readonly height: number;
}

const extents = new WeakMap<object, Extent>();

function extentOf<Node extends object>(node: Node, children: (node: Node) => readonly Node[]): Extent {
  let extent = extents.get(node);
  if (extent) return extent;
  const below = children(node);
  extent = { size: 1, height: 1 };
  if (below.length === 0) return extent;
  for (const child of below) {
    const { size, height } = extentOf(child, children);
    extent = { size: extent.size + size, height: Math.max(extent.height, height + 1) };
  }
  extents.set(node, extent);
  return extent;
}

/** Call it wherever a loop makes a plan taller, since every later stage recurses over the plan. */
export function checkPlan(plan: Plan, position: Position): Plan {
  const { size, height } = extentOf(plan, (node) => node.inputs);
  if (height > MAX_PLAN_HEIGHT) throw tooComplex(`the query chains more than ${MAX_PLAN_HEIGHT} steps`, position);
  if (size > MAX_PLAN_SIZE) throw tooComplex(`the query has more than ${MAX_PLAN_SIZE} steps`, position);
  checkColumnCount(plan.schema.length, position);
  return plan;
}

/** Call it wherever expressions are nested or inlined. One that repeats its operand doubles in size at each level. */
export function checkExpression(expr: Expr, position?: Position): Expr {
  const { size, height } = extentOf(expr, childrenOf);
  if (size > MAX_EXPRESSION_SIZE)
    throw tooComplex(`the expression expands to more than ${MAX_EXPRESSION_SIZE} terms`, position);
  if (height > MAX_EXPRESSION_HEIGHT)
    throw tooComplex(`the expression expands to more than ${MAX_EXPRESSION_HEIGHT} levels`, position);
  const type = extentOf(expr.type, partsOf);
  if (type.size > MAX_TYPE_SIZE) throw tooComplex(`the type of a value has more than ${MAX_TYPE_SIZE} parts`, position);
  if (type.height > MAX_TYPE_HEIGHT)
    throw tooComplex(`the type of a value has more than ${MAX_TYPE_HEIGHT} levels`, position);
  return expr;
}

function partsOf(type: SqlType): readonly SqlType[] {
  if (type.kind === 'ROW') return type.fields.map((field) => field.type);
  return type.kind === 'MAP' ? [type.key, type.value] : 'element' in type ? [type.element] : [];
}
