import type { Ast } from '../sql';

/** The expressions right inside a node. Those of a subquery are its own. */
function operandsOf(node: Ast.Expression): readonly Ast.Expression[] {
  switch (node.kind) {
    case 'call':
      return [...node.args, ...(node.filter ? [node.filter] : []), ...(node.over ? windowOperands(node.over) : [])];
    case 'cast':
    case 'field':
    case 'in-query':
    case 'quantified':
      return [node.operand];
    case 'between':
      return [node.operand, node.low, node.high];
    case 'in-list':
      return [node.operand, ...node.values];
    case 'case':
      return [
        node.operand ?? [],
        node.branches.flatMap(({ when, then }) => [...when, then]),
        node.otherwise ?? [],
      ].flat();
    default:
      return [];
  }
}

export function windowOperands(window: Ast.WindowSpec): Ast.Expression[] {
  return [...window.partitionBy, ...window.orderBy.map((item) => item.expression)];
}

/** The outermost calls that pass `test`. */
export function findCalls(nodes: readonly Ast.Expression[], test: (call: Ast.Call) => boolean): Ast.Call[] {
  return nodes.flatMap((node) => (node.kind === 'call' && test(node) ? node : findCalls(operandsOf(node), test)));
}

export function hasSubquery(node: Ast.Expression): boolean {
  return 'query' in node || operandsOf(node).some(hasSubquery);
}

export function isCallOf(node: Ast.Expression, name: string): node is Ast.Call & { readonly name: string } {
  return node.kind === 'call' && node.name === name && !node.qualifier;
}

export function termsOfAnd(node: Ast.Expression | undefined): Ast.Expression[] {
  if (!node) return [];
  return isCallOf(node, 'AND') ? node.args.flatMap(termsOfAnd) : [node];
}

/** Whether two expressions are written alike. */
export function sameSyntax(a: Ast.Expression, b: Ast.Expression): boolean {
  const text = (node: Ast.Expression): string =>
    JSON.stringify(node, (key, value: unknown) => (key === 'position' ? undefined : value));
  return a === b || (a.kind === b.kind && text(a) === text(b));
}
