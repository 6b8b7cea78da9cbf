import { StatementError, UnsupportedError } from '../../errors';
import type { Expr } from '../../expr';
import { type Frame, WHOLE_PARTITION } from '../../plan';
import type { Ast } from '../../sql';
import {
  decimalToDouble,
  type Exact,
  floorDivideExact,
  isApproximate,
  isExactNumeric,
  isTimestamp,
  MILLIS_PER_DAY,
  multiplyExact,
  NANOS_PER_MILLI,
  negateExact,
  powerOfTen,
  scaleOf,
  type SqlType,
  typeName,
  unitsPerMilli,
} from '../../types';
import { bindWholeNumber, type Clause, constantOf } from '../expressions';

/** With no frame written, it runs from the partition's start to the row's last peer. */
export function bindFrame(frame: Ast.WindowFrame | undefined, orders: readonly Expr[], clause: Clause): Frame {
  if (!frame) return orders.length === 0 ? WHOLE_PARTITION : { unit: 'range', start: -Infinity, end: 0 };
  const { unit } = frame;
  const offsetOf = (bound: Ast.FrameBound, isStart: boolean): Exact => {
    if (!('offset' in bound)) return bound.kind === 'current-row' ? 0 : isStart ? -Infinity : Infinity;
    const precedes = bound.kind === 'preceding';
    if (unit === 'range') return rangeOffset(bound.offset, precedes, isStart, orders, clause);
    const rows = bindWholeNumber(bound.offset, clause, 'the offset of ROWS');
    return precedes ? negateExact(rows) : rows;
  };
  const [start, end] = [offsetOf(frame.start, true), offsetOf(frame.end, false)];
  const isWhole = (start === -Infinity && end === Infinity) || (unit === 'range' && orders.length === 0);
  return isWhole ? WHOLE_PARTITION : { unit, start, end };
}

/** In the units in which the sort key is held. An offset between two of its values is rounded into the frame. */
function rangeOffset(
  node: Ast.Expression,
  precedes: boolean,
  isStart: boolean,
  orders: readonly Expr[],
  clause: Clause,
): Exact {
  const { position } = node;
  if (orders.length !== 1)
    throw new StatementError('RANGE with an offset needs exactly one ORDER BY expression', { position });
  const [{ type }] = orders;
  const offset = clause.bind(node);
  const value = constantOf(offset, clause) as Exact | null | undefined;
  if (value === undefined || value === null || value !== value)
    throw new StatementError('the offset of RANGE must be a constant, and not NULL', { position });
  if (offset.type.kind === 'INTERVAL_YEAR_MONTH')
    throw new UnsupportedError('RANGE in months or years is not supported', { hint: 'give it in days', position });

  if (isApproximate(type) && (isApproximate(offset.type) || isExactNumeric(offset.type))) {
    const size = isApproximate(offset.type) ? (value as number) : decimalToDouble(value, scaleOf(offset.type));
    return precedes ? 0 - size : size;
  }
  const ratio = unitsPerOffsetUnit(type, offset.type);
  if (!ratio) {
    throw new StatementError(`a RANGE over ${typeName(type)} cannot have an offset of ${typeName(offset.type)}`, {
      code: 'type-mismatch',
      hint: isTimestamp(type) ? "write an interval, such as INTERVAL '1' MINUTE" : undefined,
      position,
    });
  }
  const scaled = multiplyExact(precedes ? negateExact(value) : value, ratio[0]);
  return isStart ? negateExact(floorDivideExact(negateExact(scaled), ratio[1])) : floorDivideExact(scaled, ratio[1]);
}

function unitsPerOffsetUnit(key: SqlType, offset: SqlType): readonly [times: Exact, over: Exact] | undefined {
  if (isExactNumeric(key) && isExactNumeric(offset)) return [powerOfTen(scaleOf(key)), powerOfTen(scaleOf(offset))];
  if (offset.kind !== 'INTERVAL_DAY_TIME') return undefined;
  if (isTimestamp(key)) return [unitsPerMilli(key.precision), 1];
  if (key.kind === 'DATE') return [1, MILLIS_PER_DAY];
  if (key.kind === 'TIME') return [NANOS_PER_MILLI, 1];
  return key.kind === 'INTERVAL_DAY_TIME' ? [1, 1] : undefined;
}
