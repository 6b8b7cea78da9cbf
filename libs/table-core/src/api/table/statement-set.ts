import { StatementError } from '../../errors';
import { explain } from '../../physical';
import { parseStatement } from '../../sql';
import { attachContext, type Context, contextOf } from './context';
import { executeQuery, prepareQuery, type TablePipeline } from './pipeline';
import { inlineTables } from './print-sql';
import type { ExecuteOptions, TableResult } from './result';
import type { Table } from './table';

/** Several INSERTs that run as one query: they share what they can, and commit together. */
export class StatementSet {
  private readonly inserts: (() => string)[] = [];

  constructor(context: Context) {
    attachContext(this, context);
  }

  add(pipeline: TablePipeline): this {
    if (contextOf(pipeline) !== contextOf(this))
      throw new StatementError('an INSERT of another TableEnvironment cannot be used in this one');
    contextOf(this).unexecuted.delete(pipeline);
    this.inserts.push(() => pipeline.toSql());
    return this;
  }

  addInsert(target: string, table: Table<object>): this {
    return this.add(table.insertInto(target));
  }

  addInsertSql(sql: string): this {
    const parsed = parseStatement(inlineTables(contextOf(this), sql));
    if (parsed.statement.kind !== 'insert') throw new StatementError('a statement set holds only INSERT statements');
    contextOf(this).session.prepare(parsed);
    this.inserts.push(() => parsed.text);
    return this;
  }

  toSql(): string {
    if (this.inserts.length === 0) throw new StatementError('the statement set is empty');
    return `EXECUTE STATEMENT SET BEGIN\n${this.inserts.map((sql) => `${sql()};\n`).join('')}END`;
  }

  explain(): string {
    return explain(prepareQuery(this).plan);
  }

  execute(options?: ExecuteOptions): TableResult<never> {
    return executeQuery(this, options);
  }
}
