import {
  type Catalog,
  type CatalogView,
  type QuerySettings,
  readSettings,
  type Relation,
  type SessionCatalog,
  settingNotices,
  StatementScope,
  type TableDefinition,
} from '../catalog';
import { locate, StatementError, TidetableError } from '../errors';
import { explain } from '../physical';
import type { Options } from '../ports';
import { type Ast, type ParsedStatement, parseStatement } from '../sql';
import type { Schema } from '../types';
import { relationSchema } from './check-definition';
import { isRunnable, prepare } from './prepare';
import { alter } from './session-alter';
import { createFunction, createNamespace, createView } from './session-create';
import { createDefinedTable, createTable } from './session-create-table';
import { drop } from './session-drop';
import { reset, set, use } from './session-settings';
import { describe, show, showCreate } from './session-show';
import { SessionState } from './session-state';
import type { CreateOptions, PreparedQuery, SessionOptions, StatementResult } from './session-types';
import { textRows } from './statement-results';

const parsed = (sql: string | ParsedStatement): ParsedStatement =>
  typeof sql === 'string' ? parseStatement(sql) : sql;

/** Where to point for an error that knows no better place: at the option that it names, else at the object. */
function placeOf(error: TidetableError, statement: Ast.Statement): Ast.Node {
  const holder = statement.kind === 'alter' ? statement.alteration : statement;
  const options = 'options' in holder ? holder.options : [];
  const option = options.find(({ key }) =>
    error.code === 'unknown-connector' ? key === 'connector' : error.message.includes(`option "${key}"`),
  );
  return option ?? ('name' in statement ? statement.name : statement);
}

/**
 * Runs statements, one at a time, for the service and the library alike. It keeps the settings, the current database
 * and the temporary objects. It plans queries but does not start them.
 */
export class Session {
  private readonly state: SessionState;

  constructor(catalog: Catalog, options: SessionOptions = {}) {
    this.state = new SessionState(catalog, options);
  }

  get catalog(): SessionCatalog {
    return this.state.catalog;
  }

  get settings(): QuerySettings {
    return readSettings(this.state.settings);
  }

  /** The settings as they were written. Assigning wrong ones throws, and changes nothing. */
  get options(): Options {
    return this.state.settings;
  }

  set options(settings: Options) {
    this.state.settings = settings;
  }

  /** About the settings that the session began with. */
  get notices(): readonly string[] {
    return settingNotices(this.state.initialSettings);
  }

  /** A statement that fails changes nothing in the catalog or the session. */
  async execute(sql: string | ParsedStatement): Promise<StatementResult> {
    const { statement, text } = parsed(sql);
    try {
      return await this.dispatch(statement, text);
    } catch (error) {
      if (error instanceof TidetableError) error.position ??= placeOf(error, statement).position;
      throw error;
    }
  }

  /** Plans a SELECT, an INSERT or a statement set, and refuses any other statement. `errorPolicy` stands in for the session's option. */
  prepare(sql: string | ParsedStatement, errorPolicy?: SessionOptions['errorPolicy']): PreparedQuery {
    const { statement, text } = parsed(sql);
    return locate(statement.position, () => {
      if (isRunnable(statement)) return prepare(this.state, statement, text, undefined, errorPolicy);
      throw new StatementError('expected a SELECT, an INSERT or a statement set');
    });
  }

  /** Does what CREATE TABLE does, and gives the table as it is stored. */
  createTable(definition: TableDefinition, options: CreateOptions = {}): Promise<TableDefinition> {
    return createDefinedTable(this.state, definition, options);
  }

  /** With the types of computed columns. */
  schemaOf(relation: Relation): Schema {
    return relationSchema(this.state, relation);
  }

  scope(): CatalogView {
    return new StatementScope(this.catalog);
  }

  private dispatch(statement: Ast.Statement, text: string): StatementResult | Promise<StatementResult> {
    const { state } = this;
    switch (statement.kind) {
      case 'query':
      case 'insert':
      case 'statement-set': {
        const query = prepare(state, statement, text);
        return { kind: 'query', query, notices: query.notices };
      }
      case 'explain': {
        const { plan, notices } = prepare(state, statement.target, text);
        return { ...textRows(['result'], [[explain(plan)]]), notices };
      }
      case 'create-table':
        return createTable(state, statement);
      case 'create-view':
        return createView(state, statement);
      case 'create-function':
        return createFunction(state, statement);
      case 'create-database':
      case 'create-catalog':
        return createNamespace(state, statement);
      case 'drop':
        return drop(state, statement);
      case 'alter':
        return alter(state, statement);
      case 'show':
        return show(state, statement);
      case 'show-create':
        return showCreate(state, statement);
      case 'describe':
        return describe(state, statement.name.parts);
      case 'use':
        return use(state.catalog, statement.object, statement.name.parts);
      case 'set':
        return set(state, statement);
      case 'reset':
        return reset(state, statement);
    }
  }
}
