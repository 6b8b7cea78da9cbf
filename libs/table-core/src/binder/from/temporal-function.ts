import type { TemporalTableFunction } from '../../catalog';
import { didYouMean, type Position, StatementError } from '../../errors';
import { namesOf, type Plan, readColumns } from '../../plan';
import type { Ast } from '../../sql';
import type { Environment } from '../environment';
import { findFunction, openClause } from '../expressions';
import { namedBy } from '../names';
import { type Scope, scopeOf, withAlias } from '../scope';
import { bindStoredQuery, withinStoredText } from '../stored-text';
import { takeTtl } from '../ttl-hint';
import { clockOf } from './system-time';
import { bindEventTimeJoin, bindProcessingTimeJoin } from './temporal-join';
import { asHistory } from './versioned-table';

interface History {
  readonly plan: Plan;
  readonly time: number;
  readonly key: readonly number[];
}

export function temporalFunctionOf(item: Ast.FromItem, env: Environment): TemporalTableFunction | undefined {
  const fn = item.kind === 'function' ? findFunction(item, env) : undefined;
  return fn?.kind === 'temporal' ? fn : undefined;
}

export function bindHistory(fn: TemporalTableFunction, env: Environment, position?: Position): History {
  const plan = withinStoredText(`the history of "${fn.name}"`, position, () => bindStoredQuery(fn.history, env));
  const indexOf = (name: string): number => {
    const [found, other] = namedBy(plan.schema, name);
    if (found && !other) return plan.schema.indexOf(found);
    throw new StatementError(`column "${name}" does not exist in the history of "${fn.name}"`, {
      code: 'unknown-column',
      hint: didYouMean(name, namesOf(plan.schema)),
      position,
    });
  };
  const time = indexOf(fn.timeAttribute);
  if (plan.schema[time].time) return { plan, time, key: fn.primaryKey.map(indexOf) };
  throw new StatementError(`"${fn.timeAttribute}" is not a time attribute of the history of "${fn.name}"`, {
    code: 'not-a-time-attribute',
    hint: 'declare a WATERMARK for it, or declare it AS PROCTIME()',
    position,
  });
}

/** Joins `left` to `LATERAL TABLE(fn(time))`. */
export function bindTemporalFunctionJoin(
  join: Ast.Join,
  left: Scope,
  item: Ast.FunctionTable,
  fn: TemporalTableFunction,
  where: Ast.Expression | undefined,
  env: Environment,
): Scope {
  const { position } = item;
  const [argument] = item.args;
  const value = item.args.length === 1 && !argument.name ? argument.value : undefined;
  if (!value || value.kind === 'table-argument' || value.kind === 'descriptor') {
    throw new StatementError(`${fn.name} takes one argument, a time attribute of the left side`, { position });
  }
  const history = bindHistory(fn, env, position);
  const clause = openClause(`the argument of ${fn.name}`, left, env);
  const time = clause.bind(value);
  const clock = history.plan.schema[history.time].time;
  if (clause.plan !== left.plan || clockOf(time, left.plan, env) !== clock) {
    const wanted = clock === 'rowtime' ? 'an event-time' : 'a processing-time';
    throw new StatementError(`${fn.name} needs ${wanted} attribute of the left side, as its own time is one`, {
      code: 'not-a-time-attribute',
      position: value.position,
    });
  }
  const right = withAlias(scopeOf(history.plan, [fn.name]), item.alias);
  const parts = { join, left, right, where, ttlMs: takeTtl(item, env), position };
  if (clock === 'proctime') return bindProcessingTimeJoin(parts, history.key, env);
  const exprs = readColumns(history.plan);
  const table = {
    history: asHistory(history.plan),
    key: history.key,
    time: exprs[history.time],
    exprs,
    conditions: [],
  };
  return bindEventTimeJoin(parts, time, table, env);
}
