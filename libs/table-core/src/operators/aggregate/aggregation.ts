import { InternalError, required } from '../../errors';
import type { Key, Row, Schema } from '../../types';
import type { OperatorContext } from '../operator';
import { type AggregationOptions, type CallLayout, type Group, layOutCalls, MARK, ROW_COUNT } from './call-layout';
import { compileAdd, compileAddBehind, compileCreate, compileResult, compileRetract, type Step } from './compile-steps';
import { CountedDistinctValues } from './distinct-values';
import { compileAddPartial } from './partials';

/**
 * Accumulates a list of calls, with their DISTINCT and FILTER, for any number of groups.
 * The caller stores each `Group`, which stays small, and gives it a key. What grows with a group is stored here under
 * that key, so the caller must `clear` a key whose group it drops while that still has rows.
 */
export class Aggregation {
  readonly create: () => Group;
  /** Throws `RowError` only for a user's function, and then leaves the group as it was. */
  readonly add: Step;
  /**
   * Needs `retracts`. It ignores a row that the group is known not to hold: the group is empty, or a call that keeps its
   * values lacks this one.
   */
  readonly retract: Step;
  /** Needs `takesPartials`. */
  readonly addPartial: Step;
  private readonly schema: Schema;
  private readonly layout: CallLayout;
  private readonly stores: readonly { clear(key: Key): void }[];
  private readonly addersBehindGates: readonly ReturnType<typeof compileAddBehind>[] | null;

  constructor(options: AggregationOptions, context: OperatorContext) {
    const layout = layOutCalls(options, context);
    const targets = [...layout.direct, ...layout.gates.flatMap((gate) => gate.targets)];
    this.schema = options.schema;
    this.layout = layout;
    this.stores = [
      ...targets.flatMap((target) => ('kept' in target ? [target.kept] : [])),
      ...layout.gates.map((gate) => gate.values),
    ];
    this.create = compileCreate(layout);
    this.add = compileAdd(layout);
    const reset = (key: Key, group: Group): void => this.reset(key, group);
    this.retract = options.retracts ? compileRetract(layout, reset) : refusing('a retraction');
    this.addPartial = options.takesPartials ? compileAddPartial(layout, options, reset) : refusing('a partial');
    this.addersBehindGates = options.merges ? layout.gates.map(compileAddBehind) : null;
  }

  /**
   * Gives the function that makes a result row: the `leading` columns of an input row, then the value of each call.
   * That function throws `RowError` where a value is out of range, and changes nothing.
   */
  compileResult(leading: readonly number[] = []): (key: Key, group: Group, row: Row) => Row {
    return compileResult(this.layout, leading, this.schema);
  }

  /** Needs `merges`. Adds the rows of `other`, as the later ones, and leaves that group as it is. The keys differ. */
  merge(key: Key, group: Group, otherKey: Key, other: Group): void {
    const adders = required(this.addersBehindGates, 'the option to merge');
    group[ROW_COUNT] += other[ROW_COUNT];
    for (const target of this.layout.direct) {
      if ('kept' in target) target.kept.merge(key, otherKey);
      else group[target.slot] = target.aggregator.merge?.(group[target.slot], other[target.slot]);
    }
    this.layout.gates.forEach(({ values }, gate) => {
      if (values instanceof CountedDistinctValues)
        values.merge(key, otherKey, (row, calls) => adders[gate](key, group, row, calls));
    });
  }

  clear(key: Key): void {
    for (const store of this.stores) store.clear(key);
  }

  private reset(key: Key, group: Group): void {
    this.clear(key);
    const empty = this.create();
    for (let slot = 0; slot < group.length; slot++) if (slot !== MARK) group[slot] = empty[slot];
  }
}

function refusing(what: string): Step {
  return () => {
    throw new InternalError(`an aggregate was given ${what}, which it was not planned for`);
  };
}
