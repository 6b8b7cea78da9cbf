import type { QuerySettings } from '../catalog';
import type { ChangeKind } from '../changelog';
import type { EvaluationContext } from '../functions';
import type { LookupReader } from '../ports';
import type { OperatorState } from '../state';
import type { Row, Schema } from '../types';
import type { Batch, BatchBuilder } from './batch';

/** Times are in milliseconds since 1970. A watermark w says that no more rows at or before w are expected. */
export interface EventTime {
  /**
   * The watermark that stood before a row in its own source, or the operator's own if that is later. Judge lateness
   * by this alone, and the result does not depend on batches. An operator that holds rows back emits no origins.
   */
  watermarkBefore(origin: number): number;
  /** For the operator that makes watermarks. */
  recordWatermarkBefore(origin: number, watermark: number): void;
  /**
   * Counts a row that came too late, and keeps it if the policy says so. It never fails the query.
   * `watermark` is the one that stood before it, for a row that was held back since.
   */
  late(row: Row, schema: Schema, origin: number, eventTime: number, watermark?: number): void;
  /** Counts a late row that still shows in the result, and so is no dead letter. */
  countLate(): void;
}

export interface OperatorContext {
  readonly settings: QuerySettings;
  readonly evaluation: EvaluationContext;
  /** Declare all state in the constructor: it is restored right after. */
  readonly state: OperatorState;
  readonly out: BatchBuilder;
  /** Given to a lookup join. */
  readonly lookup?: LookupReader;
  /**
   * Reports what was thrown while `row` was handled, and returns if the query goes on without that row.
   * Anything but a `RowError` is thrown again. A row that fails must fail again, or be unknown, when it is retracted;
   * given its `kind` and its input's own `schema`, that second failure is not reported. An aggregate's failed result
   * is a row that starts with the group's columns.
   */
  fail(error: unknown, row: Row, schema: Schema, origin?: number, kind?: ChangeKind): void;
  readonly time: EventTime;
}

/**
 * Synchronous, and writes to `context.out`. One step of a query calls `tick`, `push` for each input that has changes,
 * in the order of the inputs, `advance`, `finish` and `flush`. An epoch may end after any step, so all that outlives it is in state.
 */
export interface Operator {
  /** Called once in a query's life, before its first step: the place to emit what holds for empty input. */
  start?(): void;
  /** The one place to wait: fetches what the `push` of this batch will need. */
  prepare?(batch: Batch): Promise<void> | undefined;
  push(batch: Batch, input: number): void;
  /** The least watermark of its inputs has risen. It is Infinity once they have all ended. */
  advance?(watermark: number): void;
  /** The watermark to hand on, where that is not the inputs'. */
  outputWatermark?(inputWatermark: number): number;
  /** For the operator that makes watermarks: its source has given one. */
  raiseWatermark?(watermark: number): void;
  /** The processing time at which it next wants a `tick`; Infinity for never. */
  nextTick?(): number;
  tick?(now: number): void;
  /** Emits what was folded during the step. */
  flush?(): void;
  /** Called once, in the step in which the last input ends, before `flush`. */
  finish?(): void;
}
