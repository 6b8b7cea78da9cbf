import { ChangeKind, type Changes } from '../changelog';
import { StatementError } from '../errors';
import type { Row } from '../types';

/** Changes on their way from one operator to the next. */
export interface Batch extends Changes {
  /**
   * For each row, the index of the source row that it came from, in the source batch being run. It leads to the
   * row's message and to the watermark that stood before it. Null once a row has no single origin.
   */
  readonly origins: readonly number[] | null;
}

export const NO_ORIGIN = -1;

/** Collects an operator's output. */
export class BatchBuilder {
  private rows: Row[] = [];
  private kinds: ChangeKind[] | null = null;
  private origins: number[] | null = null;

  /** `most` bounds what one step may emit. `owner` names the operator to whoever passes that. */
  constructor(
    private readonly most = 2 ** 30 - 1,
    private readonly owner = '',
  ) {}

  get size(): number {
    return this.rows.length;
  }

  push(kind: ChangeKind, row: Row, origin: number = NO_ORIGIN): void {
    if (this.rows.length >= this.most) throw this.tooMany();
    if (this.kinds !== null) this.kinds.push(kind);
    else if (kind !== ChangeKind.Insert) this.kinds = filled(this.rows.length, ChangeKind.Insert, kind);
    if (this.origins !== null) this.origins.push(origin);
    else if (origin !== NO_ORIGIN) this.origins = filled(this.rows.length, NO_ORIGIN, origin);
    this.rows.push(row);
  }

  /** Hands on a whole batch, as one that passes through unchanged. */
  pushAll(batch: Batch): void {
    const { rows, kinds, origins } = batch;
    if (this.rows.length === 0) {
      this.rows = rows.slice();
      this.kinds = kinds && kinds.slice();
      this.origins = origins && origins.slice();
      return;
    }
    for (let i = 0; i < rows.length; i++) {
      this.push(kinds === null ? ChangeKind.Insert : kinds[i], rows[i], origins === null ? NO_ORIGIN : origins[i]);
    }
  }

  /** Gives what was collected, and starts again. */
  take(): Batch {
    const batch = { rows: this.rows, kinds: this.kinds, origins: this.origins };
    this.rows = [];
    this.kinds = this.origins = null;
    return batch;
  }

  private tooMany(): StatementError {
    return new StatementError(`operator "${this.owner}" makes more than ${this.most} rows of one batch of its input`, {
      code: 'step-too-large',
      hint: "look for a join condition that is missing or matches too much, or raise 'table.exec.max-step-rows'",
    });
  }
}

function filled<T>(count: number, filler: T, last: T): T[] {
  const items: T[] = [];
  for (let i = 0; i < count; i++) items.push(filler);
  items.push(last);
  return items;
}

export function originAt(batch: Batch, index: number): number {
  return batch.origins === null ? NO_ORIGIN : batch.origins[index];
}

/** Whether this change and the next are the two halves of an update. */
export function isUpdateAt({ kinds }: Batch, index: number): boolean {
  if (kinds === null || kinds[index] !== ChangeKind.UpdateBefore) return false;
  return index + 1 < kinds.length && kinds[index + 1] === ChangeKind.UpdateAfter;
}
