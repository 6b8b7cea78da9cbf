import { type ChangeKind, isRetraction } from '../changelog';
import { RowError } from '../errors';
import type { PhysicalNode } from '../physical';
import type { Row, Schema } from '../types';
import type { Arrival } from './arrival';
import { PendingFailures } from './pending-failures';
import type { RowFailures } from './row-failures';
import type { Stage } from './stage';
import { StaleKeys } from './stale-keys';

const MAX_PENDING_FAILURES = 100_000;

export interface FailedRow {
  readonly values: Row;
  readonly schema: Schema;
  readonly kind: ChangeKind | undefined;
  /** Absent for a row that no one source row gave. */
  readonly arrival: Arrival | undefined;
  readonly origin: number;
}

/** Decides what follows when an operator fails on a row: what is dropped, what is reported, and which key is stale. */
export class OperatorFailures {
  private readonly pending = new PendingFailures();
  /** What failed before state in this step, by `dropUnit`. */
  private readonly dropped = new Set<number>();

  constructor(private readonly failures: RowFailures) {}

  add(stage: Stage, error: unknown, { values, schema, kind, arrival, origin }: FailedRow): void {
    if (!(error instanceof RowError)) throw error;
    if (arrival && stage.beforeState) {
      if (this.dropped.has(dropUnit(arrival, origin))) return;
      this.dropped.add(dropUnit(arrival, origin));
    }
    const { id, spec, inputs } = stage.node;
    if (kind !== undefined && isRetraction(kind)) return this.pending.retract(id, values, schema);
    const source = arrival?.describe(arrival.messageOf(origin), stage.beforeState);
    const failure = { stage: 'compute', operator: id, error, source, row: { values, schema } } as const;
    const inputUpdates = inputs.some((input) => input.schema === schema && input.changelog !== 'append');
    const mayBeRetracted = kind !== undefined && !stage.beforeState && inputUpdates;
    if (mayBeRetracted) this.pending.add(failure, values, schema);
    else this.failures.report(failure);
    if (this.pending.size >= MAX_PENDING_FAILURES) this.reportStanding();
    if (schema === inputs[0]?.schema) stage.staleKeys?.mark(stage.staleKeys.keyOf(values), error.message);
    else if (spec.kind === 'aggregate') stage.staleKeys?.mark(values.slice(0, spec.groupBy.length), error.message);
  }

  /** Takes the rows that failed in this step out of every branch. */
  dropFrom(beforeState: readonly Stage[], arrival: Arrival): void {
    if (this.dropped.size === 0) return;
    for (const stage of beforeState) stage.dropOrigins((origin) => this.dropped.has(dropUnit(arrival, origin)));
    this.dropped.clear();
  }

  /** Applies `error.policy` to the derived rows that failed and have not been retracted since. */
  reportStanding(): void {
    for (const failure of this.pending.take()) this.failures.report(failure);
  }
}

/**
 * An append-only message goes as a whole, so that it can be sent again as a whole. In a changelog only the row
 * goes: the retraction beside it still has to land.
 */
function dropUnit(arrival: Arrival, origin: number): number {
  return arrival.failsWhole ? arrival.messageOf(origin) : origin;
}

/** Absent where the operator's input has no key to name. */
export function staleKeysOf({ id, spec, inputs }: PhysicalNode, timeZone: string): StaleKeys | undefined {
  if (inputs.length !== 1) return undefined;
  const [{ schema, keys, changelog }] = inputs;
  const key = spec.kind === 'aggregate' ? spec.groupBy : changelog === 'append' ? undefined : keys.at(0);
  return key && new StaleKeys(id, schema, key, timeZone);
}
