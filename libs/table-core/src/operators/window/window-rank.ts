import { ChangeKind } from '../../changelog';
import { compileComparator, compileKey } from '../../expr';
import { type PhysicalNode, type RankSpec, type WindowRankSpec, withinWindow } from '../../physical';
import type { MapState } from '../../state';
import type { Key, Row } from '../../types';
import type { Batch } from '../batch';
import type { OperatorContext } from '../operator';
import { SMALL_TOP_N } from '../rank/leading-rows';
import { rankedRow, type RankOrder, rankOrder } from '../rank/rank-order';
import { PerWindow } from './per-window';
import { WindowRows } from './window-rows';

/**
 * Top-N and deduplication within windows.
 * Accepts every kind. Emits +I, in order of rank, when a window closes.
 * Stores the leading rows of each partition of an open window; for ties, retractions or a large N, all its rows.
 */
export class WindowRank extends PerWindow {
  private readonly spec: RankSpec;
  private readonly order: RankOrder;
  private readonly keyOf: (row: Row) => Key;
  private readonly compare: (a: Row, b: Row) => number;
  private readonly ranked: (row: Row, rank: number) => Row;
  private readonly leading: MapState<Row[]>;
  private readonly all: WindowRows | undefined;

  constructor(node: PhysicalNode<WindowRankSpec>, context: OperatorContext) {
    const { spec, inputs } = node;
    super(inputs, [spec.window], context);
    this.spec = { ...spec, kind: 'rank' };
    this.order = rankOrder({ ...node, spec: this.spec });
    this.keyOf = compileKey(withinWindow(spec.partitionBy, spec.window), inputs[0].schema);
    this.compare = compileComparator(this.order.sortKeys, inputs[0].schema);
    this.ranked = rankedRow(this.spec);
    this.leading = context.state.map('leading');
    const isSmall =
      inputs[0].changelog === 'append' && this.order.rankFunction === 'ROW_NUMBER' && spec.last <= SMALL_TOP_N;
    this.all = isSmall ? undefined : new WindowRows(context.state, 'rows', inputs[0]);
  }

  protected add(pane: number, batch: Batch, index: number): void {
    if (this.all !== undefined) return this.all.add(pane, batch, index);
    const { last } = this.spec;
    const row = batch.rows[index];
    const key = this.keyOf(row);
    const top = this.leading.get(pane, key);
    if (top === undefined) return this.leading.set(pane, key, [row]);
    if (top.length === last && !this.precedes(row, top[last - 1])) return;
    let place = Math.min(top.length, last - 1);
    for (; place > 0 && this.precedes(row, top[place - 1]); place--) top[place] = top[place - 1];
    top[place] = row;
    this.leading.set(pane, key, top);
  }

  protected close(pane: number): void {
    this.leading.entries(pane)?.forEach((rows) => this.emit(rows));
    this.leading.clear(pane);
    const partitions = new Map<Key, Row[]>();
    for (const row of this.all?.take(pane) ?? []) {
      const key = this.keyOf(row);
      if (partitions.get(key)?.push(row) === undefined) partitions.set(key, [row]);
    }
    for (const rows of partitions.values())
      this.emit((this.order.newestFirst ? rows.reverse() : rows).sort(this.compare));
  }

  private precedes(arriving: Row, held: Row): boolean {
    const order = this.compare(arriving, held);
    return order < 0 || (order === 0 && this.order.newestFirst);
  }

  private emit(sorted: readonly Row[]): void {
    const { rankFunction } = this.order;
    let rank = 0;
    for (let i = 0; i < sorted.length; i++) {
      const ties = rankFunction !== 'ROW_NUMBER' && i > 0 && this.compare(sorted[i - 1], sorted[i]) === 0;
      if (!ties) rank = rankFunction === 'DENSE_RANK' ? rank + 1 : i + 1;
      if (rank > this.spec.last) return;
      if (rank >= this.spec.first) this.context.out.push(ChangeKind.Insert, this.ranked(sorted[i], rank));
    }
  }
}
