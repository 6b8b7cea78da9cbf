import type { ParsedStatement } from '#table-core';
import type { ResultColumn } from '../../client';
import type { RowBatch } from '../../display/cells';

export interface ResultListener {
  /** Comes once, before any rows. */
  columns(columns: readonly ResultColumn[], streaming: boolean): void;
  /** The statement waits for it. */
  rows(batch: RowBatch): Promise<void>;
  notice(message: string): void;
  progress(rowsRead: number): void;
  /** A continuous query has been left running on the service. */
  started(name: string): void;
}

/** Where statements run. It keeps the session: settings, the current database and temporary objects. */
export interface Backend {
  /** Whether a SELECT follows its sources. */
  readonly streaming: boolean;
  /** `statement` is a part of `script`, into which an error's position points. Rejects with the signal's reason. */
  run(statement: ParsedStatement, script: string, listener: ResultListener, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}
