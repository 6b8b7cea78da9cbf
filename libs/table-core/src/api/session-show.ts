import { type CatalogEntry, partsOf, type Relation, type SessionCatalog, StatementScope } from '../catalog';
import { call, evaluateConstant, literal } from '../expr';
import type { Ast } from '../sql';
import { type Row, typeName, Types } from '../types';
import { relationSchema } from './check-definition';
import { columnExtras, createStatementText } from './definition-text';
import { checkKind } from './entry-names';
import type { SessionState } from './session-state';
import type { StatementResult } from './session-types';
import { textField, textRows } from './statement-results';

function relationNamed({ catalog }: SessionState, name: readonly string[]): Relation {
  return new StatementScope(catalog).relation(name);
}

function matches(name: string, like: Ast.Show['like']): boolean {
  if (!like) return true;
  const args = [name, like.pattern].map((text) => literal(like.ignoreCase ? text.toLowerCase() : text, Types.STRING));
  return evaluateConstant(call('LIKE', args), { timeZone: 'UTC', now: Date.now }) !== like.negated;
}

export function describe(state: SessionState, name: readonly string[], like?: Ast.Show['like']): StatementResult {
  const relation = relationNamed(state, name);
  const table = relation.kind === 'table' ? relation : undefined;
  const commented = table?.columns.some(({ comment }) => comment !== undefined) ?? false;
  const rows = relationSchema(state, relation).map(({ name, type, time }, index): Row => {
    const column = table?.columns[index];
    return [
      name,
      time ? `${typeName(type)} *${time.toUpperCase()}*` : typeName(type),
      type.nullable,
      table?.primaryKey.includes(name) ? `PRI(${table.primaryKey.join(', ')})` : null,
      (column && columnExtras(column).join(' ')) || null,
      table?.watermark?.column[0] === name ? table.watermark.expression : null,
      ...(commented ? [column?.comment ?? null] : []),
    ];
  });
  const names = ['name', 'type', 'null', 'key', 'extras', 'watermark', ...(commented ? ['comment'] : [])];
  return {
    kind: 'rows',
    schema: names.map((name) => (name === 'null' ? { name, type: Types.BOOLEAN } : textField(name))),
    rows: rows.filter(([name]) => matches(name as string, like)),
    notices: [],
  };
}

function namesInCatalog(
  catalog: SessionCatalog,
  what: Exclude<Ast.Show['what'], 'columns'>,
  from?: readonly string[],
): string[] {
  const children = (parent: readonly string[], kinds: readonly CatalogEntry['kind'][]): string[] =>
    catalog.within(parent).flatMap(({ kind, path }) => (kinds.includes(kind) ? partsOf(path).slice(-1) : []));
  if (what === 'current catalog') return [catalog.current.catalog];
  if (what === 'current database') return [catalog.current.database];
  if (what === 'catalogs') return children([], ['catalog']);
  if (what === 'databases') {
    const { path } = catalog.get({ kind: 'catalog', path: catalog.catalogPath(from ?? [catalog.current.catalog]) });
    return children([path.catalog], ['database']);
  }
  const database = from ? catalog.get({ kind: 'database', path: catalog.databasePath(from) }).path : catalog.current;
  if (what === 'tables') return children(partsOf(database), ['table', 'view']);
  if (what === 'views') return children(partsOf(database), ['view']);
  const scope = new StatementScope(catalog);
  return what === 'functions' ? scope.functionNames(database) : scope.userFunctionNames(database);
}

/** In order, and each once, though a temporary object may hide a permanent one. */
export function listedNames(...request: Parameters<typeof namesInCatalog>): string[] {
  return [...new Set(namesInCatalog(...request))].sort();
}

export function show(state: SessionState, { what, from, like }: Ast.Show): StatementResult {
  if (what === 'columns') return describe(state, from?.parts ?? [], like);
  const names = listedNames(state.catalog, what, from?.parts).filter((name) => matches(name, like));
  return textRows(
    [`${what.replace(/^user |s$/g, '')} name`],
    names.map((name) => [name]),
  );
}

export function showCreate(state: SessionState, { object, name }: Ast.ShowCreate): StatementResult {
  const relation = relationNamed(state, name.parts);
  checkKind(relation, object, 'SHOW CREATE');
  const temporary = state.catalog.find(relation, 'temporary') !== undefined;
  return textRows(['result'], [[createStatementText(relation, temporary)]]);
}
