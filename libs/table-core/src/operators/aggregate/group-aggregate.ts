import { ChangeKind, isRetraction, kindAt } from '../../changelog';
import { compileKey, compilePick, compileRowEquals } from '../../expr';
import type { AggregateSpec, PhysicalNode } from '../../physical';
import type { ValueState } from '../../state';
import type { Key, Row } from '../../types';
import { type Batch, originAt } from '../batch';
import { emitChange } from '../emit';
import type { Operator, OperatorContext } from '../operator';
import { Aggregation } from './aggregation';
import { type Group, MARK, ROW_COUNT } from './call-layout';

/** A group that the step has changed. */
interface Touched {
  readonly key: Key;
  readonly group: Group;
  /** Any of its input rows, for the group columns. */
  readonly row: Row;
  readonly shown: Row | null;
}

/**
 * GROUP BY, DISTINCT, and the aggregate of all rows, which always has one row.
 * Accepts every kind. Emits every kind, at most one change per group in a step and none if its row is unchanged.
 * Stores the accumulators of each group. The row last emitted is computed from them again, not stored, unless a result
 * has failed: then that row stands until the group has a good one.
 */
export class GroupAggregate implements Operator {
  private readonly isGlobal: boolean;
  /** With a time to live an unchanged row is sent again, or the operators after this one would let it expire. */
  private readonly renews: boolean;
  private readonly keyOf: (row: Row) => Key;
  private readonly groupColumnsOf: (row: Row) => Row;
  private readonly equals: (a: Row, b: Row) => boolean;
  private readonly aggregation: Aggregation;
  private readonly resultOf: (key: Key, group: Group, row: Row) => Row;
  private readonly groups: ValueState<Group>;
  /** For each group whose result fails, the row that it last emitted, if any. */
  private readonly stale: ValueState<Row | null>;
  /** Each has its mark set, which spares the step a second table of keys. */
  private touched: Touched[] = [];

  constructor(
    private readonly node: PhysicalNode<AggregateSpec>,
    private readonly context: OperatorContext,
  ) {
    const { groupBy, calls, phase } = node.spec;
    const { schema, changelog } = node.inputs[0];
    this.isGlobal = groupBy.length === 0;
    this.renews = node.ttlMs !== undefined && node.changelog !== 'append';
    this.keyOf = compileKey(groupBy, schema);
    this.groupColumnsOf = compilePick(groupBy);
    this.equals = compileRowEquals(node.schema);
    this.aggregation = new Aggregation(
      { calls, schema, retracts: changelog !== 'append', takesPartials: phase === 'merge' },
      context,
    );
    this.resultOf = this.aggregation.compileResult(groupBy);
    this.groups = context.state.value('groups');
    this.stale = context.state.value('stale');
  }

  start(): void {
    if (!this.isGlobal) return;
    const key = this.keyOf([]);
    const group = this.aggregation.create();
    this.groups.set(key, group);
    const row = this.resultOrStale({ key, group, row: [], shown: null });
    if (row !== undefined) this.context.out.push(ChangeKind.Insert, row);
  }

  push(batch: Batch): void {
    const { rows, kinds } = batch;
    const { aggregation, groups } = this;
    const takesPartials = this.node.spec.phase === 'merge';
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      const key = this.keyOf(row);
      let group = groups.get(key);
      if (group === undefined) group = this.open(key, row);
      else if (group[MARK] === 0) this.touch(key, group, row, this.shownFor(key, group, row));
      try {
        if (takesPartials) aggregation.addPartial(key, group, row);
        else if (kinds !== null && isRetraction(kinds[i])) aggregation.retract(key, group, row);
        else aggregation.add(key, group, row);
      } catch (error) {
        this.context.fail(error, row, this.node.inputs[0].schema, originAt(batch, i), kindAt(batch, i));
      }
    }
  }

  flush(): void {
    const { touched, groups, stale } = this;
    if (touched.length === 0) return;
    this.touched = [];
    for (const entry of touched) {
      const { key, group, shown } = entry;
      group[MARK] = 0;
      const isGone = group[ROW_COUNT] === 0 && !this.isGlobal;
      if (isGone) groups.delete(key);
      else groups.set(key, group);
      const row = isGone ? null : this.resultOrStale(entry);
      if (row === undefined) continue;
      if (stale.size > 0) stale.delete(key);
      if (shown === null || row === null || this.renews || !this.equals(shown, row))
        emitChange(this.context.out, shown, row);
    }
  }

  private open(key: Key, row: Row): Group {
    const group = this.aggregation.create();
    this.groups.set(key, group);
    this.touch(key, group, row, null);
    return group;
  }

  private touch(key: Key, group: Group, row: Row, shown: Row | null): void {
    group[MARK] = 1;
    this.touched.push({ key, group, row, shown });
  }

  private shownFor(key: Key, group: Group, row: Row): Row | null {
    const standing = this.stale.size > 0 ? this.stale.get(key) : undefined;
    return standing === undefined ? this.resultOf(key, group, row) : standing;
  }

  private resultOrStale({ key, group, row, shown }: Touched): Row | undefined {
    try {
      return this.resultOf(key, group, row);
    } catch (error) {
      this.stale.set(key, shown);
      this.context.fail(error, this.groupColumnsOf(row), this.node.schema.slice(0, this.node.spec.groupBy.length));
      return undefined;
    }
  }
}
