import { type Position, StatementError } from '../errors';
import { column, type Expr } from '../expr';
import { namesOf, type Plan } from '../plan';
import type { Ast } from '../sql';

export interface ScopeColumn {
  readonly name: string;
  /** An alias, or a table's full path, of which any tail qualifies the column. Empty where nothing does. */
  readonly table: readonly string[];
  /** In the scope's plan. Absent after a GROUP BY that does not hold the column. */
  readonly index: number | undefined;
  /** USING merged it with another, so that only its qualified name reaches it. */
  readonly merged?: boolean;
}

/** Rows, and the names of their columns. The plan may hold more columns than have a name. */
export interface Scope {
  readonly plan: Plan;
  readonly columns: readonly ScopeColumn[];
}

export function scopeOf(plan: Plan, table: readonly string[] = []): Scope {
  return { plan, columns: namesOf(plan.schema).map((name, index) => ({ name, table, index })) };
}

export function readColumn(scope: Scope, { name, index }: ScopeColumn, position?: Position): Expr {
  if (index !== undefined) return column(index, scope.plan.schema[index].type);
  throw new StatementError(`column "${name}" is neither grouped nor aggregated`, {
    code: 'not-grouped',
    hint: 'add it to GROUP BY, or use it in an aggregate function such as MAX',
    position,
  });
}

/** The columns of `left`, then those of `right`, as a join lays them out. */
export function joinedColumns(left: Scope, right: Scope, position: Position): ScopeColumn[] {
  const tables = new Set(right.columns.map(({ table }) => table));
  for (const table of new Set(left.columns.map((each) => each.table))) {
    if (table.length === 0) continue;
    if (![...tables].some((other) => other.length === table.length && other.every((part, i) => part === table[i])))
      continue;
    throw new StatementError(`table name "${table.at(-1)}" is used twice in FROM`, {
      code: 'duplicate-name',
      hint: 'give one of them another name with AS',
      position,
    });
  }
  const width = left.plan.schema.length;
  return left.columns.concat(
    right.columns.map((each) => ({ ...each, index: each.index === undefined ? undefined : each.index + width })),
  );
}

export function withAlias(scope: Scope, alias: Ast.TableAlias | undefined): Scope {
  if (!alias) return scope;
  const table = [alias.name];
  const columns = scope.columns.filter((each) => !each.merged);
  const names = alias.columns && checkColumnList(alias, alias.columns, columns.length);
  return { plan: scope.plan, columns: columns.map((each, i) => ({ ...each, table, name: names?.[i] ?? each.name })) };
}

/** The names in `owner (a, b, c)`, which must differ and name every column. */
export function checkColumnList(owner: Ast.Identifier, list: readonly Ast.Identifier[], count: number): string[] {
  if (list.length !== count) {
    throw new StatementError(`"${owner.name}" has ${countOf(count, 'column')}, but its list names ${list.length}`, {
      code: 'column-count',
      position: owner.position,
    });
  }
  checkDistinctNames(list);
  return list.map(({ name }) => name);
}

export function checkDistinctNames(list: readonly Ast.Identifier[]): void {
  const seen = new Set<string>();
  for (const { name, position } of list) {
    if (seen.has(name)) throw new StatementError(`"${name}" is named twice`, { code: 'duplicate-name', position });
    seen.add(name);
  }
}

/** Gives a function that makes each name differ from those before. As in Flink, a repeated `id` becomes `id0`, then `id1`. */
export function uniqueNamer(): (name: string) => string {
  const taken = new Set<string>();
  const suffixes = new Map<string, number>();
  return (name) => {
    let unique = name;
    let suffix = suffixes.get(name) ?? 0;
    while (taken.has(unique)) unique = `${name}${suffix++}`;
    suffixes.set(name, suffix);
    taken.add(unique);
    return unique;
  };
}

export function uniqueNames(names: readonly string[]): string[] {
  return names.map(uniqueNamer());
}

export function countOf(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
