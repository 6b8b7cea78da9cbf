import { Catalog, type CatalogEnvironment, describeEntry, entryKey, partsOf, type ViewDefinition } from '../../catalog';
import { StatementError } from '../../errors';
import { explain } from '../../physical';
import { parseName, type ParsedStatement, parseScript, quoteName } from '../../sql';
import { circularDefinition } from '../check-definition';
import { isRunnable } from '../prepare';
import { Session } from '../session';
import { use } from '../session-settings';
import { listedNames } from '../session-show';
import { TableConfig } from './config';
import { ConnectDescriptor } from './connect-descriptor';
import { attachContext, Context, contextOf } from './context';
import { DataType } from './data-types';
import { shown, unpositioned } from './errors';
import { operandNode } from './expressions/node';
import { Writer } from './expressions/writer';
import type { JobSettings } from './jobs';
import { values } from './operators/values';
import { inlineTables, printSql } from './print-sql';
import { Execution, pendingResult, type TableResult } from './result';
import { StatementSet } from './statement-set';
import { findStep, stepOf } from './step';
import { Table, type TableOf } from './table';
import { type ColumnTypes, type DescribedRow, optionText, tableDdl, type TableDescriptor } from './table-descriptor';
import type { Callable } from './typing/expression';
import type { Names } from './typing/shapes';
import type { DeclaredValues, InferredValues, RowArgument, RowInput, UndeclaredRow } from './typing/values';
import type { AnyRow } from './value-types';

export interface EnvironmentOptions extends CatalogEnvironment, JobSettings {
  readonly mode?: 'batch' | 'streaming';
  readonly settings?: Readonly<Record<string, string | number | boolean>>;
}

export function sessionOf(environment: Environment): Session {
  return contextOf(environment).session;
}

function nameOf(path: string): readonly string[] {
  if (typeof path !== 'string') throw new StatementError(`expected a name, but got ${shown(path)}`);
  return parseName(path);
}

/** A catalog and settings, and the way to Tables. Names are read as in SQL: `shop.orders`, or `` `my table` ``. */
export class Environment {
  readonly #context: Context;
  readonly #config: TableConfig;
  /** Statements run in the order of the calls, whether or not each is awaited. */
  #lastStatement: Promise<unknown> = Promise.resolve();

