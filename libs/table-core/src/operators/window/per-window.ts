import type { PhysicalNode } from '../../physical';
import type { WindowColumns } from '../../plan';
import { type Batch, originAt } from '../batch';
import type { Operator, OperatorContext } from '../operator';
import { Panes } from './panes';
import { WindowTime } from './window-time';

/**
 * The base of operators over rows that carry their window. It gives each open window a number to store things under,
 * turns away the rows of closed ones, and closes windows in order.
 */
export abstract class PerWindow implements Operator {
  protected readonly panes: Panes;
  private readonly time: WindowTime;

  /** `windows` has an item for each input. */
  protected constructor(
    private readonly inputs: readonly PhysicalNode[],
    private readonly windows: readonly WindowColumns[],
    protected readonly context: OperatorContext,
  ) {
    this.panes = new Panes(context.state);
    this.time = new WindowTime(windows[0].clock, context);
  }

  protected abstract add(pane: number, batch: Batch, index: number, input: number): void;

  /** Emits the window's result, and deletes all that is stored for it. */
  protected abstract close(pane: number): void;

  push(batch: Batch, input: number): void {
    const { start, end } = this.windows[input];
    const { time } = this;
    for (let i = 0; i < batch.rows.length; i++) {
      const row = batch.rows[i];
      const due = row[end] as number;
      // A window of processing time gets its rows from the operator before it in the very step in which it closes.
      if (time.isProcessing || due > time.closedBefore(originAt(batch, i)))
        this.add(this.panes.idOf(due, row[start] as number), batch, i, input);
      else this.context.time.late(row, this.inputs[input].schema, originAt(batch, i), time.lastInstant(due));
    }
  }

  advance(): void {
    this.flush();
  }

  nextTick(): number {
    return this.time.tickFor(this.panes.firstDue());
  }

  flush(): void {
    const closed = this.time.closedNow();
    if (this.panes.firstDue() > closed) return;
    for (const pane of this.panes.dueBy(closed)) {
      this.close(pane.id);
      this.panes.remove(pane);
    }
  }
}
