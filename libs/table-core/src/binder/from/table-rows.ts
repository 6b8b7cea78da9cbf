import { readWatermarkOptions, type TableDefinition } from '../../catalog';
import { locate, type Position } from '../../errors';
import { coerce, column, columnsOf, type Expr, mapColumns } from '../../expr';
import {
  namesOf,
  normalizeNode,
  type Plan,
  projectNode,
  readColumns,
  scanNode,
  storedKey,
  watermarkNode,
} from '../../plan';
import type { SourcePort } from '../../ports';
import { Types } from '../../types';
import type { Environment } from '../environment';
import { bindTableColumns, type TableColumns } from '../table-columns';

/** A plan, and the table's declared columns as expressions over it. */
interface TableRows {
  readonly plan: Plan;
  readonly exprs: readonly Expr[];
}

/** The table as a query sees it: scanned, watermarked, normalised, and with its computed columns. */
export function readTableRows(table: TableDefinition, source: SourcePort, env: Environment, position?: Position): Plan {
  const columns = bindTableColumns(table, env, position);
  const rows = locate(position, () => withWatermark(scanNode(table, source), table, columns, env));
  const mayRepeat = source.changelog === 'retract' && env.settings.cdcEventsDuplicate && table.primaryKey.length > 0;
  const plan = source.changelog === 'upsert' || mayRepeat ? normalizeNode(rows.plan, storedKey(table)) : rows.plan;
  if (!table.watermark && table.columns.length === plan.schema.length) return plan;
  return projectNode(plan, rows.exprs, columns.schema);
}

/** The scan's columns keep their places. In batch mode no row is late, so there is no watermark. */
function withWatermark(scan: Plan, table: TableDefinition, columns: TableColumns, env: Environment): TableRows {
  const { watermark } = columns;
  if (!watermark || env.settings.mode === 'batch') return { plan: scan, exprs: columns.exprs };

  // What the watermark reads is computed once, below it. Not so in a changelog, whose deletions may hold only a key.
  const read = scan.changelog === 'append' ? columnsOf([watermark.time, watermark.expression]) : [];
  const early = read.filter((index) => columns.exprs[index].kind !== 'column');
  const computed = [...readColumns(scan), ...early.map((index) => columns.exprs[index])];
  const names = namesOf([...scan.schema, ...early.map((index) => columns.schema[index])]);
  const input = early.length === 0 ? scan : projectNode(scan, computed, names);
  const exprs = columns.exprs.map((expr, index) =>
    early.includes(index) ? column(scan.schema.length + early.indexOf(index), expr.type) : expr,
  );
  const overInput = (expr: Expr): Expr => mapColumns(expr, (index) => exprs[index]);
  const inMillis = watermark.expression.type.kind === 'TIMESTAMP' ? Types.timestamp(3) : Types.timestampLtz(3);
  const options = readWatermarkOptions(table.options);
  const plan = watermarkNode(input, {
    time: overInput(watermark.time),
    watermark: coerce(overInput(watermark.expression), inMillis),
    idleTimeoutMs: (options.idleTimeoutMs ?? env.settings.idleTimeoutMs) || undefined,
    maxFutureSkewMs: options.maxFutureSkewMs ?? env.settings.maxFutureSkewMs,
  });
  return { plan, exprs };
}
