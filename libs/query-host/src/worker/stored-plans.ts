import type { Database } from '#connectors';
import {
  type CatalogEnvironment,
  checkStoredOperators,
  type PhysicalPlan,
  planDescription,
  type QueryDescription,
} from '#table-core';
import { readStoredQuery } from '../store/revisions';
import { sweepLeftovers } from './leftovers';
import { Rebuild } from './rebuild';

/** What one attempt at a query is to run. */
export interface Assignment {
  readonly plan: PhysicalPlan;
  readonly revision: number;
  readonly rebuild?: Rebuild;
  /** Set where it is to run as several tasks, or last ran so. */
  readonly isParallel?: boolean;
}

/** Plans the queries that Postgres holds. */
export class StoredPlans {
  constructor(
    readonly database: Database,
    readonly code: CatalogEnvironment,
  ) {}

  plan(description: QueryDescription): PhysicalPlan {
    return planDescription(description, this.code).plan;
  }

  /** Nothing if the query has been deleted. */
  async assignment(queryId: string): Promise<Assignment | undefined> {
    const stored = await readStoredQuery(this.database, queryId);
    if (!stored) return undefined;
    const { description, revision, replaces } = stored;
    const plan = this.plan(description);
    checkStoredOperators(description, plan);
    const rebuild = replaces === null ? undefined : new Rebuild(this.database, stored, plan);
    return {
      plan: rebuild?.plan ?? plan,
      revision,
      rebuild,
      isParallel: stored.isSplit || (plan.settings.parallelism ?? 1) > 1,
    };
  }

  /** Removes what a query's earlier forms and abandoned rebuilds left outside, such as a replication slot. */
  sweep(heir: string): Promise<void> {
    return sweepLeftovers(this.database, heir, (description) => this.plan(description));
  }
}
