import { isRetraction, kindAt } from '../../changelog';
import type { PhysicalNode, SnapshotJoinSpec } from '../../physical';
import type { Row } from '../../types';
import { type Batch, originAt } from '../batch';
import { JoinKeyReader, LEFT, RIGHT } from '../join/join-key';
import { createRowStore } from '../join/join-side';
import type { RowStore, RowVisitor } from '../join/row-store';
import type { OperatorContext } from '../operator';
import { MapRows } from '../row-wise/map-rows';
import { RowPairs } from './row-pairs';

/**
 * Joins each left row to the right rows as they are at the end of its step. A change on the right emits nothing.
 * Accepts every kind. Emits the kinds of its left side. Stores the right rows, and for a left side that updates, what
 * each live row gave.
 */
export class SnapshotJoin extends MapRows implements RowVisitor {
  private readonly keys: readonly JoinKeyReader[];
  private readonly right: RowStore;
  private readonly pairs: RowPairs;
  private waitingLeft: Batch | null = null;

  // The row being joined, for `visit`.
  private row: Row = [];
  private results: Row[] = [];

  constructor(
    private readonly node: PhysicalNode<SnapshotJoinSpec>,
    context: OperatorContext,
  ) {
    const { spec, inputs, ttlMs } = node;
    const state = context.state.expiring('given', ttlMs?.[LEFT]);
    super(inputs[LEFT].schema, { ...context, state }, inputs[LEFT].changelog !== 'append');
    this.keys = [LEFT, RIGHT].map((input) => new JoinKeyReader(spec.joinKeys, input, context.evaluation));
    this.right = createRowStore(node, RIGHT, context);
    this.pairs = new RowPairs(inputs, spec.residual, context);
  }

  override push(batch: Batch, input = LEFT): void {
    if (input === LEFT) this.waitingLeft = batch;
    else for (let i = 0; i < batch.rows.length; i++) this.changeRight(batch, i);
  }

  flush(): void {
    const batch = this.waitingLeft;
    this.waitingLeft = null;
    if (batch !== null) super.push(batch);
  }

  visit(right: Row, copies: number): boolean {
    if (!this.pairs.match(this.row, right)) return false;
    const joined = this.pairs.join(this.row, right);
    for (let i = 0; i < copies; i++) this.results.push(joined);
    return false;
  }

  protected map(row: Row, _index: number, results: Row[]): void {
    const key = this.keys[LEFT].read(row);
    this.row = row;
    this.results = results;
    if (this.keys[LEFT].matchable) this.right.visit(key, this, row);
    if (results.length === 0 && this.node.spec.type === 'left') results.push(this.pairs.join(row, null));
  }

  private changeRight(batch: Batch, index: number): void {
    const row = batch.rows[index];
    const kind = kindAt(batch, index);
    try {
      const key = this.keys[RIGHT].read(row);
      if (!this.keys[RIGHT].matchable) return;
      if (isRetraction(kind)) this.right.remove(key, row);
      else this.right.add(key, row);
    } catch (error) {
      this.context.fail(error, row, this.node.inputs[RIGHT].schema, originAt(batch, index), kind);
    }
  }
}
