import type { Database } from '#connectors';
import {
  entryKey,
  type LocalTable,
  type PhysicalNode,
  type PhysicalPlan,
  required,
  type RunningJob,
  type SinkPort,
  type SinkSpec,
  sinksOf,
} from '#table-core';
import { BEGIN } from '../store/begin';
import { type StoredQuery, swapIn } from '../store/revisions';

/** A rebuild has caught up once a sync takes less than this. One that never gets so close swaps all the same. */
const CAUGHT_UP_MS = 1000;
const MOST_SYNCS = 10;

export const STAGING_PREFIX = 'staged_';

/**
 * Runs a query beside the one that it is to replace. Its sinks write to staging tables, in its epochs' transactions, so
 * it recovers like any query. Once it has caught up, one transaction publishes those rows and swaps the two queries.
 */
export class Rebuild {
  /** With its sinks redirected. */
  readonly plan: PhysicalPlan;

  constructor(
    private readonly database: Database,
    private readonly query: StoredQuery,
    private readonly original: PhysicalPlan,
  ) {
    const twins = new Map<PhysicalNode, PhysicalNode>();
    for (const sink of sinksOf(original)) twins.set(sink, { ...sink, spec: { ...sink.spec, port: this.staged(sink) } });
    this.plan = { ...original, nodes: original.nodes.map((node) => twins.get(node) ?? node) };
  }

  /** Resolves when the job has ended: true if it had caught up. */
  async catchUp(job: Pick<RunningJob, 'sync' | 'stop' | 'done'>): Promise<boolean> {
    let caughtUp = false;
    let failure: { readonly error: unknown } | undefined;
    void (async () => {
      for (let syncs = 1; !caughtUp; syncs++) {
        const began = performance.now();
        await job.sync();
        caughtUp = performance.now() - began < CAUGHT_UP_MS || syncs === MOST_SYNCS;
      }
    })()
      .catch((error: unknown) => void (failure = { error }))
      .finally(() => job.stop());
    const end = await job.done;
    if (end === 'finished' || caughtUp) return true;
    if (failure) throw failure.error;
    return false;
  }

  async swap(): Promise<void> {
    const tables = new Map<string, { local: LocalTable; columns: Set<number> }>();
    for (const sink of sinksOf(this.original)) {
      const staging = this.stagingOf(sink);
      const columns = new Set([...(tables.get(staging)?.columns ?? []), ...sink.spec.columns]);
      tables.set(staging, { local: localOf(sink), columns });
    }
    const publishers = await Promise.all(
      [...tables].map(([staging, { local, columns }]) => local.publisher(staging, [...columns])),
    );
    await this.database.transaction(async (transaction) => {
      if (!(await swapIn(transaction, this.query))) return;
      for (const publish of publishers) await publish(transaction);
      await transaction.query(`DROP TABLE ${[...tables.keys()].join()}`);
    }, BEGIN);
  }

  private staged(sink: PhysicalNode<SinkSpec>): SinkPort {
    return {
      ...sink.spec.port,
      open: async (request, context) => localOf(sink).openStaged(this.stagingOf(sink), request, context),
    };
  }

  /** Two INSERTs into one table share its staging table. */
  private stagingOf({ spec }: PhysicalNode<SinkSpec>): string {
    const key = entryKey(spec.table);
    const first = sinksOf(this.original).findIndex((other) => entryKey(other.spec.table) === key);
    return `tidetable.${STAGING_PREFIX}${this.query.id.replaceAll('-', '')}_${first}`;
  }
}

function localOf({ spec }: PhysicalNode<SinkSpec>): LocalTable {
  return required(spec.port.local, 'the table of a rebuilt sink');
}
