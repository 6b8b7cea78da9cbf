import { type Catalog, describeEntry, entryKey, NAME_SETTING } from '#table-core';
import { isSameSubmission } from '../../live/change';
import type { PipelineStep, QueryWork } from '../../live/pipeline';
import type { StoredQuery } from '../../store/revisions';
import { changeQuery } from '../change-query';
import type { StoredPlans } from '../stored-plans';
import { writesTo } from '../writes-to';
import { isCopyOf } from './definitions';
import type { DeclaredQuery } from './rehearse';
import type { StandingQuery } from './standing-queries';

export type Verdict = Pick<PipelineStep, 'action' | 'reasons' | 'hint'> & Pick<QueryWork, 'rebuildId'>;

export interface Outlook {
  readonly plans: StoredPlans;
  /** As it will be. */
  readonly catalog: Catalog;
  /** The keys of the entries that are about to be replaced. */
  readonly replaced: ReadonlySet<string>;
  readonly mayRebuild: boolean;
}

/** `others` stay although the script lacks them. One of them may be this very query, under an earlier name. */
export function judgeNewQuery({ submission, prepared }: DeclaredQuery, others: readonly StandingQuery[]): Verdict {
  const twin = others.find((other) => other.submission.sql.trim() === submission.sql.trim());
  if (twin) {
    return {
      action: 'refuse',
      reasons: [`the same statement already runs as query "${twin.name}"`],
      hint: `give it that name with SET '${NAME_SETTING}', or drop that query`,
    };
  }
  const reasons = prepared.targets.flatMap((table) => {
    const writers = others.filter(({ description }) => writesTo(description, table));
    return writers.map(({ name }) => `query "${name}" writes ${describeEntry(table)} too`);
  });
  return { action: 'create', reasons: [...reasons, ...prepared.notices] };
}

export async function judgeChange(outlook: Outlook, wanted: DeclaredQuery, old: StandingQuery): Promise<Verdict> {
  const { plans, catalog, replaced, mayRebuild } = outlook;
  const { submission } = wanted;
  if (old.inProgram) return { action: 'refuse', reasons: ['a query of that name belongs to a program'] };

  // A query runs on copies of its definitions, which also tell where an earlier try stopped halfway.
  const outdated = ({ description }: StoredQuery): string[] =>
    description.definitions
      .filter((copy) => replaced.has(entryKey(copy)) || !isCopyOf(copy, catalog.get(entryKey(copy))))
      .map((copy) => `${describeEntry(copy)} has changed`);
  const matches = (query: StoredQuery): boolean =>
    isSameSubmission(query.submission, submission) && outdated(query).length === 0;
  const { rebuild } = old;
  if (matches(old) && (!rebuild || matches(rebuild))) return { action: 'none', reasons: [] };
  if (rebuild && !rebuild.failed && matches(rebuild)) {
    return { action: 'rebuild', reasons: ['its rebuild is under way'], rebuildId: rebuild.id };
  }

  const trial = { submission, dryRun: true, unregistered: replaced.size > 0 };
  const { change: inPlace } = await changeQuery(plans, catalog, old.id, { ...trial, rebuild: false });
  if (inPlace.action !== 'refuse') {
    return { action: 'keep-state', reasons: [...outdated(old), ...(rebuild ? ['its rebuild is abandoned'] : [])] };
  }
  const reasons = [...outdated(old), ...inPlace.reasons];
  const { change: anew } = await changeQuery(plans, catalog, old.id, { ...trial, rebuild: true });
  if (anew.action === 'refuse') {
    const hint = 'it cannot be rebuilt either: drop the query first, which leaves its sinks their rows';
    return { action: 'refuse', reasons: [...reasons, ...anew.reasons], hint };
  }
  if (mayRebuild) return { action: 'rebuild', reasons };
  return { action: 'refuse', reasons, hint: 'ask for a rebuild (--rebuild), which recomputes it from its sources' };
}
