import { isRetraction, kindAt } from '../../changelog';
import { compileKey } from '../../expr';
import { type PhysicalNode, type WindowGroupSpec, withinWindow } from '../../physical';
import type { MapState } from '../../state';
import type { Key, Row } from '../../types';
import type { Batch } from '../batch';
import type { OperatorContext } from '../operator';
import { PerWindow } from './per-window';
import { Tallies, type Tally } from './tallies';

/**
 * GROUP BY over rows that carry their window, whose bounds are among the keys.
 * Accepts every kind. Emits +I, for each group when its window closes. Stores the accumulators of open windows.
 */
export class WindowGroup extends PerWindow {
  private readonly keyOf: (row: Row) => Key;
  private readonly tallies: Tallies;
  private readonly groups: MapState<Tally>;

  constructor(node: PhysicalNode<WindowGroupSpec>, context: OperatorContext) {
    const { spec, inputs } = node;
    super(inputs, [spec.window], context);
    this.keyOf = compileKey(withinWindow(spec.groupBy, spec.window), inputs[0].schema);
    this.tallies = new Tallies(node, false, context);
    this.groups = context.state.map('groups');
  }

  protected add(pane: number, batch: Batch, index: number): void {
    const row = batch.rows[index];
    const key = this.keyOf(row);
    const tally = this.groups.get(pane, key) ?? this.tallies.open(this.panes.serials.next(), row);
    if (isRetraction(kindAt(batch, index))) this.tallies.retract(tally, row);
    else this.tallies.add(tally, batch, index);
    this.groups.set(pane, key, tally);
  }

  protected close(pane: number): void {
    this.groups.entries(pane)?.forEach((tally) => {
      this.tallies.emit(tally, []);
      this.tallies.drop(tally);
    });
    this.groups.clear(pane);
  }
}
