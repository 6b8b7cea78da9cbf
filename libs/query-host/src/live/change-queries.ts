import { fromErrorRecord, messageOf, StatementError } from '#table-core';
import type { QueryState, QuerySubmission } from '../query-state';
import { abandonRebuild } from '../store/revisions';
import {
  type Change,
  type ChangedQuery,
  type ChangeRequest,
  isSameSubmission,
  NOTHING_KEPT,
  type StartPosition,
  type WaitingOptions,
} from './change';
import type { LiveParts } from './parts';

export async function putQuery(
  parts: LiveParts,
  name: string,
  submission: QuerySubmission,
  { rebuild, dryRun, timeoutMs }: WaitingOptions,
): Promise<ChangedQuery> {
  const { queries, statements } = parts;
  const old = await queries.get(name).catch(unless('not-found'));
  if (!old) {
    const change: Change = { action: 'create', ...NOTHING_KEPT };
    if (dryRun) return statements.call('prepareQuery', submission).then(() => ({ change }));
    const created = await queries.create(name, submission).catch(unless('already-exists'));
    return created ? { ...created, change } : putQuery(parts, name, submission, { rebuild, dryRun, timeoutMs });
  }

  if (isSameSubmission(old, submission)) {
    const change: Change = { action: 'none', ...NOTHING_KEPT };
    if (dryRun) return { change };
    // This text is asked for again, so a rebuild to another is no longer wanted.
    if (old.rebuild && !isSameSubmission(old.rebuild, submission)) await abandon(parts, old, old.rebuild.id);
    return { ...(await queries.get(name)), change };
  }
  if (rebuild && old.rebuild && old.rebuild.status !== 'failed' && isSameSubmission(old.rebuild, submission)) {
    const change: Change = { action: 'rebuild', ...NOTHING_KEPT };
    return dryRun ? { change } : { ...(await awaitSwap(parts, old, old.rebuild.id, timeoutMs)), change };
  }
  return applyChange(parts, old, { submission, rebuild, dryRun }, timeoutMs);
}

export async function restartQuery(
  parts: LiveParts,
  name: string,
  from: readonly StartPosition[],
  { rebuild, dryRun, timeoutMs }: WaitingOptions,
): Promise<ChangedQuery> {
  if (!rebuild && from.length === 0) {
    throw new StatementError('a restart that keeps the state needs a position in "from"', { code: 'invalid-request' });
  }
  return applyChange(parts, await parts.queries.get(name), { from, rebuild, dryRun }, timeoutMs);
}

export async function applyChange(
  parts: LiveParts,
  old: QueryState,
  request: ChangeRequest,
  timeoutMs: number,
): Promise<ChangedQuery> {
  const { change, rebuildId } = await parts.statements.call('changeQuery', old.id, request);
  if (request.dryRun) return { change };
  if (change.action === 'refuse') throw refusal(old.name, request, change);
  if (rebuildId === undefined) return { ...(await parts.queries.settle(old.name, hasStarted)), change };
  if (old.rebuild) sweep(parts, old);
  return { ...(await awaitSwap(parts, old, rebuildId, timeoutMs)), change };
}

/** A rebuild that fails while the caller waits is not kept, and the answer is its failure. */
export async function awaitSwap(
  parts: LiveParts,
  old: QueryState,
  rebuildId: string,
  timeoutMs: number,
): Promise<QueryState> {
  const { queries } = parts;
  const isOver = ({ rebuild }: QueryState): boolean => rebuild?.id !== rebuildId || rebuild.status === 'failed';
  const state = await queries.settle(old.name, isOver, timeoutMs);
  if (state.id === rebuildId) return queries.settle(old.name, hasStarted);
  if (state.rebuild?.id !== rebuildId) {
    throw new StatementError(`the rebuild of query "${old.name}" was overtaken by another change`, {
      code: 'conflict',
    });
  }
  const { status, error } = state.rebuild;
  if (status !== 'failed' || !error) return state;
  await abandon(parts, old, rebuildId);
  throw fromErrorRecord({ ...error, message: `the rebuild failed, and the query is as it was: ${error.message}` });
}

async function abandon(parts: LiveParts, old: QueryState, rebuildId: string): Promise<void> {
  await abandonRebuild(parts.database, old.id, rebuildId);
  sweep(parts, old);
}

/** What it cannot remove now is tried again when the query next starts. */
function sweep({ shared, logger }: LiveParts, { id, name }: QueryState): void {
  shared.call('sweepLeftovers', id).catch((error: unknown) => {
    logger.warn({ query: name, cause: messageOf(error) }, 'cannot remove what an abandoned rebuild left');
  });
}

function refusal(name: string, request: ChangeRequest, { reasons }: Change): StatementError {
  if (request.rebuild) {
    return new StatementError(`query "${name}" cannot be rebuilt: ${reasons.join('; ')}`, {
      code: 'cannot-rebuild',
      hint: 'delete the query and create it again, or run the new one into another table',
    });
  }
  return new StatementError(`the state of query "${name}" does not fit: ${reasons.join('; ')}`, {
    code: 'state-does-not-fit',
    hint: `${'submission' in request ? 'send "rebuild": true' : 'leave out "keepState"'} to recompute it from its sources`,
  });
}

function hasStarted({ status }: QueryState): boolean {
  return status !== 'starting';
}

function unless(code: string): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof StatementError && error.code === code) return undefined;
    throw error;
  };
}
