import { and, type CallExpr, columnsOf, type Expr, isVolatile } from '../expr';
import { filterNode, type Plan } from '../plan';
import type { Value } from '../types';
import { canFail } from './can-fail';

export type JoinSide = 'left' | 'right';

export function isCall<Name extends string>(
  expr: Expr,
  name: Name,
): expr is CallExpr & { readonly fn: { readonly name: Name } } {
  return expr.kind === 'call' && expr.fn.name === name;
}

export function isLiteral(expr: Expr, value: Value): boolean {
  return expr.kind === 'literal' && expr.value === value;
}

/** Which inputs of a join an expression reads, where the left has `width` columns. */
export function sideOf(expr: Expr, width: number): JoinSide | 'both' | 'neither' {
  const columns = columnsOf(expr);
  if (columns.length === 0) return 'neither';
  if (columns.every((column) => column < width)) return 'left';
  return columns.every((column) => column >= width) ? 'right' : 'both';
}

/** The two operands of an equality that a join could use as its key. */
export function equalityOperands(conjunct: Expr): readonly Expr[] | undefined {
  return isCall(conjunct, '=') || isCall(conjunct, 'IS NOT DISTINCT FROM') ? conjunct.args : undefined;
}

export function filterBy(input: Plan, conjuncts: readonly Expr[]): Plan {
  return conjuncts.length === 0 ? input : filterNode(input, and(conjuncts));
}

/**
 * Parts the conjuncts that may be evaluated sooner, among those that are `wanted` to, from the rest. A volatile one
 * stays, and so does all that follows it. One that can fail stays if an earlier one that `guards` it does.
 */
export function splitMovable(
  conjuncts: readonly Expr[],
  wanted: (conjunct: Expr) => boolean,
  guards: (earlier: Expr, conjunct: Expr) => boolean = () => true,
): [moving: Expr[], staying: Expr[]] {
  const moving: Expr[] = [];
  const staying: Expr[] = [];
  let blocked = false;
  for (const conjunct of conjuncts) {
    blocked ||= isVolatile(conjunct);
    const moves =
      !blocked && wanted(conjunct) && !(canFail(conjunct) && staying.some((earlier) => guards(earlier, conjunct)));
    (moves ? moving : staying).push(conjunct);
  }
  return [moving, staying];
}

/**
 * Whether the conjunct is the key of an inner join in `plan`. A key is computed from single rows of each input wherever
 * the conjunct is written, and holding it back would leave a cross product.
 */
export function isKeyWithin(plan: Plan, conjunct: Expr, offset = 0): boolean {
  const operands = equalityOperands(conjunct)?.map((operand) => columnsOf(operand).map((column) => column - offset));
  return (
    operands !== undefined &&
    operands.every((columns) => columns.length > 0) &&
    linksInputs(plan, operands[0], operands[1])
  );
}

function linksInputs(plan: Plan, a: readonly number[], b: readonly number[]): boolean {
  if (plan.kind === 'filter') return linksInputs(plan.inputs[0], a, b);
  if (plan.kind === 'project') {
    const [sourcesOfA, sourcesOfB] = [a, b].map((columns) =>
      columns.flatMap((column) => columnsOf(plan.exprs[column])),
    );
    return sourcesOfA.length > 0 && sourcesOfB.length > 0 && linksInputs(plan.inputs[0], sourcesOfA, sourcesOfB);
  }
  if (plan.kind !== 'join') return false;
  const [left, right] = plan.inputs;
  const width = left.schema.length;
  const columns = [...a, ...b];
  if (columns.every((column) => column < width)) return linksInputs(left, a, b);
  if (plan.type !== 'inner') return false;
  const onRight = (column: number): number => column - width;
  return columns.some((column) => column < width) || linksInputs(right, a.map(onRight), b.map(onRight));
}
