import { ChangeKind } from '../../changelog';
import { compileKey } from '../../expr';
import type { OverSpec, PhysicalNode } from '../../physical';
import { lookBackMs, looksAhead, reachOf } from '../../plan';
import type { Key, Row, Schema } from '../../types';
import { type Batch, NO_ORIGIN, originAt } from '../batch';
import type { OperatorContext } from '../operator';
import { OrderedPartitions, type StoredPartition } from '../ordered-partitions';
import { emptyLog, type Partition } from '../row-logs';
import { type Walk, WindowCalls } from './window-calls';

interface Stored extends StoredPartition {
  readonly walk: Walk;
  lastTime: number;
}

/**
 * OVER, for rows that come in the window's order, with peers in one batch.
 * Accepts +I. Emits +I, each row once its frames are complete, and holds the watermark behind a row that waits.
 * Stores for each partition its accumulators and the rows that a frame can still reach. Where every frame is a RANGE
 * with a start, a partition goes once time has passed beyond its last row's reach.
 */
export class OrderedOver extends OrderedPartitions<Stored> {
  private readonly schema: Schema;
  private readonly keyOf: (row: Row) => Key;
  private readonly calls: WindowCalls;
  /** A row waits for this many later rows, and for this much later time. */
  private readonly rowsAhead: number;
  private readonly msAhead: number;
  private readonly rowsBehind: number;
  private readonly msBehind: number;
  private readonly timeColumn: number;
  /** The column whose watermark a waiting row holds back, or -1. */
  private readonly heldColumn: number;
  /** Those of this step's rows, where they are held to the end. */
  private lastKeys: Key[] = [];
  private readonly peerKeys: Key[] = [];
  private readonly peerPartitions: Stored[] = [];

  constructor(node: PhysicalNode<OverSpec>, context: OperatorContext) {
    super(node.spec.order, node.ttlMs?.[0], context);
    const { partitionBy, orderBy, calls, order } = node.spec;
    const ahead = (unit: string): number =>
      Math.max(0, ...calls.map(reachOf).map((frame) => (frame.unit === unit ? Number(frame.end) : 0)));
    this.schema = node.inputs[0].schema;
    this.keyOf = compileKey(partitionBy, this.schema);
    this.calls = new WindowCalls(node, context);
    this.rowsAhead = ahead('rows');
    this.msAhead = ahead('range');
    this.rowsBehind = Math.max(0, ...calls.map((call) => (call.kind === 'neighbour' ? -call.step : 0)));
    this.msBehind = lookBackMs(calls);
    this.timeColumn = orderBy.at(0)?.column ?? -1;
    const eventTime = order === 'rowtime' ? this.timeColumn : this.schema.findIndex(({ time }) => time === 'rowtime');
    this.heldColumn = order !== 'final' && looksAhead(calls) ? eventTime : -1;
  }

  push(batch: Batch): void {
    const { rows } = batch;
    if (this.order === 'final') {
      this.lastKeys = rows.map(this.keyOf);
      for (let i = 0; i < rows.length; i++) this.touch(this.lastKeys[i]).log.fresh.push(rows[i]);
      return;
    }
    const { hasPeers, compare } = this.calls.order;
    const { peerKeys, peerPartitions } = this;
    const waits = this.rowsAhead + this.msAhead > 0;
    for (let from = 0, count = 0; from < rows.length; from += count, count = 0) {
      const time = rows[from][this.timeColumn] as number;
      this.clock.pass(time - 1);
      do {
        const row = rows[from + count];
        const partition = this.touch((peerKeys[count] = this.keyOf(row)));
        partition.log.fresh.push(row);
        partition.lastTime = time;
        peerPartitions[count++] = partition;
      } while (hasPeers && from + count < rows.length && compare(rows[from], rows[from + count]) === 0);
      for (let i = 0; i < count; i++) {
        if (waits) this.emitComplete(peerKeys[i], peerPartitions[i], time - 1);
        else this.emitNext(peerKeys[i], peerPartitions[i], originAt(batch, from + i));
      }
    }
    peerKeys.length = peerPartitions.length = 0;
  }

  finish(): void {
    // A sort gives all its rows in the last step, and they leave in that order.
    for (const key of this.lastKeys) {
      const { log, walk } = this.touch(key);
      const rows = this.logs.view(key, log);
      this.emit(rows, walk, rows.at(walk.next));
    }
    this.partitions.forEach((partition, key) => this.close(key, partition));
  }

  override flush(): void {
    super.flush();
    this.lastKeys.length = 0;
  }

  protected create(): Stored {
    const walk = this.calls.startWalk();
    return { log: emptyLog(), walk, lastTime: 0, wakeAt: Infinity, holdsAt: Infinity, touched: false };
  }

  protected wake(key: Key, partition: Stored, time: number): void {
    if (time >= partition.lastTime + Math.max(this.msBehind, this.msAhead)) this.close(key, partition);
    else this.emitComplete(key, partition, time);
  }

  protected drain(key: Key, { log, walk }: Stored): void {
    const rows = this.logs.view(key, log);
    while (walk.next < rows.size) this.emit(rows, walk, rows.at(walk.next));
    this.calls.clear(key, walk);
  }

  protected endStep(key: Key, partition: Stored): void {
    const { log, walk } = partition;
    this.keep(key, partition, this.firstNeeded(walk));
    if (this.heldColumn < 0) return;
    const waiting = walk.next < log.saved ? this.logs.view(key, log).at(walk.next)[this.heldColumn] : Infinity;
    this.clock.hold(key, partition, waiting as number);
  }

  /** Rows that need not wait leave as they came, so ties and lateness are judged after this operator as before it. */
  private emitNext(key: Key, partition: Stored, origin: number): void {
    const rows = this.logs.view(key, partition.log);
    this.emit(rows, partition.walk, rows.at(partition.walk.next), origin);
    this.clock.wakeBy(key, partition, partition.lastTime + this.msBehind);
  }

  /** `passed` is the time up to which every row has come. */
  private emitComplete(key: Key, partition: Stored, passed: number): void {
    const rows = this.logs.view(key, partition.log);
    const { walk } = partition;
    while (walk.next + this.rowsAhead < rows.size) {
      const row = rows.at(walk.next);
      const completeAt = (row[this.timeColumn] as number) + this.msAhead;
      if (this.msAhead > 0 && completeAt > passed) return this.clock.wakeBy(key, partition, completeAt);
      this.emit(rows, walk, row);
    }
    this.clock.wakeBy(key, partition, partition.lastTime + Math.max(this.msBehind, this.msAhead));
  }

  private emit(rows: Partition, walk: Walk, row: Row, origin = NO_ORIGIN): void {
    try {
      this.context.out.push(ChangeKind.Insert, this.calls.step(rows, walk, row), origin);
    } catch (error) {
      this.context.fail(error, row, this.schema, origin);
    }
  }

  private firstNeeded({ next, cursors }: Walk): number {
    if (this.order === 'final') return 0;
    const { frames } = this.calls;
    let first = next - this.rowsBehind;
    for (let i = 0; i < frames.length; i++)
      first = Math.min(first, frames[i].retracts ? cursors[i].from : cursors[i].to);
    return first;
  }
}