  constructor(options: EnvironmentOptions) {
    const { mode, clock, disk, onNotice } = options;
    const settings = Object.entries(options.settings ?? {}).map(([key, value]) => [key, optionText(key, value)]);
    // Only a durable query has a place for dead letters.
    const session = new Session(new Catalog(options), {
      mode,
      settings: Object.fromEntries(settings),
      errorPolicy: 'fail',
    });
    this.#context = new Context(session, { clock, disk, onNotice });
    this.#config = new TableConfig(session, onNotice);
    attachContext(this, this.#context);
    for (const notice of session.notices) onNotice?.(notice);
  }

  getConfig(): TableConfig {
    return this.#config;
  }

  /** A table or view of the catalog, with the row type that the caller states. */
  from<Row extends object = AnyRow>(path: string): Table<Row> {
    return new Table(this.#context.relation(nameOf(path)));
  }

  /** Rows are objects, arrays or `row(…)`, in one array or as several arguments. */
  fromValues<const Rows extends readonly UndeclaredRow[]>(
    ...rows: Rows
  ): TableOf<InferredValues<Rows extends readonly [readonly (infer Row)[]] ? Row : Rows[number]>>;
  fromValues<T>(type: DataType<T>, ...rows: readonly NoInfer<RowArgument<T>>[]): TableOf<DeclaredValues<T>>;
  fromValues<T>(type: DataType<T>, rows: readonly NoInfer<RowInput<T>>[]): TableOf<DeclaredValues<T>>;
  fromValues(...args: readonly unknown[]): unknown {
    const type = args[0] instanceof DataType ? args[0].sqlType : undefined;
    const rows = args.slice(type ? 1 : 0);
    return new Table(values(this.#context, rows.length === 1 && Array.isArray(rows[0]) ? rows[0] : rows, type));
  }

  /** A query, with the row type that the caller states. A Table may be put into the text. */
  sqlQuery<Row extends object = AnyRow>(sql: string): Table<Row> {
    return new Table(this.#context.userQuery(sql, []));
  }

  /** As `sqlQuery`, for a tagged template: a value becomes a literal, so it can never change the query. */
  sql<Row extends object = AnyRow>(texts: TemplateStringsArray, ...parts: readonly unknown[]): Table<Row> {
    const writer = new Writer({ context: this.#context, from: '', inputs: [] });
    const written = parts.map((part) => {
      const step = findStep(part);
      if (step) writer.inputs.push(step);
      return ` ${step?.placeholder ?? writer.write(operandNode(part))} `;
    });
    const sql = texts.map((text, at) => text + (written[at] ?? '')).join('');
    return new Table(this.#context.userQuery(sql, writer.inputs));
  }

  /**
   * Runs statements, of which only the last may be a query or an INSERT. The promise resolves when they have been
   * run, or the INSERT has been started. It has the methods of its result too.
   */
  executeSql<Row extends object = AnyRow>(sql: string): Promise<TableResult<Row>> & TableResult<Row> {
    return pendingResult(this.#inTurn(() => this.#runScript<Row>(inlineTables(this.#context, sql))));
  }

  explainSql(sql: string): string {
    return explain(this.#context.session.prepare(inlineTables(this.#context, sql)).plan);
  }

  createStatementSet(): StatementSet {
    return new StatementSet(this.#context);
  }

  /** It hides a permanent table of the same name. */
  createTemporaryTable<Columns extends ColumnTypes, Key extends keyof Columns = never>(
    path: string,
    descriptor: TableDescriptor<Columns, Key>,
  ): Promise<Table<DescribedRow<Columns, Key>>> {
    return this.#createTable('TEMPORARY TABLE', path, descriptor);
  }

  createTable<Columns extends ColumnTypes, Key extends keyof Columns = never>(
    path: string,
    descriptor: TableDescriptor<Columns, Key>,
  ): Promise<Table<DescribedRow<Columns, Key>>> {
    return this.#createTable('TABLE', path, descriptor);
  }

  /** The older way to `createTemporaryTable`. */
  connect(connector: string, options?: TableDescriptor['options']): ConnectDescriptor {
    return new ConnectDescriptor(this, { connector, columns: {}, options });
  }

  /** Gives the view as a Table. */
  createTemporaryView<Row, Order extends Names>(path: string, table: Table<Row, Order>): Table<Row, Order> {
    const { catalog } = this.#context.session;
    const changes = [{ action: 'create', entry: this.#view(path, table) }] as const;
    catalog.temporary.check(changes);
    catalog.temporary.apply(changes);
    return this.from(path) as never;
  }

  createView<Row, Order extends Names>(path: string, table: Table<Row, Order>): Promise<Table<Row, Order>> {
    return this.#inTurn(async () => {
      const view = this.#view(path, table);
      await this.#context.session.execute(`CREATE VIEW ${quoteName(partsOf(view.path))} AS ${view.query}`);
      return this.from(path) as never;
    });
  }

  /** Whether there was one. */
  dropTemporaryTable(path: string): boolean {
    return this.#dropTemporary('table', path);
  }

  dropTemporaryView(path: string): boolean {
    return this.#dropTemporary('view', path);
  }

  /** Gives a function a name for SQL and for `call`. It belongs to no database, and hides a built-in one. */
  createTemporarySystemFunction(name: string, fn: Callable): void {
    const parts = nameOf(name);
    if (parts.length > 1) throw new StatementError('a function that is given as code belongs to no database');
    this.#context.functions.register(parts[0], fn);
  }

  dropTemporarySystemFunction(name: string): boolean {
    return this.#context.functions.drop(nameOf(name).join('.'));
  }

  useCatalog(name: string): void {
    use(this.#context.session.catalog, 'catalog', nameOf(name));
  }

  useDatabase(name: string): void {
    use(this.#context.session.catalog, 'database', nameOf(name));
  }

  getCurrentCatalog(): string {
    return this.#context.session.catalog.current.catalog;
  }

  getCurrentDatabase(): string {
    return this.#context.session.catalog.current.database;
  }

  /** The tables and views of the current database. */
  listTables(): string[] {
    return listedNames(this.#context.session.catalog, 'tables');
  }

  listViews(): string[] {
    return listedNames(this.#context.session.catalog, 'views');
  }

  /** Stops every query that is running. */
  close(): Promise<void> {
    return this.#context.jobs.close();
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const context = this.#context;
    const done = context.pendingStatements++ === 0 ? (async () => work())() : this.#lastStatement.then(work);
    this.#lastStatement = Promise.allSettled([done]);
    return done.finally(() => context.pendingStatements--);
  }

  async #runScript<Row>(sql: string): Promise<TableResult<Row>> {
    const { session } = this.#context;
    const statements = parseScript(sql);
    const early = statements.slice(0, -1).find(startsQuery);
    if (early) {
      throw new StatementError('only the last statement of executeSql may run a query', {
        hint: 'call executeSql for each, or put INSERTs in a statement set',
        position: early.statement.position,
      });
    }
    let result: TableResult<Row> | undefined;
    for (const statement of statements) result = new Execution(this.#context, await session.execute(statement));
    if (result) return result;
    throw new StatementError('the text holds no statement');
  }

  #createTable<Row>(kind: string, path: string, descriptor: object): Promise<Table<Row>> {
    return this.#inTurn(async () => {
      const ddl = `CREATE ${kind} ${tableDdl(this.#context, nameOf(path), descriptor as TableDescriptor)}`;
      const result = await this.#context.session
        .execute(ddl)
        .catch((error: unknown) => Promise.reject(unpositioned(error)));
      await new Execution(this.#context, result).await();
      return this.from(path) as never;
    });
  }

  #view(path: string, table: unknown): ViewDefinition {
    const { session } = this.#context;
    const step = stepOf(table);
    // Refuses a Table of another environment.
    this.#context.inputsOf(step.placeholder, [step]);
    const { catalog } = session;
    const view = {
      kind: 'view',
      path: catalog.objectPath(nameOf(path)),
      query: printSql(step),
      scope: catalog.current,
    } as const;
    if (!this.#context.bind(view.query, []).used.some((entry) => entryKey(entry) === entryKey(view))) return view;
    throw circularDefinition(view);
  }

  #dropTemporary(kind: 'table' | 'view', path: string): boolean {
    const { catalog } = this.#context.session;
    const entry = catalog.find({ kind, path: catalog.objectPath(nameOf(path)) }, 'temporary');
    if (entry && entry.kind !== kind) throw new StatementError(`${describeEntry(entry)} is not a ${kind}`);
    if (entry) catalog.temporary.apply([{ action: 'drop', entry }]);
    return entry !== undefined;
  }
}

function startsQuery({ statement }: ParsedStatement): boolean {
  return isRunnable(statement) || (statement.kind === 'create-table' && !!statement.query);
}
