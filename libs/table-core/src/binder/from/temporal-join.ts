import { type Position, StatementError } from '../../errors';
import { and, call, caseWhen, cast, columnsOf, conjuncts, type Expr, literal, mapColumns } from '../../expr';
import {
  copiedColumn,
  joinNode,
  namesOf,
  normalizeNode,
  type Plan,
  projectNode,
  readColumns,
  retainNode,
  snapshotJoinNode,
  type TemporalJoinNode,
  temporalJoinNode,
} from '../../plan';
import type { Ast } from '../../sql';
import { sameType, typeName, withNullability } from '../../types';
import type { Environment } from '../environment';
import { bindCondition, openClause } from '../expressions';
import type { Scope } from '../scope';
import { hasSubquery, termsOfAnd } from '../syntax';
import { bindEqualitiesOfWhere, bindJoinCondition, completeJoin, pairsOf } from './join-condition';
import { sharedColumns } from './using';
import type { VersionedTable } from './versioned-table';

/** A join of rows to a relation as it was at some time. */
export interface AsOfJoin {
  readonly join: Ast.Join;
  readonly left: Scope;
  readonly right: Scope;
  /** Of the SELECT. An inner join may take its key from here. */
  readonly where: Ast.Expression | undefined;
  /** What a STATE_TTL hint says of the right side. */
  readonly ttlMs: number | undefined;
  readonly position: Position;
}

type KeyPart = TemporalJoinNode['versionKey'][number];

/** Joins each left row to the version of its key at `time`. */
export function bindEventTimeJoin(parts: AsOfJoin, time: Expr, table: VersionedTable, env: Environment): Scope {
  const { join, left, right, position } = parts;
  if (time.type.kind !== table.time.type.kind) {
    throw new StatementError(
      `the left time is ${typeName(time.type)}, but the versions are dated by ${typeName(table.time.type)}`,
      {
        code: 'type-mismatch',
        hint: 'declare both event times with one type',
        position,
      },
    );
  }
  const width = left.plan.schema.length;
  const shifted = (expr: Expr): Expr => mapColumns(expr, (index) => width + index);
  const exprs = table.exprs.map(shifted);
  const overHistory = (expr: Expr): Expr => mapColumns(expr, (index) => (index < width ? index : exprs[index - width]));

  return bindAsOf(parts, env, (condition, pairs) => {
    const terms = conjuncts(overHistory(condition));
    const candidates =
      join.type === 'left' ? terms : [...terms, ...equalitiesOfWhere(parts.where, pairs, env).map(overHistory)];
    const found = table.key.map((column) => {
      const part = candidates.flatMap((term) => keyPartOf(term, width + column, width) ?? []).at(0);
      if (part) return part;
      throw new StatementError(
        `the temporal join needs an equality on "${table.history.schema[column].name}", which is in the key of its right side`,
        {
          code: 'missing-version-key',
          hint: 'equate each column of the key to an expression over the left side, joined to any other condition by AND',
          position: join.on?.position ?? join.position,
        },
      );
    });
    const joined = temporalJoinNode(left.plan, retained(table.history, parts), {
      type: join.type === 'left' ? 'left' : 'inner',
      leftTime: time,
      rightTime: shifted(table.time),
      versionKey: found.map(({ key }) => key),
      condition: and([
        ...table.conditions.map(shifted),
        ...terms.filter((term) => !found.some((part) => part.term === term)),
      ]),
    });
    return withColumns(joined, exprs, namesOf(right.plan.schema));
  });
}

/** Joins each left row to the right rows as they then are. Given a `key`, the latest appended row of each is all there is. */
export function bindProcessingTimeJoin(parts: AsOfJoin, key: readonly number[] | undefined, env: Environment): Scope {
  const { join, left, right } = parts;
  const type = join.type === 'left' ? 'left' : 'inner';
  const current = retained(
    key && right.plan.changelog === 'append' ? normalizeNode(retained(right.plan, parts), key) : right.plan,
    parts,
  );
  // A batch query sees the table as it ends.
  return bindAsOf(parts, env, (condition) =>
    env.settings.mode === 'batch'
      ? joinNode(type, left.plan, current, condition)
      : snapshotJoinNode(left.plan, current, { type, condition }),
  );
}

function retained(plan: Plan, { ttlMs }: AsOfJoin): Plan {
  return ttlMs === undefined ? plan : retainNode(plan, ttlMs);
}

/** `build` gives the left columns and then the right, for the part of ON that holds no subquery. */
function bindAsOf(
  { join, left, right, position }: AsOfJoin,
  env: Environment,
  build: (condition: Expr, pairs: Scope) => Plan,
): Scope {
  const pairs = pairsOf(left, right, position);
  const shared = sharedColumns(join, left, right);
  const terms = termsOfAnd(join.on);
  const clause = openClause('ON', pairs, env);
  const condition = join.on
    ? and(terms.filter((term) => !hasSubquery(term)).map((term) => bindCondition(term, clause)))
    : bindJoinCondition(join, pairs, shared, env);
  const joined = { plan: build(condition, pairs), columns: pairs.columns };
  return completeJoin(join, joined, shared, 'a versioned table', env);
}

function equalitiesOfWhere(where: Ast.Expression | undefined, pairs: Scope, env: Environment): Expr[] {
  return bindEqualitiesOfWhere(where, (term) => conjuncts(bindCondition(term, openClause('WHERE', pairs, env))));
}

function keyPartOf(term: Expr, column: number, width: number): { term: Expr; key: KeyPart } | undefined {
  if (term.kind !== 'call' || (term.fn.name !== '=' && term.fn.name !== 'IS NOT DISTINCT FROM')) return undefined;
  const [left, right] = copiedColumn(term.args[1]) === column ? term.args : term.args.toReversed();
  const [type, otherType] = term.overload.parameters;
  if (copiedColumn(right) !== column || columnsOf(left).some((read) => read >= width) || !sameType(type, otherType))
    return undefined;
  return { term, key: { left: cast(left, type), right: cast(right, type), nullsMatch: term.fn.name !== '=' } };
}

/** Computes the relation's columns from the version. A row that found none has NULL in them, and in the version's time. */
function withColumns(joined: TemporalJoinNode, exprs: readonly Expr[], names: readonly string[]): Plan {
  const [left] = joined.inputs;
  const columns = readColumns(joined);
  const overJoined = (expr: Expr): Expr => mapColumns(expr, (index) => columns[index]);
  const matched = call('IS NOT NULL', [columns[columnsOf(joined.rightTime)[0]]]);
  const computed = exprs.map((expr) => {
    if (expr.kind === 'column' || joined.type === 'inner') return overJoined(expr);
    return caseWhen([{ when: matched, then: expr }], literal(null, withNullability(expr.type, true)));
  });
  return projectNode(
    joined,
    [...columns.slice(0, left.schema.length), ...computed],
    [...namesOf(left.schema), ...names],
  );
}
