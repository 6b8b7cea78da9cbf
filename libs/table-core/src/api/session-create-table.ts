import { type ColumnDefinition, describeEntry, externalTable, partsOf, type TableDefinition } from '../catalog';
import { locate, StatementError } from '../errors';
import { type Ast, quoteName } from '../sql';
import { checkTable, querySchema } from './check-definition';
import { nameList } from './definition-text';
import { checkTargetIsNew, materializedTable } from './materialized-table';
import { prepare } from './prepare';
import { creationAction } from './session-create';
import type { SessionState } from './session-state';
import type { CreateOptions, PreparedQuery, StatementResult } from './session-types';
import { ok, skipped } from './statement-results';
import { checkDistinct, columnIndex, columnOf, namesOf, optionsOf, watermarkOf } from './table-clauses';
import { mergeLike } from './table-like';

/** A table that declares no physical column gets those that its connector finds, before its own. */
async function withInferredColumns({ catalog }: SessionState, table: TableDefinition): Promise<TableDefinition> {
  const connector = catalog.permanent.connectors.connectorOf(table);
  if (!connector.infer || table.columns.some(({ kind }) => kind === 'physical')) return table;
  const { name, options } = externalTable(table);
  const { columns, primaryKey } = await connector.infer(name, options);
  return {
    ...table,
    columns: [...columns.map(({ name, type }) => ({ kind: 'physical', name, type }) as const), ...table.columns],
    primaryKey: table.primaryKey.length > 0 ? table.primaryKey : primaryKey,
  };
}

/** Tells the connector of a table that has been checked, then stores it. */
export async function storeTable(
  { catalog }: SessionState,
  table: TableDefinition,
  action: 'create' | 'replace',
  temporary = false,
): Promise<void> {
  await catalog.permanent.connectors.connectorOf(table).register?.(externalTable(table));
  await catalog.apply([{ action, entry: table }], temporary);
}

/** Gives the table that the catalog holds afterwards. */
export async function createDefinedTable(
  state: SessionState,
  definition: TableDefinition,
  options: CreateOptions,
): Promise<TableDefinition> {
  const action = creationAction(state, definition, options);
  if (!action) return tableAt(state, definition.path, options.temporary ? 'temporary' : 'permanent');
  const table = checkTable(state, await withInferredColumns(state, definition));
  await storeTable(state, table, action, options.temporary);
  return table;
}

function tableAt(
  { catalog }: SessionState,
  path: TableDefinition['path'],
  among?: 'temporary' | 'permanent',
): TableDefinition {
  const relation = catalog.find({ kind: 'table', path }, among) ?? catalog.get({ kind: 'table', path });
  if (relation.kind === 'table') return relation;
  throw new StatementError(`${describeEntry(relation)} is not a table`);
}

function declaredTable(state: SessionState, statement: Ast.CreateTable): TableDefinition {
  return {
    kind: 'table',
    path: state.catalog.objectPath(statement.name.parts),
    columns: statement.columns.map(columnOf),
    primaryKey: namesOf(statement.primaryKey ?? []),
    watermark: statement.watermark && watermarkOf(statement.watermark),
    partitionedBy: namesOf(statement.partitionedBy),
    options: optionsOf(statement.options),
    comment: statement.comment,
  };
}

/** As in Flink, a declared column that the query has too takes that place, and the others come first. */
function withQueryColumns(
  table: TableDefinition,
  selected: readonly ColumnDefinition[],
  order?: readonly Ast.Identifier[],
): TableDefinition {
  const names = namesOf(selected);
  checkDistinct(names, 'the query');
  const columns = [
    ...table.columns.filter(({ name }) => !names.includes(name)),
    ...selected.map((column) => table.columns.find(({ name }) => name === column.name) ?? column),
  ];
  const merged = { ...table, columns };
  if (!order) return merged;
  if (order.length !== columns.length) {
    throw new StatementError(`the list has ${order.length} columns, and the query ${columns.length}`);
  }
  return { ...table, columns: order.map(({ name, position }) => columns[columnIndex(merged, name, position)]) };
}

function prepareTableAs(
  state: SessionState,
  declared: TableDefinition,
  statement: Ast.CreateTable,
  { node, text }: Ast.Sourced<Ast.Query>,
): { table: TableDefinition; query: PreparedQuery } {
  const selected = querySchema(state, declared, node).map(
    ({ name, type }) => ({ kind: 'physical', name, type }) as const,
  );
  const table = checkTable(state, withQueryColumns(declared, selected, statement.columnOrder), statement);
  const { position } = statement.name;
  const insert: Ast.Insert = {
    kind: 'insert',
    table: { parts: partsOf(table.path), position },
    hints: [],
    overwrite: false,
    partition: [],
    columns: selected.map(({ name }) => ({ name, position })),
    query: node,
    position,
  };
  const sql = `INSERT INTO ${quoteName(insert.table.parts)} ${nameList(namesOf(selected))}\n${text}`;
  return { table, query: prepare(state, insert, sql, { table, temporary: statement.temporary }) };
}

export async function createTable(state: SessionState, statement: Ast.CreateTable): Promise<StatementResult> {
  const { like, temporary } = statement;
  const declared = declaredTable(state, statement);
  const action = creationAction(state, declared, statement);
  if (!action) return skipped(declared);
  const notices = statement.distribution ? ['DISTRIBUTED only tunes Flink, and has no effect here'] : [];
  if (statement.query && statement.materialized) {
    const filledIn = materializedTable(state, declared, statement, statement.query.node, notices);
    const { table, query } = prepareTableAs(state, filledIn, statement, statement.query);
    if (!state.options.ownsTarget?.(table)) await checkTargetIsNew(state, table);
    await storeTable(state, table, action);
    return { kind: 'query', query: { ...query, name: table.materializedBy }, notices: [...notices, ...query.notices] };
  }
  if (statement.query) {
    const { table, query } = prepareTableAs(state, declared, statement, statement.query);
    await storeTable(state, table, action, temporary);
    return { kind: 'query', query, notices: [...notices, ...query.notices] };
  }
  const base = like && locate(like.table.position, () => tableAt(state, state.catalog.objectPath(like.table.parts)));
  const merged = like && base ? mergeLike(declared, base, like) : declared;
  await storeTable(state, checkTable(state, await withInferredColumns(state, merged), statement), action, temporary);
  return ok(...notices);
}
