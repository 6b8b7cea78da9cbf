import type { ResultColumn } from '../../client';
import type { RowBatch, SortKey } from '../../display/cells';

export interface ResultShape {
  readonly columns: readonly ResultColumn[];
  /** Set where the rows are changes. `key` is that of an upsert stream, and `order` what a live table is sorted by. */
  readonly stream?: { readonly key?: readonly string[]; readonly order?: readonly SortKey[] };
}

export interface ResultWriter {
  write(batch: RowBatch): Promise<void>;
  /** `complete` is false after a failure or an interruption. */
  end(complete: boolean): Promise<void>;
}
