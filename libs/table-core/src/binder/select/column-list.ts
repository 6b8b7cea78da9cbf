import { type Expr, sameExpr } from '../../expr';
import { type Label, projectNode, readColumns } from '../../plan';
import type { Clause } from '../expressions';
import { checkColumnCount } from '../limits';
import { isProctimeCall } from '../table-columns';

/** The expressions of a projection that is being put together, each held once. */
export class ColumnList {
  constructor(readonly exprs: Expr[] = []) {}

  /** -1 if it is not there. */
  indexOf(expr: Expr): number {
    return this.exprs.findIndex((other) => sameExpr(other, expr));
  }

  add(expr: Expr): number {
    const index = this.indexOf(expr);
    if (index >= 0) return index;
    checkColumnCount(this.exprs.length + 1);
    return this.exprs.push(expr) - 1;
  }
}

/** A column that PROCTIME() fills is a time attribute. */
export function labelOf(name: string, expr: Expr): Label {
  return isProctimeCall(expr) ? { name, time: 'proctime' } : name;
}

/** Makes each expression a column of the clause's plan, and gives their indexes. */
export function placeColumns(exprs: readonly Expr[], clause: Clause): number[] {
  const { schema } = clause.plan;
  const columns = new ColumnList(readColumns(clause.plan));
  const places = exprs.map((expr) => columns.add(expr));
  const labels = columns.exprs.map((expr, i) => schema[i] ?? labelOf(`$f${i}`, expr));
  if (labels.length > schema.length) clause.plan = projectNode(clause.plan, columns.exprs, labels);
  return places;
}
