import type { Aggregator } from '../../functions';
import type { AggregateCall } from '../../plan';
import type { Schema } from '../../types';
import type { OperatorContext } from '../operator';
import { CountedDistinctValues, type DistinctValues, MOST_CALLS_SHARING, SeenValues } from './distinct-values';
import { CountedValues, type KeptValues, ValuesByArrival, ValuesInOrder } from './kept-values';

/** The number of rows, then a mark that is the caller's to use, then one accumulator for each call that has one. */
export type Group = [rows: number, mark: number, ...accumulators: unknown[]];

export const ROW_COUNT = 0;
export const MARK = 1;
export const FIRST_ACCUMULATOR = 2;

export interface AggregationOptions {
  readonly calls: readonly AggregateCall[];
  /** Of the input. */
  readonly schema: Schema;
  readonly retracts: boolean;
  /** Whether groups are merged, which makes DISTINCT store more. */
  readonly merges?: boolean;
  /** Whether it is given the partials of a local phase. */
  readonly takesPartials?: boolean;
  /** Starts the names of its state, where an operator has several aggregations. */
  readonly name?: string;
}

/** What takes in the rows of a call: an accumulator in the group, or values kept in state, which calls may share. */
export type Target = { readonly call: AggregateCall } & (
  { readonly slot: number; readonly aggregator: Aggregator } | { readonly kept: KeptValues }
);

/** The DISTINCT calls behind one set of values. The nth target has the nth bit of a mask. */
export interface Gate {
  readonly values: DistinctValues;
  readonly targets: readonly Target[];
}

export interface CallLayout {
  /** Those that take every row that passes their filter. */
  readonly direct: readonly Target[];
  readonly gates: readonly Gate[];
  /** For each call. */
  readonly results: readonly { readonly target: Target; readonly aggregator: Aggregator }[];
  /** In the order of their slots. */
  readonly accumulators: readonly Aggregator[];
}

/** Decides where each call keeps what it needs, and declares that state. */
export function layOutCalls(options: AggregationOptions, { state, evaluation }: OperatorContext): CallLayout {
  const { calls, schema, retracts, merges = false, name = 'call' } = options;
  const accumulators: Aggregator[] = [];
  const direct: Target[] = [];
  const distinctByArgs = new Map<string, Target[]>();
  const orderedByInput = new Map<string, Target>();

  const results = calls.map((call, index) => {
    const { args, overload } = call;
    const aggregator = overload.implement(evaluation, retracts);
    const isExtreme = aggregator.decidedBy === 'least' || aggregator.decidedBy === 'greatest';
    const isDistinct = (call.distinct || overload.distinct === true) && !isExtreme;
    const keepsValues =
      aggregator.grows ||
      (retracts && aggregator.retract === undefined) ||
      (merges && aggregator.merge === undefined) ||
      // A step that throws could not take the row back out of the distinct values.
      (isDistinct && aggregator.fallible);
    const input = `${args}/${call.filter}`;
    const shared = isExtreme && keepsValues ? orderedByInput.get(input) : undefined;
    if (shared !== undefined) return { target: shared, aggregator };

    const stateName = `${name}${index}`;
    let target: Target;
    if (!keepsValues) target = { call, aggregator, slot: FIRST_ACCUMULATOR + accumulators.push(aggregator) - 1 };
    else if (isExtreme)
      orderedByInput.set(input, (target = { call, kept: new ValuesInOrder(state, stateName, args[0], schema) }));
    else if (aggregator.addCopies) target = { call, kept: new CountedValues(state, stateName, args, schema) };
    else target = { call, kept: new ValuesByArrival(state, stateName, args, schema, retracts) };

    if (isDistinct) distinctByArgs.set(`${args}`, [...(distinctByArgs.get(`${args}`) ?? []), target]);
    else direct.push(target);
    return { target, aggregator };
  });

  const gates: Gate[] = [];
  for (const sharing of distinctByArgs.values()) {
    for (let from = 0; from < sharing.length; from += MOST_CALLS_SHARING) {
      const targets = sharing.slice(from, from + MOST_CALLS_SHARING);
      const { args } = targets[0].call;
      const stateName = `${name}-distinct${gates.length}`;
      const values =
        retracts || merges
          ? new CountedDistinctValues(state, stateName, args, schema, targets.length, merges)
          : new SeenValues(state, stateName, args, schema);
      gates.push({ values, targets });
    }
  }
  return { direct, gates, results, accumulators };
}
