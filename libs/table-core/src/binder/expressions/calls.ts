import type { SqlFunction } from '../../catalog';
import { didYouMean, StatementError, UnsupportedError } from '../../errors';
import { call, type Expr } from '../../expr';
import { whyOmitted } from '../../functions';
import type { Ast } from '../../sql';
import type { Environment } from '../environment';
import type { Clause } from './clause';
import { bindCurrentWatermark } from './current-watermark';
import { expandStar } from './stars';

const GROUPING_FUNCTIONS = ['GROUPING', 'GROUPING_ID', 'GROUP_ID'];
/** Those that are called only with OVER. */
export const WINDOW_FUNCTIONS = [
  'ROW_NUMBER',
  'RANK',
  'DENSE_RANK',
  'PERCENT_RANK',
  'CUME_DIST',
  'NTILE',
  'LAG',
  'LEAD',
];
const GROUP_WINDOW_FUNCTION = /^(TUMBLE|HOP|SESSION)(?:_(START|END|ROWTIME|PROCTIME))?$|^(TUMBLE|HOP)_ROWS$/;

type FunctionName = Pick<Ast.Call, 'name' | 'qualifier' | 'position'>;

/** Stored text means the functions of its own database. One that is not there is looked for in the current one. */
export function findFunction(
  { name, qualifier = [] }: FunctionName,
  { catalog, database }: Environment,
): SqlFunction | undefined {
  const parts = [...qualifier, name];
  return (database && catalog.findFunction(parts, database)) ?? catalog.findFunction(parts);
}

export function requireFunction(node: FunctionName, env: Environment): SqlFunction {
  const fn = findFunction(node, env);
  if (fn) return fn;
  const hint = node.qualifier ? undefined : whyOmitted(node.name);
  if (hint) throw new UnsupportedError(`the function ${node.name} is not supported`, { hint, position: node.position });
  throw new StatementError(`function ${[...(node.qualifier ?? []), node.name].join('.')} does not exist`, {
    code: 'unknown-function',
    hint: didYouMean(node.name, [...env.catalog.functionNames(), ...GROUPING_FUNCTIONS, ...WINDOW_FUNCTIONS]),
    position: node.position,
  });
}

export function isGroupingCall(node: Ast.Call): boolean {
  return !node.qualifier && GROUPING_FUNCTIONS.includes(node.name);
}

/** Takes apart a name such as HOP_END. The window itself has an empty part. */
export function groupWindowCall(node: Ast.Call): { family: 'TUMBLE' | 'HOP' | 'SESSION'; part: string } | undefined {
  const match = node.qualifier || node.over ? null : GROUP_WINDOW_FUNCTION.exec(node.name);
  return match ? { family: (match[1] ?? match[3]) as 'TUMBLE' | 'HOP' | 'SESSION', part: match[2] ?? '' } : undefined;
}

export function isAggregateCall(node: Ast.Call, env: Environment): boolean {
  return !node.over && findFunction(node, env)?.kind === 'aggregate';
}

/** A `*` among them stands for its columns. */
export function bindArguments(node: Ast.Call, clause: Clause): Expr[] {
  if (node.argumentNames)
    throw new UnsupportedError(`named arguments are not supported by ${node.name}`, { position: node.position });
  return node.args.flatMap((arg) =>
    arg.kind === 'star' ? expandStar(arg, clause).map((each) => each.bind(clause)) : clause.bind(arg),
  );
}

/** Aggregates and window functions are computed by earlier steps, so one that gets here is out of place. */
export function bindScalarCall(node: Ast.Call, clause: Clause): Expr {
  const { name } = node;
  const misplaced = (what: string, hint?: string): StatementError =>
    new StatementError(`${what} is not allowed in ${clause.name}`, { code: 'misplaced-function', hint });
  if (node.over) throw misplaced(`${name} with OVER`, 'compute it in a subquery, or filter on it with QUALIFY');
  if (isGroupingCall(node)) throw misplaced(name);
  if (!findFunction(node, clause.env)) {
    const window = groupWindowCall(node);
    if (window?.part === '') throw misplaced(`the window ${name}`, 'write it as an item of GROUP BY');
    if (window) throw misplaced(name, `it reads the window of GROUP BY ${window.family}(…), in the clauses after that`);
    if (name === 'CURRENT_WATERMARK' && !node.qualifier) {
      refuseModifiers(node);
      return bindCurrentWatermark(bindArguments(node, clause), clause);
    }
    if (WINDOW_FUNCTIONS.includes(name))
      throw new StatementError(`${name} needs an OVER clause`, { code: 'misplaced-function' });
  }
  const fn = requireFunction(node, clause.env);
  if (fn.kind === 'aggregate')
    throw misplaced(`the aggregate ${name}`, clause.name === 'WHERE' ? 'filter groups with HAVING' : undefined);
  if (fn.kind === 'table' || fn.kind === 'temporal')
    throw misplaced(`the table function ${name}`, `write FROM …, LATERAL TABLE(${name}(…))`);
  refuseModifiers(node);
  return call(fn, bindArguments(node, clause));
}

/** For a call that is not of an aggregate function. */
export function refuseModifiers(node: Ast.Call): void {
  const modifier =
    (node.distinct && 'DISTINCT') ||
    (node.filter && 'FILTER') ||
    (node.withinGroup && 'WITHIN GROUP') ||
    (node.nullTreatment && `${node.nullTreatment.toUpperCase()} NULLS`) ||
    node.semantics?.toUpperCase();
  if (!modifier) return;
  throw new StatementError(`${modifier} does not apply to ${node.name}`, {
    code: 'misplaced-function',
    position: node.position,
  });
}
