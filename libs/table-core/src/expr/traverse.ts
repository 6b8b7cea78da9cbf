import type { CallExpr, ColumnExpr, Expr } from './expr';

export function childrenOf(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case 'call':
      return expr.args;
    case 'cast':
    case 'field':
      return [expr.operand];
    case 'case':
      return [...expr.branches.flatMap(({ when, then }) => [when, then]), expr.otherwise];
    default:
      return [];
  }
}

/** Replaces each child by one of the same type. Gives `expr` itself where none changes. */
export function mapChildren(expr: Expr, replace: (child: Expr) => Expr): Expr {
  const before = childrenOf(expr);
  const after = before.map((child) => replace(child));
  if (after.every((child, at) => child === before[at])) return expr;
  switch (expr.kind) {
    case 'call':
      return { ...expr, args: after };
    case 'cast':
    case 'field':
      return { ...expr, operand: after[0] };
    case 'case': {
      const branches = expr.branches.map((_, at) => ({ when: after[2 * at], then: after[2 * at + 1] }));
      return { ...expr, branches, otherwise: after[after.length - 1] };
    }
    default:
      return expr;
  }
}

/** Rewrites from the leaves up. */
export function transformExpr(expr: Expr, rewrite: (node: Expr) => Expr): Expr {
  return rewrite(mapChildren(expr, (child) => transformExpr(child, rewrite)));
}

/** Moves each column to another index, or replaces it by an expression. */
export function mapColumns(expr: Expr, replace: (index: number, column: ColumnExpr) => number | Expr): Expr {
  if (expr.kind !== 'column') return mapChildren(expr, (child) => mapColumns(child, replace));
  const replacement = replace(expr.index, expr);
  if (typeof replacement !== 'number') return replacement;
  return replacement === expr.index ? expr : { ...expr, index: replacement };
}

/** Whether the expression or any part of it passes `test`. */
export function someExpr(expr: Expr, test: (node: Expr) => boolean): boolean {
  return test(expr) || childrenOf(expr).some((child) => someExpr(child, test));
}

/** The indexes of the columns that are read, each once, in ascending order. */
export function columnsOf(exprs: Expr | readonly Expr[]): number[] {
  const found = new Set<number>();
  const visit = (expr: Expr): void => {
    if (expr.kind === 'column') found.add(expr.index);
    else childrenOf(expr).forEach(visit);
  };
  [exprs].flat().forEach(visit);
  return [...found].sort((a, b) => a - b);
}

/** Whether the same row may give another result. */
export function isVolatile(expr: Expr): boolean {
  return someExpr(expr, (node) => node.kind === 'call' && isVolatileCall(node));
}

/** Whether the same arguments may give another result. */
export function isVolatileCall({ fn, overload }: CallExpr): boolean {
  return fn.volatile === true || overload.volatile === true;
}

/** Whether it calls a user's function, which cannot run while a query is planned. */
export function callsUserFunction(expr: Expr): boolean {
  return someExpr(expr, (node) => node.kind === 'call' && node.fn.isUserDefined === true);
}

/** Whether it has one value for every row, and that value can be computed while the query is planned. */
export function isConstant(expr: Expr): boolean {
  const readsRow = someExpr(expr, ({ kind }) => kind === 'column' || kind === 'outer-column');
  return !readsRow && !isVolatile(expr) && !callsUserFunction(expr);
}
