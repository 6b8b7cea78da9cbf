import { childrenOf, type Expr } from '../expr';

/** Inlining an expression at each of its uses can double its size at every level of a query, so it stops here. */
export const MAX_INLINED_SIZE = 200;

export function sizeOf(expr: Expr): number {
  return childrenOf(expr).reduce((size, child) => size + sizeOf(child), 1);
}
