import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Catalog,
  checkStoredOperators,
  fitState,
  messageOf,
  modeOf,
  type PhysicalNode,
  type PhysicalPlan,
  planDescription,
  PLANNER_VERSION,
  type SinkSpec,
  sinksOf,
  type StateFit,
  storedFields,
  storedOperatorIds,
  TransientError,
} from '#table-core';
import type { Change, ChangeOutcome, ChangeRequest } from '../live/change';
import { BEGIN } from '../store/begin';
import { checkNotInProgram } from '../store/query-outline';
import {
  beginRebuild,
  changedMeanwhile,
  readStoredQuery,
  reviseInPlace,
  type Revision,
  type StoredQuery,
} from '../store/revisions';
import { movedTables } from './moved-tables';
import { prepareQuery } from './prepare-query';
import { rebuildObstacles } from './rebuild-obstacles';
import { movedScans, scansOf, startingAt, trialContext } from './start-positions';
import type { StoredPlans } from './stored-plans';

/** A busy query's outbox is empty only between its epochs. */
const OUTBOX_TRIES = 40;
const OUTBOX_AGAIN_MS = 50;

/** Works out what a change means for a query's state and, unless it is refused or a dry run, stores it. */
export async function changeQuery(
  plans: StoredPlans,
  catalog: Catalog,
  queryId: string,
  request: ChangeRequest,
): Promise<ChangeOutcome> {
  const { database } = plans;
  await checkNotInProgram(database, queryId);
  const old = await readStoredQuery(database, queryId);
  if (!old) throw changedMeanwhile();
  const before = plans.plan(old.description);
  const revision = revisionOf(plans, catalog, old, before, request);
  const after = plans.plan(revision.description);
  const moved = 'from' in request ? await movedScans(after, request.from) : [];
  const { kept, dropped, misfits } = fitOf(old, before, after);

  if (request.rebuild) {
    const obstacles = await rebuildObstacles(plans, catalog, queryId, after, {
      chosen: moved.map(({ id }) => id),
      unregistered: request.unregistered,
    });
    if (obstacles.length > 0) return { change: { action: 'refuse', reasons: obstacles, kept: [], dropped: [] } };
    const change: Change = { action: 'rebuild', reasons: misfits, kept: [], dropped: [...kept, ...dropped] };
    if (request.dryRun) return { change };
    return { change, rebuildId: await database.transaction((each) => beginRebuild(each, old, revision), BEGIN) };
  }

  const jumps = moved.filter(({ changelog }) => changelog !== 'append');
  const reasons = [
    ...misfits,
    ...jumps.map(({ spec }) => `table "${spec.table.path.name}" holds updates, which fit the state only in order`),
  ];
  if (reasons.length > 0) return { change: { action: 'refuse', reasons, kept, dropped } };
  const change: Change = { action: 'keep-state', reasons, kept, dropped };
  if (request.dryRun) return { change };

  await checkSinks(after);
  const inPlace = {
    ...revision,
    keptScans: scansOf(after).flatMap((scan) => (moved.includes(scan) ? [] : [scan.id])),
    keptSinks: sinksOf(after).flatMap((sink) =>
      sinksOf(before).some((each) => writesAlike(each, sink)) ? [sink.id] : [],
    ),
    needsNoState: old.progress === null,
  };
  for (let tries = 1; ; tries++) {
    try {
      await database.transaction((each) => reviseInPlace(each, old, inPlace), BEGIN);
      return { change };
    } catch (error) {
      if (!(error instanceof TransientError) || error.code !== 'outbox-pending' || tries === OUTBOX_TRIES) throw error;
      await sleep(Math.random() * 2 * OUTBOX_AGAIN_MS);
    }
  }
}

/** State is kept under the rules that it was made by. A rebuild has none to keep, and gets the newest. */
function revisionOf(
  plans: StoredPlans,
  catalog: Catalog,
  old: StoredQuery,
  before: PhysicalPlan,
  request: ChangeRequest,
): Revision {
  const plannerVersion = request.rebuild ? PLANNER_VERSION : old.description.plannerVersion;
  if ('submission' in request) {
    return { submission: request.submission, ...prepareQuery(catalog, request.submission, plannerVersion) };
  }
  const moved = { ...startingAt(old.description, before, request), plannerVersion };
  const operators = storedOperatorIds(planDescription(moved, plans.code).plan);
  return { submission: old.submission, description: { ...moved, operators } };
}

function fitOf({ progress, description }: StoredQuery, before: PhysicalPlan, after: PhysicalPlan): StateFit {
  if (progress === null) return { kept: [], dropped: [], misfits: [] };
  const fit = fitState(before, after);
  if (progress.finished) return { ...fit, misfits: ['its sources have ended, so the new query would read nothing'] };
  try {
    checkStoredOperators(description, before);
    return { ...fit, misfits: [...movedTables(before, after), ...fit.misfits] };
  } catch (error) {
    return { ...fit, kept: [], misfits: [messageOf(error)] };
  }
}

/** A table that cannot take the new rows is found while the old query still runs. */
async function checkSinks(plan: PhysicalPlan): Promise<void> {
  for (const sink of sinksOf(plan)) {
    const { port, columns } = sink.spec;
    // Opening one of the others, such as a file, may change it.
    if (!port.local) continue;
    const writer = await port.open({ columns, mode: modeOf(sink.spec) }, trialContext(sink, plan));
    await writer.close();
  }
}

function writesAlike(a: PhysicalNode<SinkSpec>, b: PhysicalNode<SinkSpec>): boolean {
  const layout = ({ id, spec }: PhysicalNode<SinkSpec>): string =>
    JSON.stringify([id, modeOf(spec), spec.columns.map((at) => storedFields(spec.table)[at])]);
  return layout(a) === layout(b);
}
