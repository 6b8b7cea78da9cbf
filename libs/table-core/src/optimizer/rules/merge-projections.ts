import { childrenOf, type Expr, mapColumns } from '../../expr';
import { projectNode } from '../../plan';
import type { Rule } from '../driver';
import { MAX_INLINED_SIZE, sizeOf } from '../inlining';

/** Makes one projection of two, unless something that is computed once would then be computed twice. */
export const mergeProjections: Rule = {
  name: 'merge-projections',
  apply(node, context) {
    if (node.kind !== 'project') return undefined;
    const [input] = node.inputs;
    if (input.kind !== 'project' || context.isShared(input)) return undefined;

    const reads = input.exprs.map(() => 0);
    const count = (expr: Expr): void => {
      if (expr.kind === 'column') reads[expr.index]++;
      else childrenOf(expr).forEach(count);
    };
    node.exprs.forEach(count);
    const isFree = (expr: Expr): boolean => expr.kind === 'column' || expr.kind === 'literal';
    if (input.exprs.some((expr, i) => reads[i] > 1 && !isFree(expr))) return undefined;

    const merged = node.exprs.map((expr) => mapColumns(expr, (column) => input.exprs[column]));
    const grewTooLarge = merged.some(
      (expr, i) => !isFree(node.exprs[i]) && sizeOf(expr) > Math.max(MAX_INLINED_SIZE, sizeOf(node.exprs[i])),
    );
    return grewTooLarge ? undefined : projectNode(input.inputs[0], merged, node.schema);
  },
};
