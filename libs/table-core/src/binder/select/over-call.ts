import { StatementError, UnsupportedError } from '../../errors';
import { argumentOf, call, cast, type Expr, field } from '../../expr';
import { type AggregateFunction, findBuiltIn } from '../../functions';
import type { Frame, OverCall, RankingFunction } from '../../plan';
import type { Ast } from '../../sql';
import { commonType, isInteger, typeName } from '../../types';
import {
  bindArguments,
  bindWholeNumber,
  type Clause,
  constantOf,
  refuseModifiers,
  requireFunction,
  WINDOW_FUNCTIONS,
} from '../expressions';
import { bindAggregateCall } from './aggregate-call';
import type { ColumnList } from './column-list';
import { bindFrame } from './over-frame';

/** A call whose columns are those of a `ColumnList`. */
export interface BoundOverCall {
  readonly call: OverCall;
  /** Makes the SQL value from the call's result, where they differ. */
  readonly finish?: (result: Expr) => Expr;
}

/** Adds what the call reads to `inputs`. `orders` are the window's sort expressions. */
export function bindOverCall(
  node: Ast.Call,
  window: Ast.WindowSpec,
  orders: readonly Expr[],
  clause: Clause,
  inputs: ColumnList,
): BoundOverCall {
  const { name } = node;
  if (!node.qualifier && WINDOW_FUNCTIONS.includes(name)) {
    // A named window may have a frame for the sake of other calls.
    const ownFrame = node.over?.frame;
    if (ownFrame) throw new StatementError(`${name} takes no ROWS or RANGE`, { position: ownFrame.position });
    if (name === 'LAG' || name === 'LEAD') return bindNeighbour(node, clause, inputs);
    if (name !== 'ROW_NUMBER' && name !== 'NTILE' && orders.length === 0)
      throw new StatementError(`${name} needs ORDER BY in its window`);
    return { call: bindRanking(node, clause) };
  }
  const fn = requireFunction(node, clause.env);
  if (fn.kind !== 'aggregate')
    throw new StatementError(`${name} is not an aggregate or window function, so it takes no OVER`, {
      code: 'misplaced-function',
    });
  const frame = bindFrame(window.frame, orders, clause);
  if (node.nullTreatment === 'respect' && (fn.name === 'FIRST_VALUE' || fn.name === 'LAST_VALUE')) {
    refuseModifiers({ ...node, nullTreatment: undefined });
    const values = bindArguments(node, clause);
    fn.resolve(values.map(argumentOf));
    // The aggregate passes over NULL, but not over a ROW that holds it.
    return { call: edgeValue(fn.name, call('ROW', values), frame, inputs), finish: (row) => field(row, 0) };
  }
  const holdsCurrentRow = frame.start <= 0 && frame.end >= 0;
  return { call: { kind: 'aggregate', frame, ...bindAggregateCall(node, fn, clause, inputs, holdsCurrentRow) } };
}

function bindRanking(node: Ast.Call, clause: Clause): OverCall {
  refuseModifiers(node);
  const name = node.name as RankingFunction;
  if (name !== 'NTILE') {
    if (node.args.length > 0) throw new StatementError(`${name} takes no arguments`);
    return { kind: 'ranking', name };
  }
  if (node.args.length !== 1) throw new StatementError('NTILE takes one argument, the number of buckets');
  return { kind: 'ranking', name, buckets: bindWholeNumber(node.args[0], clause, 'the argument of NTILE', 1) };
}

function bindNeighbour(node: Ast.Call, clause: Clause, inputs: ColumnList): BoundOverCall {
  const { name } = node;
  refuseModifiers({ ...node, nullTreatment: undefined });
  const args = bindArguments(node, clause);
  if (args.length < 1 || args.length > 3) throw new StatementError(`write ${name}(value [, offset [, default]])`);
  const [given, offset, otherwise] = [args[0], args.at(1), args.at(2)];
  if (offset && !isInteger(offset.type))
    throw new StatementError(`the offset of ${name} must be an integer, not ${typeName(offset.type)}`, {
      code: 'type-mismatch',
    });
  const type = (otherwise && commonType([given.type, otherwise.type])) ?? given.type;
  const value = cast(given, type);
  const fallback = otherwise && cast(otherwise, type);
  const direction = name === 'LAG' ? -1 : 1;
  const rows = offset ? constantOf(offset, clause) : 1;

  if (node.nullTreatment === 'ignore') {
    if (rows !== 1) throw new UnsupportedError(`${name} with IGNORE NULLS is supported only with an offset of 1`);
    const nearest =
      name === 'LAG'
        ? edgeValue('LAST_VALUE', value, { unit: 'rows', start: -Infinity, end: -1 }, inputs)
        : edgeValue('FIRST_VALUE', value, { unit: 'rows', start: 1, end: Infinity }, inputs);
    return { call: nearest, finish: fallback && ((result) => call('COALESCE', [result, fallback])) };
  }
  const reach =
    typeof rows === 'number'
      ? { step: rows * direction || 0 }
      : { step: direction, distance: offset && inputs.add(offset) };
  return {
    call: { kind: 'neighbour', value: inputs.add(value), fallback: fallback && inputs.add(fallback), ...reach },
  };
}

function edgeValue(name: string, value: Expr, frame: Frame, inputs: ColumnList): OverCall {
  const fn = findBuiltIn(name) as AggregateFunction;
  const overload = fn.resolve([argumentOf(value)]);
  return { kind: 'aggregate', frame, fn, overload, args: [inputs.add(value)], distinct: false };
}
