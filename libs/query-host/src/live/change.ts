import type { QueryState, QuerySubmission } from '../query-state';

export const CHANGE_ACTIONS = ['create', 'none', 'keep-state', 'rebuild', 'refuse'] as const;
export const START_MODES = ['earliest', 'latest', 'sequence', 'timestamp'] as const;

/** Where a NATS table is to be read from. */
export interface StartPosition {
  readonly table: string;
  readonly mode: (typeof START_MODES)[number];
  readonly sequence?: number;
  readonly timestamp?: string;
}

export interface ChangeOptions {
  /** Recomputes from the sources, where otherwise the state would be kept. */
  readonly rebuild: boolean;
  readonly dryRun: boolean;
  /** Set on a dry run whose tables are yet to be registered, which makes their missing streams. */
  readonly unregistered?: boolean;
}

export interface WaitingOptions extends ChangeOptions {
  /** How long a request waits for a rebuild to be swapped in. The rebuild goes on without it. */
  readonly timeoutMs: number;
}

/** A new text, or the same text from other positions. */
export type ChangeRequest = ChangeOptions &
  ({ readonly submission: QuerySubmission } | { readonly from: readonly StartPosition[] });

export interface Change {
  readonly action: (typeof CHANGE_ACTIONS)[number];
  /** Why the state does not fit, or a rebuild cannot be done. */
  readonly reasons: readonly string[];
  /** Ids of operators that hold state. */
  readonly kept: readonly string[];
  readonly dropped: readonly string[];
}

export interface ChangeOutcome {
  readonly change: Change;
  readonly rebuildId?: string;
}

export const NOTHING_KEPT: Omit<Change, 'action'> = { reasons: [], kept: [], dropped: [] };

/** After a dry run, only `change` is given. */
export type ChangedQuery = Partial<QueryState> & { readonly change: Change };

export function isSameSubmission(a: QuerySubmission, b: QuerySubmission): boolean {
  const settingsOf = ({ settings }: QuerySubmission): string => JSON.stringify(Object.entries(settings).sort());
  return a.sql.trim() === b.sql.trim() && settingsOf(a) === settingsOf(b);
}
