import { bindQuery, bindTable } from '../binder';
import {
  describeEntry,
  entryKey,
  readSettings,
  type Relation,
  StatementScope,
  type TableDefinition,
  type ViewDefinition,
} from '../catalog';
import { StatementError, TidetableError } from '../errors';
import type { Ast } from '../sql';
import type { Schema } from '../types';
import type { SessionState } from './session-state';
import { checkDistinct, checkStructure, type WrittenElements } from './table-clauses';

export function relationSchema(state: SessionState, relation: Relation): Schema {
  return bindTable(relation, new StatementScope(state.catalog), readSettings(state.settings));
}

/** Runs `check`, and points an error at `place`: the binder knows only the stored text, and not the statement. */
function checkAt(place: Ast.Node, check: () => unknown): void {
  try {
    check();
  } catch (error) {
    if (error instanceof TidetableError) error.position = place.position;
    throw error;
  }
}

/** Checks a table's columns, expressions and options, and gives it as it is to be stored. */
export function checkTable(
  state: SessionState,
  declared: TableDefinition,
  written: WrittenElements = {},
): TableDefinition {
  const table = checkStructure(declared, written);
  try {
    relationSchema(state, table);
  } catch (error) {
    // Finds the expression to blame, by checking each with no other beside it.
    for (const column of written.columns ?? []) {
      if (column.kind !== 'computed') continue;
      const columns = table.columns.filter(({ kind, name }) => kind !== 'computed' || name === column.name);
      checkAt(column.expression, () => relationSchema(state, { ...table, columns, watermark: undefined }));
    }
    if (error instanceof TidetableError) error.position = written.watermark?.position;
    throw error;
  }
  state.catalog.permanent.connectors.ports(table);
  return table;
}

/** The columns of the query that defines `owner`, which it may not read. */
export function querySchema(
  state: SessionState,
  owner: Relation,
  query: Ast.Query,
  notify?: (message: string) => void,
): Schema {
  const scope = new StatementScope(state.catalog);
  const { plan, visibleColumns } = bindQuery(query, scope, readSettings(state.settings), notify);
  if (scope.used.has(entryKey(owner))) throw circularDefinition(owner);
  return plan.schema.slice(0, visibleColumns);
}

export function circularDefinition(owner: Relation): StatementError {
  return new StatementError(`${describeEntry(owner)} cannot be defined by a query that reads it`, {
    hint: 'give it another name',
  });
}

/** `query` is the view's, with its positions in the statement. Gives the notices. */
export function checkView(state: SessionState, view: ViewDefinition, query: Ast.Query): string[] {
  const notices: string[] = [];
  const { length } = querySchema(state, view, query, (message) => notices.push(message));
  const { columnNames } = view;
  if (columnNames && columnNames.length !== length) {
    throw new StatementError(`${describeEntry(view)} names ${columnNames.length} columns, and its query has ${length}`);
  }
  checkDistinct(columnNames ?? [], describeEntry(view));
  return notices;
}

/** Refuses a view that would read itself under its new name. */
export function checkRenamedView(state: SessionState, view: ViewDefinition): void {
  bindTable(view, new StatementScope(state.catalog, view), readSettings(state.settings));
}
