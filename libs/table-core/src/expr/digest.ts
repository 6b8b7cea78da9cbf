import type { ScalarFunction } from '../functions';
import { typeName, valueToSql } from '../types';
import type { Expr } from './expr';
import { childrenOf } from './traverse';

const digests = new WeakMap<Expr, string>();
/** Users' functions in different databases may share a name. */
const functionIds = new WeakMap<ScalarFunction, number>();
let functionCount = 0;

/** Text that is equal for expressions that compute the same thing in the same way. It holds within one process. */
export function exprDigest(expr: Expr): string {
  let digest = digests.get(expr);
  if (digest === undefined) {
    digest = `${head(expr)}(${childrenOf(expr).map(exprDigest).join(',')})`;
    digests.set(expr, digest);
  }
  return digest;
}

export function sameExpr(a: Expr, b: Expr): boolean {
  return a === b || (a.kind === b.kind && exprDigest(a) === exprDigest(b));
}

function head(expr: Expr): string {
  switch (expr.kind) {
    case 'column':
      return `$${expr.index}`;
    case 'outer-column':
      return `$${expr.index}@${expr.correlation}`;
    case 'literal':
      return `${valueToSql(expr.value, expr.type)}:${typeName(expr.type)}`;
    case 'call':
      if (!functionIds.has(expr.fn)) functionIds.set(expr.fn, functionCount++);
      return `#${functionIds.get(expr.fn)}/${expr.overload.variant ?? ''}:${typeName(expr.type)}`;
    case 'cast':
      return `${expr.orNull ? 'try' : 'cast'}:${typeName(expr.type)}`;
    case 'case':
      return `case:${typeName(expr.type)}`;
    case 'field':
      return `.${expr.index}`;
  }
}
