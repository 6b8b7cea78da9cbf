import { compileKey, compilePairPredicate, compileRowEquals, type Expr } from '../../expr';
import type { JoinSpec, PhysicalNode, SnapshotJoinSpec } from '../../physical';
import { columnRange } from '../../plan';
import type { Row } from '../../types';
import type { OperatorContext } from '../operator';
import { AppendedRows } from './appended-rows';
import { ExpiringRows } from './expiring-rows';
import { LEFT } from './join-key';
import { findRangeCondition } from './range-condition';
import { type RangeBounds, RangeIndex } from './range-index';
import { RetractableRows } from './retractable-rows';
import type { LastingRows, RowIdentity, RowStore } from './row-store';

type JoinNode = PhysicalNode<JoinSpec | SnapshotJoinSpec>;

/** Makes the store that suits what one input of a join can do, how the residual reads it, and how long it is kept. */
export function createRowStore(node: JoinNode, input: number, context: OperatorContext): RowStore {
  if (!node.spec.expires) return createLastingRows(node, input, context);
  const name = sideName(input);
  const ttlMs = node.ttlMs?.[input] ?? Infinity;
  return new ExpiringRows(context.state, name, ttlMs, ...findersOf(node, input, context, name));
}

export function createLastingRows(
  node: JoinNode,
  input: number,
  context: OperatorContext,
  name = sideName(input),
): LastingRows {
  const [identity, index] = findersOf(node, input, context, name);
  return identity === null
    ? new AppendedRows(context.state, name, index)
    : new RetractableRows(context.state, name, identity, index);
}

function sideName(input: number): string {
  return input === LEFT ? 'left' : 'right';
}

function findersOf(
  node: JoinNode,
  input: number,
  context: OperatorContext,
  name: string,
): [RowIdentity | null, RangeIndex | null] {
  const { schema, changelog } = node.inputs[input];
  const identity: RowIdentity | null =
    changelog === 'append'
      ? null
      : { keyOf: compileKey(columnRange(schema.length), schema), equals: compileRowEquals(schema) };
  const bounds = rangeBounds(node, input, context);
  return [identity, bounds && new RangeIndex(context.state, name, bounds, identity)];
}

function rangeBounds({ spec, inputs }: JoinNode, input: number, context: OperatorContext): RangeBounds | null {
  // A mark join must also count the pairs for which the residual is NULL, and those lie outside the range.
  if (spec.residual === undefined || (spec.type === 'mark' && spec.residual.type.nullable)) return null;
  const leftWidth = inputs[LEFT].schema.length;
  const { schema } = inputs[input];
  const start = input === LEFT ? 0 : leftWidth;
  const range = findRangeCondition(spec.residual, start, start + schema.length);
  if (range === null) return null;
  const compile = (conjunct: Expr): ((stored: Row, probe: Row) => boolean) => {
    const holds = compilePairPredicate(conjunct, leftWidth, context.evaluation);
    return input === LEFT ? holds : (stored, probe) => holds(probe, stored);
  };
  const { column, lower, upper } = range;
  return { column, type: schema[column].type, lower: lower.map(compile), upper: upper.map(compile) };
}
