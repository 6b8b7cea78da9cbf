import { StatementError } from '../../errors';
import { type Expr, type SortKey, TRUE } from '../../expr';
import {
  type AfterMatch,
  columnRange,
  inOrder,
  matchNode,
  type MatchExprs,
  namesOf,
  pickColumns,
  type Plan,
  type RowOrder,
  timeOrderOf,
} from '../../plan';
import type { Ast } from '../../sql';
import { type Field, isTimestamp } from '../../types';
import type { Environment } from '../environment';
import { bindCondition, type Clause, constantOf, openClause } from '../expressions';
import { checkPlan } from '../limits';
import { checkDistinctNames, type Scope, scopeOf, withAlias } from '../scope';
import { placeColumns } from '../select/column-list';
import { sortKey } from '../select/order-by';
import { isCallOf } from '../syntax';
import { isProctimeCall } from '../table-columns';
import { BoundPattern } from './pattern';
import { TermBinder } from './terms';

export function bindMatchRecognize(node: Ast.MatchRecognize, table: Scope, outerEnv: Environment): Scope {
  const env = { ...outerEnv, outer: undefined };
  const clause = openClause('MATCH_RECOGNIZE', table, env);
  const partitionBy = [...new Set(node.partitionBy.map((each) => partitionColumn(each, clause)))];
  const orderBy = bindOrder(node.orderBy, clause);
  const order = rowOrder(node, clause.plan, orderBy, env);
  const first = orderBy.at(0);
  const time =
    first && !first.descending && isTimestamp(clause.plan.schema[first.column].type) ? first.column : undefined;

  const pattern = new BoundPattern(node);
  const measuring = new TermBinder('MEASURES', clause, pattern, time, env);
  const measures = node.measures.map(({ expression }) => measuring.clause.bind(expression));
  const fields = measures.map((expr, i) => measureField(node.measures[i], expr, order));
  const allRows = node.rowsPerMatch === 'all';
  const settings = {
    partitionBy,
    order,
    time,
    variables: pattern.names,
    pattern: pattern.pattern,
    definitions: bindDefinitions(node, pattern, new TermBinder('DEFINE', clause, pattern, time, env)),
    measures: { terms: measuring.terms, exprs: measures },
    afterMatch: bindAfterMatch(node.afterMatch, pattern),
    withinMs: node.within && bindWithin(node.within, time, clause),
    allRows,
  };
  const matches = checkPlan(matchNode(inOrder(clause.plan, orderBy, order), settings, fields), node.position);

  // ONE ROW gives the partition's columns and the measures. ALL ROWS adds the sort keys, and the other columns last.
  const visible = table.columns.filter(({ merged }) => !merged);
  const nameOf = (column: number): string => table.columns.find(({ index }) => index === column)?.name ?? '';
  const sortColumns = allRows ? orderBy.map((key) => key.column).filter((column) => nameOf(column) !== '') : [];
  const leading = [...new Set([...partitionBy, ...sortColumns])];
  const trailing = allRows
    ? visible.flatMap(({ index }) => (index === undefined || leading.includes(index) ? [] : index))
    : [];
  const taken = [...new Set([...leading, ...trailing].map(nameOf))].map((name) => ({ name, position: node.position }));
  checkDistinctNames([...taken, ...node.measures.map(({ name }) => name)]);
  const measured = columnRange(fields.length, matches.schema.length - fields.length);
  const columns = allRows ? [...leading, ...measured, ...trailing] : columnRange(matches.schema.length);
  const names = [...leading.map(nameOf), ...namesOf(fields), ...trailing.map(nameOf)];
  if (columns.length === 0)
    throw new StatementError('MATCH_RECOGNIZE gives no column', { hint: 'add MEASURES', position: node.position });
  return withAlias(scopeOf(pickColumns(matches, columns, names)), node.alias);
}

function partitionColumn(node: Ast.Expression, clause: Clause): number {
  const expr = clause.bind(node);
  if (node.kind === 'name' && expr.kind === 'column') return expr.index;
  throw new StatementError('PARTITION BY in MATCH_RECOGNIZE takes columns', {
    hint: 'compute the expression in a subquery',
    position: node.position,
  });
}

/** Adds the sort keys that are not columns to the clause's plan. */
function bindOrder(items: readonly Ast.OrderItem[], clause: Clause): SortKey[] {
  const exprs = items.map((item) => clause.bind(item.expression));
  return placeColumns(exprs, clause).map((column, i) => sortKey(items[i], column));
}

function rowOrder(node: Ast.MatchRecognize, input: Plan, orderBy: readonly SortKey[], env: Environment): RowOrder {
  const time = timeOrderOf(input, orderBy);
  if (env.settings.mode === 'batch') return time === 'proctime' ? time : 'final';
  if (time !== undefined) return time;
  if (input.changelog !== 'append') {
    throw new StatementError('MATCH_RECOGNIZE cannot read a table whose rows are updated or deleted', {
      hint: 'give it an input that only appends, or run it in batch mode',
      position: node.position,
    });
  }
  throw new StatementError('on a stream, the ORDER BY of MATCH_RECOGNIZE must start with a time attribute, ascending', {
    hint: 'order by a column that has a WATERMARK, or by PROCTIME()',
    position: node.orderBy.at(0)?.expression.position ?? node.position,
  });
}

function measureField(
  { name: { name }, expression }: Ast.MatchRecognize['measures'][number],
  expr: Expr,
  order: RowOrder,
): Field {
  const { type } = expr;
  if (isProctimeCall(expr)) return { name, type, time: 'proctime' };
  return isCallOf(expression, 'MATCH_ROWTIME') && order !== 'proctime'
    ? { name, type, time: 'rowtime' }
    : { name, type };
}

/** A variable with no definition takes any row. */
function bindDefinitions({ definitions }: Ast.MatchRecognize, pattern: BoundPattern, binder: TermBinder): MatchExprs {
  checkDistinctNames(definitions.map(({ name }) => ({ ...name, name: pattern.require(name).name })));
  const exprs = pattern.names.map((): Expr => TRUE);
  for (const { name, condition } of definitions)
    exprs[pattern.variable(name)] = bindCondition(condition, binder.clause, 'DEFINE');
  return { terms: binder.terms, exprs };
}

/** The default is Flink's. The standard's is PAST LAST ROW. */
function bindAfterMatch(node: Ast.AfterMatch | undefined, pattern: BoundPattern): AfterMatch {
  if (node && 'variable' in node) return { kind: node.kind, ...pattern.require(node.variable) };
  return { kind: node?.kind ?? 'to-next-row' };
}

function bindWithin(node: Ast.Expression, time: number | undefined, clause: Clause): number {
  const { position } = node;
  if (time === undefined)
    throw new StatementError('WITHIN needs an ORDER BY that starts with a timestamp, ascending', { position });
  const expr = clause.bind(node);
  const millis = constantOf(expr, clause);
  if (expr.type.kind === 'INTERVAL_DAY_TIME' && typeof millis === 'number' && millis > 0) return millis;
  throw new StatementError('WITHIN takes a constant, positive interval of days to seconds', {
    hint: "such as INTERVAL '10' MINUTE",
    position,
  });
}
