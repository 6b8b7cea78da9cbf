import { describeEntry, type Relation, type TableDefinition } from '../catalog';
import { didYouMean, InternalError, StatementError } from '../errors';
import type { Ast } from '../sql';
import { checkRenamedView, checkTable, checkView } from './check-definition';
import { checkKind, entryName } from './entry-names';
import { checkTargetIsNew } from './materialized-table';
import { creationAction } from './session-create';
import { storeTable } from './session-create-table';
import type { SessionState } from './session-state';
import type { StatementResult } from './session-types';
import { ok } from './statement-results';
import { columnIndex, columnOf, namesOf, optionsOf, watermarkOf } from './table-clauses';

type Alteration<Kind extends Ast.Alteration['kind']> = Ast.Alteration & { readonly kind: Kind };

function expectPart(table: TableDefinition, part: 'primary key' | 'watermark', wanted: boolean): void {
  const present = part === 'watermark' ? table.watermark !== undefined : table.primaryKey.length > 0;
  if (present === wanted) return;
  throw new StatementError(`${describeEntry(table)} ${present ? 'already has a' : 'has no'} ${part}`);
}

function withElements(
  table: TableDefinition,
  { kind, elements, placements }: Alteration<'add' | 'modify'>,
): TableDefinition {
  const columns = [...table.columns];
  for (const column of elements.columns) {
    columns[kind === 'add' ? columns.length : columnIndex(table, column.name, column.position)] = columnOf(column);
  }
  const altered = { ...table, columns };
  for (const { column, after } of placements) {
    const [moved] = columns.splice(columnIndex(altered, column), 1);
    columns.splice(after === 'first' ? 0 : columnIndex(altered, after.name, after.position) + 1, 0, moved);
  }
  if (elements.primaryKey) expectPart(table, 'primary key', kind === 'modify');
  if (elements.watermark) expectPart(table, 'watermark', kind === 'modify');
  return {
    ...altered,
    primaryKey: elements.primaryKey ? namesOf(elements.primaryKey) : table.primaryKey,
    watermark: elements.watermark ? watermarkOf(elements.watermark) : table.watermark,
  };
}

function withoutOptions(table: TableDefinition, keys: readonly string[]): TableDefinition {
  const absent = keys.find((key) => !Object.hasOwn(table.options, key));
  if (absent !== undefined) {
    throw new StatementError(`option "${absent}" is not set on ${describeEntry(table)}`, {
      code: 'unknown-option',
      hint: didYouMean(absent, Object.keys(table.options)),
    });
  }
  return {
    ...table,
    options: Object.fromEntries(Object.entries(table.options).filter(([key]) => !keys.includes(key))),
  };
}

function withoutColumns(table: TableDefinition, dropped: readonly Ast.Identifier[]): TableDefinition {
  const indexes = dropped.map(({ name, position }) => {
    if (![...table.primaryKey, ...table.partitionedBy, table.watermark?.column[0]].includes(name)) {
      return columnIndex(table, name, position);
    }
    throw new StatementError(`column "${name}" is in the table's key, partitions or watermark`, { position });
  });
  return { ...table, columns: table.columns.filter((_, index) => !indexes.includes(index)) };
}

/** An expression that reads the column is not rewritten, so the check of the new table refuses the change. */
function withRenamedColumn(table: TableDefinition, { from, to }: Alteration<'rename-column'>): TableDefinition {
  const index = columnIndex(table, from.name, from.position);
  const rename = (name: string): string => (name === from.name ? to.name : name);
  return {
    ...table,
    columns: table.columns.with(index, { ...table.columns[index], name: to.name }),
    primaryKey: table.primaryKey.map(rename),
    partitionedBy: table.partitionedBy.map(rename),
  };
}

function alteredTable(table: TableDefinition, alteration: Ast.Alteration): TableDefinition {
  switch (alteration.kind) {
    case 'set':
      return { ...table, options: { ...table.options, ...optionsOf(alteration.options) } };
    case 'reset':
      return withoutOptions(table, alteration.keys);
    case 'add':
    case 'modify':
      return withElements(table, alteration);
    case 'drop-columns':
      return withoutColumns(table, alteration.columns);
    case 'rename-column':
      return withRenamedColumn(table, alteration);
    case 'drop-primary-key':
      expectPart(table, 'primary key', true);
      return { ...table, primaryKey: [] };
    case 'drop-watermark':
      expectPart(table, 'watermark', true);
      return { ...table, watermark: undefined };
    default:
      throw new InternalError(`a table has no alteration "${alteration.kind}"`);
  }
}

async function rename(
  state: SessionState,
  relation: Relation,
  to: Ast.QualifiedName,
  temporary: boolean,
): Promise<void> {
  const renamed = { ...relation, path: state.catalog.objectPath(to.parts, relation.path) };
  creationAction(state, renamed, { temporary });
  if (renamed.kind === 'view') checkRenamedView(state, renamed);
  const changes = [
    { action: 'drop', entry: relation },
    { action: 'create', entry: renamed },
  ] as const;
  await state.catalog.apply(changes, temporary);
}

export async function alter(state: SessionState, statement: Ast.Alter): Promise<StatementResult> {
  const { catalog } = state;
  const { object, alteration } = statement;
  const name = entryName(catalog, object, statement.name.parts);
  if (statement.ifExists && !catalog.find(name)) return ok();
  const entry = catalog.get(name);
  checkKind(entry, object, 'ALTER');
  const temporary = catalog.find(name, 'temporary') !== undefined;
  if (alteration.kind === 'rename' && (entry.kind === 'table' || entry.kind === 'view')) {
    await rename(state, entry, alteration.to, temporary);
  } else if (entry.kind === 'table') {
    const written = 'elements' in alteration ? alteration.elements : {};
    const table = checkTable(state, alteredTable(entry, alteration), written);
    if (table.materializedBy !== undefined) await checkTargetIsNew(state, table, entry);
    await storeTable(state, table, 'replace', temporary);
  } else if (entry.kind === 'view' && alteration.kind === 'query') {
    const view = { ...entry, query: alteration.query.text, columnNames: undefined, scope: catalog.current };
    const notices = checkView(state, view, alteration.query.node);
    await catalog.apply([{ action: 'replace', entry: view }], temporary);
    return ok(...notices);
  } else if (entry.kind === 'database' && alteration.kind === 'set') {
    const options = { ...entry.options, ...optionsOf(alteration.options) };
    await catalog.permanent.apply([{ action: 'replace', entry: { ...entry, options } }]);
  }
  return ok();
}
