import type { TableDefinition } from '../../catalog';
import { locate, StatementError } from '../../errors';
import { and, call, caseWhen, cast, column, columnsOf, type Expr, literal, mapColumns } from '../../expr';
import {
  columnRange,
  type LookupJoinNode,
  lookupJoinNode,
  namesOf,
  type Plan,
  projectNode,
  readColumns,
  storedFields,
  valuesNode,
} from '../../plan';
import type { LookupPort } from '../../ports';
import type { Ast } from '../../sql';
import { canCast, isInteger, isString, MAX_LENGTH, sameType, type SqlType, withNullability } from '../../types';
import type { Environment } from '../environment';
import { bindCondition, type Clause, compare, openClause } from '../expressions';
import { takeRetry } from '../lookup-hint';
import { type Scope, scopeOf, withAlias } from '../scope';
import { hasSubquery, isCallOf, termsOfAnd } from '../syntax';
import { bindTableColumns } from '../table-columns';
import { bindEqualitiesOfWhere, completeJoin, pairsOf } from './join-condition';
import { pathOf } from './table';
import { sharedColumns, sharedValues } from './using';

export interface Lookup {
  readonly reference: Ast.TableReference;
  readonly table: TableDefinition;
  readonly port: LookupPort;
  /** For a table that keeps history: its `validFrom`, and the time over the left row. */
  readonly asOf?: { readonly column: number; readonly time: Expr };
}

type LookupKey = LookupJoinNode['lookupKeys'][number];

/**
 * Each equality between a stored column and an expression over the left row is a key; the rest of ON filters the
 * matches. An inner join whose ON has no key takes them from `where`, as `FROM a, b FOR SYSTEM_TIME …` must.
 */
export function bindLookupJoin(
  join: Ast.Join,
  left: Scope,
  { reference, table, port, asOf }: Lookup,
  where: Ast.Expression | undefined,
  env: Environment,
): Scope {
  const width = left.plan.schema.length;
  const declared = bindTableColumns(table, env, reference.position);
  const right = withAlias(scopeOf(valuesNode(declared.schema, []), pathOf(table)), reference.alias);
  const pairs = pairsOf(left, right, reference.position);
  const clause = openClause('ON', pairs, env);
  const shared = sharedColumns(join, left, right);

  // The node joins the stored columns, so what is bound over the declared ones is rewritten over those.
  const computed = declared.exprs.map((expr) => mapColumns(expr, (index) => width + index));
  const overStored = (expr: Expr): Expr =>
    mapColumns(expr, (index) => (index < width ? index : computed[index - width]));
  const stored = storedFields(table);
  // The time is there from the start, so that no equality takes its column. It goes last in the end.
  const keys: LookupKey[] = asOf
    ? [{ column: asOf.column, value: cast(asOf.time, withNullability(stored[asOf.column].type, true)) }]
    : [];
  const residual: Expr[] = [];
  const addEquality = (sides: readonly Expr[]): void => {
    const [a, b] = sides.map(overStored);
    const key = keyOf(a, b, width, keys) ?? keyOf(b, a, width, keys);
    if (key) keys.push({ column: key.column, value: key.value });
    if (!key?.exact) residual.push(compare('=', [a], [b]));
  };

  for (const pair of shared) locate(join.position, () => addEquality(sharedValues(pairs, pair)));
  for (const term of termsOfAnd(join.on).filter((each) => !hasSubquery(each))) {
    const equalities = equalitiesOf(term, clause);
    for (const sides of equalities) locate(term.position, () => addEquality(sides));
    if (equalities.length === 0) residual.push(overStored(bindCondition(term, clause)));
  }
  if (keys.length === (asOf ? 1 : 0) && join.type !== 'left') {
    for (const [a, b] of bindEqualitiesOfWhere(where, (term) => equalitiesOf(term, clause))) {
      const key = keyOf(overStored(a), overStored(b), width, keys) ?? keyOf(overStored(b), overStored(a), width, keys);
      if (key) keys.push({ column: key.column, value: key.value });
    }
  }
  if (keys.length === 0) {
    throw new StatementError(`the lookup join needs an equality on a stored column of "${table.path.name}"`, {
      code: 'missing-lookup-key',
      hint: 'write ON lookup.key = an expression over the left side, joined to any other condition by AND',
      position: join.on?.position ?? join.position,
    });
  }

  const type = join.type === 'left' ? 'left' : 'inner';
  const found = lookupJoinNode(left.plan, {
    type,
    table,
    port,
    lookupKeys: asOf ? [...keys.slice(1), keys[0]] : keys,
    asOf: asOf && true,
    retry: takeRetry(env.retryHints ?? [], reference),
    columns: columnRange(stored.length),
    condition: and(residual),
  });
  const joined = { plan: addComputedColumns(found, computed, namesOf(declared.schema)), columns: pairs.columns };
  return completeJoin(join, joined, shared, 'a lookup table', env);
}

/** The two sides of `a = b`, or of each equality in `(a, b) = (c, d)`. */
function equalitiesOf(term: Ast.Expression, clause: Clause): Expr[][] {
  if (!isCallOf(term, '=')) return [];
  const [left, right] = term.args.map((side) => (isCallOf(side, 'ROW') ? side.args : [side]));
  return left.length === right.length ? left.map((node, i) => [clause.bind(node), clause.bind(right[i])]) : [];
}

/** A value that the column's type cannot hold becomes NULL, which matches nothing. */
function keyOf(
  target: Expr,
  value: Expr,
  width: number,
  taken: readonly LookupKey[],
): (LookupKey & { readonly exact: boolean }) | undefined {
  if (target.kind !== 'column' || target.index < width || !canCast(value.type, target.type)) return undefined;
  const index = target.index - width;
  if (taken.some((key) => key.column === index) || columnsOf(value).some((read) => read >= width)) return undefined;
  if (sameType(value.type, target.type)) return { column: index, value, exact: true };
  const converted = cast(value, withNullability(target.type, true), true);
  return { column: index, value: converted, exact: !mayRound(value.type, target.type) };
}

/** Whether the cast can turn a value into a key that it does not equal, as 1.5 into 1. */
function mayRound(from: SqlType, to: SqlType): boolean {
  if (isString(to)) return to.length < MAX_LENGTH && isString(from);
  return !isString(from) && !(isInteger(from) && isInteger(to));
}

/** A row that found no match has NULL in the computed columns too. A key column is NULL in just those rows. */
function addComputedColumns(found: LookupJoinNode, computed: readonly Expr[], names: readonly string[]): Plan {
  const [input] = found.inputs;
  const stored = readColumns(found);
  const keyIndex = input.schema.length + found.lookupKeys[0].column;
  const exprs = computed.map((expr) => {
    if (expr.kind === 'column') return stored[expr.index];
    if (found.type === 'inner') return expr;
    const when = call('IS NOT NULL', [column(keyIndex, found.schema[keyIndex].type)]);
    return caseWhen([{ when, then: expr }], literal(null, withNullability(expr.type, true)));
  });
  return projectNode(found, [...readColumns(input), ...exprs], [...namesOf(input.schema), ...names]);
}
