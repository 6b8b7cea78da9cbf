import { readWatermarkOptions, type TableDefinition, WATERMARK_OPTIONS } from '../catalog';
import { type Position, StatementError } from '../errors';
import { column, type Expr } from '../expr';
import { namesOf, storedFields, type TimeMarks, valuesNode } from '../plan';
import { type Ast, parseExpression } from '../sql';
import { type Field, isTimestamp, type Schema, typeName } from '../types';
import type { Environment } from './environment';
import { openClause } from './expressions';
import { scopeOf } from './scope';
import { withinStoredText } from './stored-text';
import { hasSubquery } from './syntax';

const CLAUSE = 'the definition of a table';
const MAX_ROWTIME_PRECISION = 3;

/** A table's declared columns, computed from its stored ones. */
export interface TableColumns {
  readonly schema: Schema;
  readonly exprs: readonly Expr[];
  /** Over the declared columns. */
  readonly watermark?: { readonly time: Expr; readonly expression: Expr };
}

export function bindTableColumns(table: TableDefinition, env: Environment, position?: Position): TableColumns {
  const stored = storedFields(table);
  const storedNames = namesOf(stored);
  const exprs = table.columns.map((each) => {
    if (each.kind !== 'computed') return column(storedNames.indexOf(each.name), each.type);
    return withinStoredText(`the computed column "${each.name}"`, position, () =>
      bindOver(stored, parseExpression(each.expression), table, env),
    );
  });
  const schema = table.columns.map(({ name }, i): Field => {
    const { type } = exprs[i];
    return isProctimeCall(exprs[i]) ? { name, type, time: 'proctime' } : { name, type };
  });
  checkWatermarkOptions(table);
  const declared = table.watermark;
  if (!declared) return { schema, exprs };

  const watermark = withinStoredText(`the watermark of "${table.path.name}"`, position, () => {
    const name: Ast.Name = { kind: 'name', parts: declared.column, position: { line: 1, column: 1 } };
    const time = bindOver(schema, name, table, env);
    const expression = bindOver(schema, parseExpression(declared.expression), table, env);
    checkWatermark(declared.column.join('.'), time, expression, schema);
    return { time, expression };
  });
  const [rowtime, ...nestedRowtime] = pathTo(watermark.time);
  const marks: TimeMarks = nestedRowtime.length > 0 ? { nestedRowtime } : { time: 'rowtime' };
  return { schema: schema.map((each, i) => (i === rowtime ? { ...each, ...marks } : each)), exprs, watermark };
}

/** The column that a name stands for, then the fields within it. */
function pathTo(expr: Expr): number[] {
  if (expr.kind === 'field') return [...pathTo(expr.operand), expr.index];
  return expr.kind === 'column' ? [expr.index] : [];
}

function checkWatermarkOptions(table: TableDefinition): void {
  readWatermarkOptions(table.options);
  const stray = table.watermark ? undefined : WATERMARK_OPTIONS.find((key) => Object.hasOwn(table.options, key));
  if (stray === undefined) return;
  throw new StatementError(`table "${table.path.name}" has the option "${stray}", but no watermark`, {
    code: 'invalid-watermark',
    hint: 'declare one with WATERMARK FOR column AS expression',
  });
}

export function isProctimeCall(expr: Expr): boolean {
  return expr.kind === 'call' && expr.fn.name === 'PROCTIME';
}

function bindOver(schema: Schema, node: Ast.Expression, table: TableDefinition, env: Environment): Expr {
  if (hasSubquery(node)) throw new StatementError(`a subquery is not allowed in ${CLAUSE}`);
  const scope = scopeOf(valuesNode(schema, []), [table.path.name]);
  return openClause(CLAUSE, scope, { ...env, database: table.path, outer: undefined }).bind(node);
}

function checkWatermark(name: string, time: Expr, expression: Expr, schema: Schema): void {
  const code = 'invalid-watermark';
  if (time.kind === 'column' && schema[time.index].time === 'proctime')
    throw new StatementError(`"${name}" is a processing time, which needs no watermark`, { code });
  if (!isTimestamp(time.type) || time.type.precision > MAX_ROWTIME_PRECISION) {
    throw new StatementError(`"${name}" is ${typeName(time.type)}, which cannot be an event time`, {
      code,
      hint: 'an event time is TIMESTAMP(p) or TIMESTAMP_LTZ(p) with p up to 3; a computed column can convert to one',
    });
  }
  if (!isTimestamp(expression.type))
    throw new StatementError(`the expression gives ${typeName(expression.type)}, not a timestamp`, { code });
}
