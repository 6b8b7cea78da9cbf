import { isDeepStrictEqual } from 'node:util';
import { type Catalog, type CatalogEntry, displayName, entryKey } from '#table-core';
import type { PipelinePlan, PipelineRequest, PipelineStep, QueryWork } from '../../live/pipeline';
import type { StoredPlans } from '../stored-plans';
import { entryText, isMaterializedAt, isSameEntry, queryText } from './definitions';
import { judgeChange, judgeNewQuery } from './plan-query';
import { rehearse } from './rehearse';
import { readStandingQueries, type StandingQuery } from './standing-queries';

/** Compares a script with what is stored, and says what it takes to match it. It changes nothing. */
export async function planPipeline(
  plans: StoredPlans,
  stored: Catalog,
  { sql, rebuild, prune }: PipelineRequest,
): Promise<PipelinePlan> {
  const wanted = await rehearse(plans.code, stored, sql, prune);
  const standing = await readStandingQueries(plans.database);
  const undeclared = standing.filter(({ name }) => !wanted.queries.some((query) => query.name === name));
  const staying = undeclared.filter(({ inProgram }) => inProgram || !prune);
  const steps: PipelineStep[] = [];

  const definitions: PipelinePlan['definitions'][number][] = [];
  for (const entry of wanted.entries) {
    const step = definitionStep(stored.get(entryKey(entry)), entry, staying);
    steps.push(step);
    if (step.action === 'create' || step.action === 'replace') definitions.push({ action: step.action, entry });
  }

  const replaced = new Set(definitions.map(({ entry }) => entryKey(entry)));
  const outlook = { plans, catalog: wanted.catalog, replaced, mayRebuild: rebuild };
  const queries: QueryWork[] = [];
  for (const query of wanted.queries) {
    const { name, submission } = query;
    const old = standing.find((each) => each.name === name);
    const { rebuildId, ...verdict } = old ? await judgeChange(outlook, query, old) : judgeNewQuery(query, staying);
    const texts = { before: old && queryText(old.submission), after: queryText(submission) };
    steps.push({ object: 'query', name, ...verdict, ...texts });
    if (verdict.action !== 'none') queries.push({ name, submission, action: verdict.action, rebuildId });
  }

  const droppedQueries = undeclared.filter((query) => !staying.includes(query)).map(({ name }) => name);
  for (const { name, submission } of undeclared) {
    const action = droppedQueries.includes(name) ? 'drop' : 'undeclared';
    steps.push({ object: 'query', name, action, before: queryText(submission), reasons: [] });
  }

  const droppedEntries: CatalogEntry[] = [];
  const declared = new Set(wanted.entries.map(entryKey));
  for (const entry of stored.all()) {
    if (!isPrunable(entry) || declared.has(entryKey(entry))) continue;
    const action = prune && usersOf(entry, staying).length === 0 ? 'drop' : 'undeclared';
    steps.push({ ...labelOf(entry), action, before: entryText(entry), reasons: [] });
    if (action === 'drop') droppedEntries.push(entry);
  }
  return { steps, droppedQueries, definitions, queries, droppedEntries };
}

function definitionStep(old: CatalogEntry | undefined, entry: CatalogEntry, others: StandingQuery[]): PipelineStep {
  const step = { ...labelOf(entry), before: old && entryText(old), after: entryText(entry), reasons: [] };
  if (!old) return { ...step, action: 'create' };
  if (isSameEntry(old, entry)) return { ...step, action: 'none' };
  const reasons = usersOf(entry, others).map(({ name }) => `query "${name}" uses it, and is not in the pipeline`);
  if (reasons.length > 0) return { ...step, action: 'refuse', reasons, hint: 'add that query, or drop it' };
  if (changesOwnKey(old, entry)) {
    const hint = 'remove it with DROP MATERIALIZED TABLE, and apply again';
    return { ...step, action: 'refuse', reasons: ['its Postgres table has another primary key'], hint };
  }
  const isHidden = step.before === step.after;
  return { ...step, action: 'replace', reasons: isHidden ? ['what differs is not shown, such as a password'] : [] };
}

function changesOwnKey(old: CatalogEntry, entry: CatalogEntry): boolean {
  if (old.kind !== 'table' || entry.kind !== 'table' || entry.materializedBy === undefined) return false;
  return isMaterializedAt(old, entry) && !isDeepStrictEqual(old.primaryKey.toSorted(), entry.primaryKey.toSorted());
}

function usersOf(entry: CatalogEntry, queries: readonly StandingQuery[]): StandingQuery[] {
  return queries.filter(({ uses }) => uses.includes(entryKey(entry)));
}

function isPrunable({ kind }: CatalogEntry): boolean {
  return kind !== 'catalog' && kind !== 'database';
}

function labelOf({ kind, path }: CatalogEntry): Pick<PipelineStep, 'object' | 'name'> {
  return { object: kind as PipelineStep['object'], name: displayName(path) };
}
