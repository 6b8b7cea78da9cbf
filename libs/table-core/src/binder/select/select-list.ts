import { StatementError } from '../../errors';
import type { Expr } from '../../expr';
import type { Ast } from '../../sql';
import { type Clause, expandStar } from '../expressions';
import { checkColumnCount } from '../limits';
import { namedBy } from '../names';
import { countOf, type Scope, uniqueNamer } from '../scope';

/** One column of the result. */
export interface Target {
  readonly name: string;
  /** Absent for a column of `*`. */
  readonly node?: Ast.Expression;
  bind(clause: Clause): Expr;
}

export function targetsOf(items: readonly Ast.SelectItem[], scope: Scope): Target[] {
  const targets: Target[] = [];
  const names = new Set<string>();
  const unique = uniqueNamer();
  const add = (target: Target): void => {
    targets.push(target);
    names.add(target.name);
  };
  for (const { expression: node, alias, position } of items) {
    if (node.kind === 'star') {
      for (const { name, bind } of expandStar(node, scope)) add({ name: unique(name), bind });
    } else {
      const name = alias?.name ?? nameOf(node, names);
      // It keeps its name even if that repeats, but no column of a later `*` takes it.
      unique(name);
      add({ name, node, bind: (clause) => clause.bind(node) });
    }
    checkColumnCount(targets.length, position);
  }
  return targets;
}

/** Flink numbers an unnamed column by how many different names come before it. */
function nameOf(node: Ast.Expression, before: ReadonlySet<string>): string {
  if (node.kind === 'name') return node.parts[node.parts.length - 1];
  return node.kind === 'field' ? node.name : `EXPR$${before.size}`;
}

/** The targets that an unqualified name can mean. */
export function targetsNamed(node: Ast.Expression, targets: readonly Target[]): Target[] {
  return node.kind === 'name' && node.parts.length === 1 ? namedBy(targets, node.parts[0]) : [];
}

export function ambiguousTarget(node: Ast.Expression, { name }: Target): StatementError {
  return new StatementError(`"${name}" is ambiguous: SELECT gives several columns of that name`, {
    code: 'ambiguous-column',
    position: node.position,
  });
}

/** The number, if the expression is a bare whole one. */
export function ordinalOf(node: Ast.Expression): number | undefined {
  return node.kind === 'number' && /^\d+$/.test(node.text) ? Number(node.text) : undefined;
}

export function checkOrdinal(ordinal: number, count: number, node: Ast.Expression): void {
  if (ordinal >= 1 && ordinal <= count) return;
  throw new StatementError(`there is no column ${ordinal}: the query gives ${countOf(count, 'column')}`, {
    code: 'unknown-column',
    position: node.position,
  });
}
