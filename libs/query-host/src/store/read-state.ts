import type { TextRow } from '#connectors';
import type { Progress } from '#table-core';
import type { Gauges, QueryState, QueryStatus, QuerySubmission, RebuildState } from '../query-state';
import { CURRENT_TASKS } from './task-assignments';

const WAITS_FOR_PROGRAM = 'this query belongs to a program, and waits for that program to run it';

/** All that is shown of each query `q`. */
export const SELECT_STATE = `
  SELECT q.id, q.name, q.submission, q.paused, q.program_signature, q.status, q.error, r.id AS owner, c.progress,
    (SELECT string_agg(replica::text, ' ' ORDER BY task) FROM tidetable.tasks t
     WHERE ${CURRENT_TASKS} AND replica IN (SELECT id FROM tidetable.replicas WHERE expires_at > now())) AS task_owners,
    q.gauges AS last_gauges, r.gauges -> q.id::text AS gauges, extract(epoch FROM q.created_at) * 1000 AS created_ms,
    b.id AS rebuild_id, b.submission AS rebuild_submission, b.status AS rebuild_status, b.error AS rebuild_error,
    (SELECT progress FROM tidetable.checkpoints WHERE query_id = b.id) AS rebuild_progress
  FROM tidetable.queries q
  LEFT JOIN tidetable.queries b ON b.replaces = q.id
  JOIN tidetable.checkpoints c ON c.query_id = q.id
  LEFT JOIN tidetable.replicas r ON r.id = q.owner AND r.expires_at > now()`;

/** Of a row of `SELECT_STATE`. `localGauges` are fresher than the last heartbeat, for a query that runs here. */
export function stateOf(row: TextRow, localGauges: (queryId: string) => Gauges | undefined): QueryState {
  const id = String(row.id);
  const progress = parse<Progress>(row.progress);
  const gauges = localGauges(id) ?? parse<Gauges>(row.gauges) ?? parse<Gauges>(row.last_gauges);
  const status = statusOf(row);
  const waitsForProgram = row.program_signature !== null && row.owner === null && status === 'starting';
  return {
    id,
    name: String(row.name),
    ...(JSON.parse(String(row.submission)) as QuerySubmission),
    status,
    error: status === 'retrying' || status === 'failed' ? JSON.parse(String(row.error)) : null,
    owners: row.owner === null ? [] : [...new Set([row.owner, ...(row.task_owners?.split(' ') ?? [])])],
    createdAt: new Date(Number(row.created_ms)).toISOString(),
    epoch: progress?.epoch ?? 0,
    metrics: {
      ...(progress?.counters ?? { rowsIn: 0, rowsOut: 0, lateRows: 0, deadLetters: 0 }),
      lag: gauges?.lag ?? 0,
      stateBytes: gauges?.stateBytes ?? 0,
      stateMemoryBytes: gauges?.stateMemoryBytes ?? 0,
      stateDiskBytes: gauges?.stateDiskBytes ?? 0,
      watermark: gauges?.watermark ?? null,
      watermarkWaitsFor: gauges?.watermarkWaitsFor,
      lookupCaches: gauges?.lookupCaches,
      operators: gauges?.operators,
      commits: gauges?.commits,
      commitMs: gauges?.commitMs,
      restarts: gauges?.restarts,
    },
    staleKeys: progress?.staleKeys ?? [],
    rebuild: rebuildOf(row),
    notices: [...(gauges?.notices ?? []), ...(waitsForProgram ? [WAITS_FOR_PROGRAM] : [])],
  };
}

function rebuildOf(row: TextRow): RebuildState | undefined {
  if (row.rebuild_id === null) return undefined;
  return {
    id: row.rebuild_id,
    ...(JSON.parse(String(row.rebuild_submission)) as QuerySubmission),
    status: row.rebuild_status as QueryStatus,
    error: JSON.parse(String(row.rebuild_error)),
    rowsIn: parse<Progress>(row.rebuild_progress)?.counters.rowsIn ?? 0,
  };
}

/** The stored status is its last owner's word, which holds only while that owner lives. */
function statusOf({ status, owner, paused }: TextRow): QueryStatus {
  if (status === 'finished' || status === 'failed' || owner !== null) return status as QueryStatus;
  return paused === 't' ? 'paused' : 'starting';
}

function parse<T>(text: string | null): T | undefined {
  return text === null ? undefined : (JSON.parse(text) as T);
}
