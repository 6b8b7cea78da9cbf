import { RowError, StatementError } from '../errors';
import { cast, evaluateConstant, type Expr, isConstant } from '../expr';
import { type Plan, projectNode, unionNode, valuesNode } from '../plan';
import type { Ast } from '../sql';
import type { Row } from '../types';
import type { Environment } from './environment';
import { openClause, requireCommonType } from './expressions';
import { oneEmptyRow } from './from/bind-from';
import { countOf } from './scope';

/** Rows of constants become one table. Any other row is a query of its own, over one empty row. */
export function bindValues(node: Ast.Values, env: Environment): Plan {
  const width = node.rows[0].length;
  const start = oneEmptyRow();
  const rows = node.rows.map((row) => {
    if (row.length !== width) {
      throw new StatementError(`this row of VALUES has ${countOf(row.length, 'value')}, but the first has ${width}`, {
        code: 'column-count',
        position: row[0]?.position ?? node.position,
      });
    }
    const clause = openClause('VALUES', start, env);
    return { exprs: row.map((value) => clause.bind(value)), input: clause.plan };
  });
  const schema = node.rows[0].map(({ position }, i) => ({
    name: `EXPR$${i}`,
    type: requireCommonType(
      rows.map(({ exprs }) => exprs[i].type),
      `the values in column ${i + 1} of VALUES`,
      position,
    ),
  }));

  const parts: (Plan | Row[])[] = [];
  for (const { exprs, input } of rows) {
    const typed = exprs.map((expr, i) => cast(expr, schema[i].type));
    const row = constantRow(typed, env.settings.timeZone);
    const last = parts.at(-1);
    if (!row) parts.push(projectNode(input, typed, schema));
    else if (Array.isArray(last)) last.push(row);
    else parts.push([row]);
  }
  const plans = parts.map((part) => (Array.isArray(part) ? valuesNode(schema, part) : part));
  return plans.length === 1 ? plans[0] : unionNode(plans);
}

function constantRow(exprs: readonly Expr[], timeZone: string): Row | undefined {
  if (!exprs.every(isConstant)) return undefined;
  try {
    return exprs.map((expr) => evaluateConstant(expr, { timeZone, now: Date.now }));
  } catch (error) {
    // It fails again when the query runs, where `error.policy` applies.
    if (error instanceof RowError) return undefined;
    throw error;
  }
}
