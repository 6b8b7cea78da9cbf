import { StatementError } from '../../errors';
import { explain } from '../../physical';
import { parseName } from '../../sql';
import { nameList } from '../definition-text';
import type { PreparedQuery } from '../session-types';
import { attachContext, type Context, contextOf } from './context';
import { withoutPosition } from './errors';
import { printSql, relationName } from './print-sql';
import { type ExecuteOptions, Execution, type TableResult } from './result';
import { columnNames, type Step, stepOf } from './step';

/** Plans a Table, a pipeline or a statement set from its own `toSql()`. */
export function prepareQuery(query: { toSql(): string }): PreparedQuery {
  return withoutPosition(() => contextOf(query).session.prepare(query.toSql()));
}

export function executeQuery<Row>(query: { toSql(): string }, options?: ExecuteOptions): TableResult<Row> {
  const prepared = prepareQuery(query);
  return new Execution(contextOf(query), { kind: 'query', query: prepared, notices: prepared.notices }, options);
}

/** A target given by its name takes the columns by position, and one given as a Table by name. */
export function insertSql(step: Step, target: unknown): string {
  const byName = typeof target !== 'string';
  const sink = byName ? stepOf(target) : step.context.relation(withoutPosition(() => parseName(target)));
  if (sink.plan || sink.context !== step.context) {
    throw new StatementError('only a table of this environment’s catalog can be written to', {
      hint: 'pass what from() or createTemporaryTable() gave, or a name',
    });
  }
  const columns = byName ? ` ${nameList(columnNames(step))}` : '';
  return `INSERT INTO ${relationName(sink)}${columns}\n${printSql(step)}`;
}

/** An INSERT that has been checked, and not yet run. */
export class TablePipeline {
  constructor(
    context: Context,
    private readonly sql: () => string,
  ) {
    attachContext(this, context);
    prepareQuery(this);
  }

  /** The statement that gives the same plan, to submit to the service. */
  toSql(): string {
    return this.sql();
  }

  explain(): string {
    return explain(prepareQuery(this).plan);
  }

  execute(options?: ExecuteOptions): TableResult<never> {
    contextOf(this).unexecuted.delete(this);
    return executeQuery(this, options);
  }
}
