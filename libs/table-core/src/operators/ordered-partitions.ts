import type { RowOrder } from '../plan';
import type { ValueState } from '../state';
import type { Key } from '../types';
import type { Batch } from './batch';
import { IdlePartitions } from './idle-partitions';
import type { Operator, OperatorContext } from './operator';
import { type Appointments, PartitionClock } from './partition-clock';
import { type RowLog, RowLogs } from './row-logs';

export interface StoredPartition extends Appointments {
  readonly log: RowLog;
  /** Whether this step has changed it. False between steps. */
  touched: boolean;
}

/**
 * The base of operators that read each partition's rows in order. It opens partitions, wakes them by the watermark or
 * the clock, saves those that a step has changed, and closes those whose time to live has ended.
 */
export abstract class OrderedPartitions<Stored extends StoredPartition> implements Operator {
  protected readonly partitions: ValueState<Stored>;
  protected readonly logs: RowLogs;
  protected readonly clock: PartitionClock;
  private readonly idle: IdlePartitions<Stored>;
  private readonly touchedKeys: Key[] = [];

  protected constructor(
    protected readonly order: RowOrder | undefined,
    ttlMs: number | undefined,
    protected readonly context: OperatorContext,
  ) {
    const { state } = context;
    this.partitions = state.value('partitions');
    this.logs = new RowLogs(state);
    this.clock = new PartitionClock(state, order, (key, time) => {
      const partition = this.touch(key);
      partition.wakeAt = Infinity;
      this.wake(key, partition, time);
    });
    this.idle = new IdlePartitions(state, ttlMs, this.partitions, (key, partition) => this.close(key, partition));
  }

  abstract push(batch: Batch): void;

  protected abstract create(): Stored;

  /** No more rows at or before `time` will come. */
  protected abstract wake(key: Key, partition: Stored, time: number): void;

  /** Emits what waits, as if no more rows could come, and deletes whatever else it stores under the key. */
  protected abstract drain(key: Key, partition: Stored): void;

  /** Ends the step for a partition that it has changed: by `keep`, or by `close`. */
  protected abstract endStep(key: Key, partition: Stored): void;

  advance(watermark: number): void {
    if (this.order === 'rowtime') this.clock.pass(watermark);
  }

  nextTick(): number {
    return Math.min(this.clock.nextTick(), this.idle.nextTick());
  }

  tick(now: number): void {
    if (this.order === 'proctime') this.clock.pass(now - 1);
    this.idle.tick();
  }

  outputWatermark(inputWatermark: number): number {
    return this.clock.outputWatermark(inputWatermark);
  }

  flush(): void {
    for (const key of this.touchedKeys) {
      const partition = this.partitions.get(key);
      if (!partition?.touched) continue;
      partition.touched = false;
      this.endStep(key, partition);
    }
    this.touchedKeys.length = 0;
  }

  protected touch(key: Key): Stored {
    let partition = this.partitions.get(key);
    if (partition === undefined) this.partitions.set(key, (partition = this.create()));
    if (!partition.touched) this.touchedKeys.push(key);
    partition.touched = true;
    return partition;
  }

  /** Saves the partition, with its rows from `firstNeeded` on. */
  protected keep(key: Key, partition: Stored, firstNeeded: number): void {
    this.partitions.set(key, partition);
    this.idle.renew(key);
    this.logs.save(key, partition.log, firstNeeded);
  }

  protected close(key: Key, partition: Stored): void {
    this.drain(key, partition);
    this.logs.clear(key);
    this.clock.cancel(key, partition);
    this.idle.forget(key);
    this.partitions.delete(key);
  }
}
