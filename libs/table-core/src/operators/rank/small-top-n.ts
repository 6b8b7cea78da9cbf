import { ChangeKind } from '../../changelog';
import { compileKey, compileRowEquals } from '../../expr';
import type { PhysicalNode, RankSpec } from '../../physical';
import type { ValueState } from '../../state';
import type { Key, Row } from '../../types';
import type { Batch, BatchBuilder } from '../batch';
import { emitChange } from '../emit';
import type { Operator, OperatorContext } from '../operator';
import { LeadingRows } from './leading-rows';
import { rankedRow, rankOrder } from './rank-order';

const NO_ROWS: readonly Row[] = [];

/**
 * Keeps row numbers 1 to N of each partition, for N up to `SMALL_TOP_N`.
 * Accepts +I. Emits every kind, folded over the step. Stores an array of at most N rows per partition.
 */
export class SmallTopN implements Operator {
  private readonly spec: RankSpec;
  private readonly keyOf: (row: Row) => Key;
  private readonly leading: LeadingRows;
  private readonly equals: (a: Row, b: Row) => boolean;
  private readonly ranked: (row: Row, rank: number) => Row;
  private readonly tops: ValueState<Row[]>;
  private readonly out: BatchBuilder;
  /** The rows that each changed partition held when the step began. */
  private readonly before = new Map<Key, readonly Row[]>();

  constructor(node: PhysicalNode<RankSpec>, context: OperatorContext) {
    const { schema } = node.inputs[0];
    this.spec = node.spec;
    this.keyOf = compileKey(node.spec.partitionBy, schema);
    this.leading = new LeadingRows(schema, rankOrder(node), node.spec.last);
    this.equals = compileRowEquals(schema);
    this.ranked = rankedRow(node.spec);
    this.tops = context.state.value('tops', { packed: true });
    this.out = context.out;
  }

  push({ rows }: Batch): void {
    const { leading } = this;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      const key = this.keyOf(row);
      const top = this.tops.get(key) ?? [];
      if (!leading.admits(top, row)) continue;
      if (!this.before.has(key)) this.before.set(key, top.length === 0 ? NO_ROWS : top.slice());
      leading.insert(top, row);
      this.tops.set(key, top);
    }
  }

  flush(): void {
    for (const [key, before] of this.before) {
      const after = this.tops.get(key) ?? NO_ROWS;
      if (this.spec.withRank) this.emitByRank(before, after);
      else this.emitByRow(before, after);
    }
    this.before.clear();
  }

  private emitByRank(before: readonly Row[], after: readonly Row[]): void {
    for (let i = 0; i < after.length; i++) {
      if (i >= before.length) this.out.push(ChangeKind.Insert, this.ranked(after[i], i + 1));
      else if (before[i] !== after[i] && !this.equals(before[i], after[i])) {
        emitChange(this.out, this.ranked(before[i], i + 1), this.ranked(after[i], i + 1));
      }
    }
  }

  /** The rows that stay are a prefix of `before`, and keep their order in `after`. */
  private emitByRow(before: readonly Row[], after: readonly Row[]): void {
    const entering: Row[] = [];
    let staying = 0;
    for (const row of after) {
      if (staying < before.length && this.equals(before[staying], row)) staying++;
      else entering.push(row);
    }
    for (let i = staying; i < before.length; i++) this.out.push(ChangeKind.Delete, before[i]);
    for (const row of entering) this.out.push(ChangeKind.Insert, row);
  }
}
