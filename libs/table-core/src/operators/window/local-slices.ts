import { ChangeKind } from '../../changelog';
import type { PhysicalNode, WindowAggregateSpec } from '../../physical';
import type { AlignedWindows } from '../../plan';
import type { Key, Row } from '../../types';
import { type Folded, LocalAggregate } from '../aggregate';
import { type Batch, originAt } from '../batch';
import type { OperatorContext } from '../operator';
import { WindowGrid } from './window-grid';
import { WindowTime } from './window-time';

/**
 * The first half of a `SlicedAggregate` whose rows cross an exchange.
 * Accepts +I. Emits +I: the partials of each slice when it is flushed, and at once each row that has missed a window.
 * Stores nothing. Its watermark is never behind the receiver's, so the rows of a partial are in time there too, and the
 * receiver judges the others one by one.
 */
export class LocalSlices extends LocalAggregate {
  private readonly grid: WindowGrid;
  private readonly time: WindowTime;
  private readonly timeOf: (row: Row) => number | null;
  /** By the sum of a slice's first and last end. Both rise with time, so that tells slices apart. */
  private readonly slices = new Map<number, Map<Key, Folded>>();

  constructor(node: PhysicalNode<WindowAggregateSpec>, windows: AlignedWindows, context: OperatorContext) {
    super(node, context);
    this.grid = new WindowGrid(windows);
    this.time = new WindowTime(node.spec.clock, context);
    this.timeOf = this.time.reader(node.spec.time, true);
  }

  override push(batch: Batch): void {
    const { grid, slices } = this;
    let recent = NaN;
    let groups: Map<Key, Folded> | undefined;
    for (let i = 0; i < batch.rows.length; i++) {
      const row = batch.rows[i];
      const time = this.timeOf(row);
      if (time === null) continue;
      const local = this.time.toLocal(time);
      const first = grid.firstEnd(local);
      const origin = originAt(batch, i);
      if (first <= this.time.closedBefore(origin)) {
        this.context.out.push(ChangeKind.Insert, this.partialOf(row, null), origin);
        continue;
      }
      const slice = first + grid.lastEnd(local);
      if (slice !== recent) groups = slices.get((recent = slice));
      if (groups === undefined) slices.set(slice, (groups = new Map<Key, Folded>()));
      this.fold(groups, row, false);
    }
  }

  advance(): void {
    // The runtime stores the watermark of an operator that has this method, as it does the receiver's.
  }

  override flush(): void {
    super.flush();
    this.slices.clear();
  }
}
