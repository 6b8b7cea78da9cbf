import type { Relation, TableDefinition, ViewDefinition } from '../../catalog';
import { locate, StatementError } from '../../errors';
import { columnRange, namesOf, pickColumns, type Plan } from '../../plan';
import type { TablePorts } from '../../ports';
import type { Ast } from '../../sql';
import type { Environment } from '../environment';
import { acceptHint, tableOptions } from '../hints';
import { namedBy } from '../names';
import { countOf, type Scope, scopeOf, uniqueNames, withAlias } from '../scope';
import { bindStoredQuery, withinStoredText } from '../stored-text';
import { readTableRows } from './table-rows';

export interface CommonTable {
  readonly kind: 'common-table';
  readonly name: string;
  readonly plan: Plan;
}

/** A table of WITH hides one of the catalog that is spelt the same. */
export function resolveTable({ name }: Ast.TableReference, env: Environment): Relation | CommonTable {
  const tables = [...env.commonTables].map(([key, plan]): CommonTable => ({ kind: 'common-table', name: key, plan }));
  const common = name.parts.length === 1 ? namedBy(tables, name.parts[0]) : [];
  if (common[0]?.name === name.parts[0]) return common[0];
  try {
    return locate(name.position, () => env.catalog.relation(name.parts, env.database));
  } catch (error) {
    if (error instanceof StatementError && common.length === 1) return common[0];
    throw error;
  }
}

export function pathOf({ path }: Relation): string[] {
  return [path.catalog, path.database, path.name];
}

/** The table with the options that the hints give it, by which the planner tells two uses apart, and its ports. */
export function connect(
  declared: TableDefinition,
  hints: readonly Ast.Hint[],
  env: Environment,
): { table: TableDefinition; ports: TablePorts } {
  const overrides = tableOptions(hints, env);
  const ports = locate(hints[0]?.position, () => env.catalog.ports(declared, overrides));
  return { table: overrides ? { ...declared, options: { ...declared.options, ...overrides } } : declared, ports };
}

export function bindTableReference(node: Ast.TableReference, env: Environment): Scope {
  const relation = resolveTable(node, env);
  if (relation.kind === 'table')
    return withAlias(scopeOf(readTable(relation, node, env), pathOf(relation)), node.alias);
  for (const hint of node.hints) acceptHint(hint, env);
  if (relation.kind === 'common-table') return withAlias(scopeOf(relation.plan, [relation.name]), node.alias);
  const plan = withinStoredText(`the view "${relation.path.name}"`, node.position, () => expandView(relation, env));
  return withAlias(scopeOf(plan, pathOf(relation)), node.alias);
}

export function expandView(view: ViewDefinition, env: Environment): Plan {
  const plan = bindStoredQuery(view, env);
  const names = view.columnNames ?? uniqueNames(namesOf(plan.schema));
  if (names.length === plan.schema.length) return pickColumns(plan, columnRange(names.length), names);
  throw new StatementError(
    `the query gives ${countOf(plan.schema.length, 'column')} for ${countOf(names.length, 'name')}`,
    {
      code: 'column-count',
    },
  );
}

function readTable(declared: TableDefinition, node: Ast.TableReference, env: Environment): Plan {
  const { table, ports } = connect(declared, node.hints, env);
  const { source, lookup } = ports;
  if (!source) {
    throw new StatementError(`table "${table.path.name}" cannot be read: its connector has no source`, {
      code: 'not-readable',
      hint: lookup && 'join it with FOR SYSTEM_TIME AS OF to look rows up by key',
      position: node.position,
    });
  }
  return readTableRows(table, source, env, node.position);
}
