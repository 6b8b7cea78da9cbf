import type { AggregateCall } from '../../plan';
import type { Aggregator } from '../../functions';
import type { Key, Row } from '../../types';
import { type AggregationOptions, type CallLayout, FIRST_ACCUMULATOR, type Group, ROW_COUNT } from './call-layout';
import { compileAdd, compileRetract, type Step } from './compile-steps';

// A partial is what the local phase of an aggregate sends for many rows: one of those rows, and after its columns a `Group`
// with their number and the accumulators of the summed calls. Retractions count as negative. The other calls need the
// values themselves, so the rows of one partial agree on what those read.

/** Null for a row that was passed on as it came. */
export function groupOfPartial(partial: Row): Group | null {
  return partial[partial.length - 1] as unknown as Group | null;
}

export function isSummed({ distinct, overload }: AggregateCall, aggregator: Aggregator, retracts: boolean): boolean {
  return !distinct && !overload.distinct && (!retracts || aggregator.subtract !== undefined);
}

/** Gives the step that adds a partial to a group, which ends up as if it had been given the rows. */
export function compileAddPartial(
  layout: CallLayout,
  { calls, retracts }: AggregationOptions,
  reset: (key: Key, group: Group) => void,
): Step {
  const summed = layout.results.flatMap(({ target, aggregator }, index) =>
    'slot' in target && isSummed(calls[index], aggregator, retracts) ? [target] : [],
  );
  const rest = { ...layout, direct: layout.direct.filter((target) => !summed.some((each) => each === target)) };
  const readsValues = summed.length < calls.length;
  const [add, retract] = [compileAdd(rest), compileRetract(rest, reset)];
  return (key, group, partial) => {
    const other = groupOfPartial(partial) as Group;
    for (let at = 0; at < summed.length; at++) {
      const { slot, aggregator } = summed[at];
      group[slot] = aggregator.merge?.(group[slot], other[FIRST_ACCUMULATOR + at]);
    }
    const rows = other[ROW_COUNT];
    // Where nothing is retracted, no call cares how often a value came.
    const copies = !readsValues ? 0 : retracts ? rows : 1;
    for (let copy = 0; copy < copies; copy++) add(key, group, partial);
    for (let copy = 0; copy > copies; copy--) retract(key, group, partial);
    group[ROW_COUNT] += rows - copies;
  };
}
