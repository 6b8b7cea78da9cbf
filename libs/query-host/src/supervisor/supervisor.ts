import { messageOf } from '#table-core';
import type { HostLogger } from '../options';
import type { Gauges } from '../query-state';
import { HEARTBEAT_MS, type Leases, type OwnedQuery, type StatusReport } from '../store/leases';
import type { JobRunner } from '../workers/remote-job';
import { Signal, within } from './signal';
import { SupervisedQuery } from './supervised-query';

const FINISH_EPOCH_MS = 10_000;
const LEAVE_MS = 2000;
const SYNC_SLICE_MS = 10_000;
/** A query that has only just come here stays, so that whoever started it sees it run. */
const SETTLE_MS = 2000;

interface Entry {
  readonly query: SupervisedQuery;
  readonly revision: number;
  stored: StatusReport;
  syncing: boolean;
  readonly begunAt: number;
  /** The replica that it is being handed to. */
  heir?: string;
}

/**
 * Makes what runs on this replica match what Postgres says should. Requests only change rows; each round here stores
 * the statuses that changed, claims what has no owner, and starts and stops jobs. A round that fails is simply run again.
 */
export class Supervisor {
  /** Raised after each round. */
  readonly changed = new Signal();
  private readonly poked = new Signal();
  private readonly closing = new Signal();
  private readonly entries = new Map<string, Entry>();
  private loops: Promise<unknown> | undefined;
  private phase: 'serving' | 'draining' | 'closed' = 'serving';

  constructor(
    private readonly leases: Leases,
    private readonly workers: JobRunner,
    private readonly logger: HostLogger,
  ) {}

  async start(): Promise<void> {
    await this.leases.join();
    // Two loops, so that a round that waits for a lock cannot cost the lease.
    this.loops = Promise.all([
      this.repeat('renew the lease', this.closing, () =>
        this.leases.heartbeat(this.gauges(), this.phase !== 'serving'),
      ),
      this.repeat('supervise the queries', this.poked, () => this.round()),
    ]);
  }

  /** Runs a round now, not at the next beat. */
  poke(): void {
    this.poked.raise();
  }

  local(queryId: string): SupervisedQuery | undefined {
    return this.entries.get(queryId)?.query;
  }

  /** Lets each query commit its epoch, and hands them all back. */
  async stop(): Promise<void> {
    this.phase = 'draining';
    this.closing.raise();
    const queries = [...this.entries.values()].map(({ query }) => query);
    for (const query of queries) query.stop();
    await within(FINISH_EPOCH_MS, Promise.all(queries.map(({ ended }) => ended)));
    await this.workers.close();
    this.phase = 'closed';
    this.poked.raise();
    this.closing.raise();
    if (this.loops) await within(LEAVE_MS, this.leave());
  }

  private async leave(): Promise<void> {
    try {
      await this.loops;
      await this.storeStatuses();
      await this.leases.leave();
    } catch (error) {
      this.logger.warn({ cause: messageOf(error) }, 'cannot hand back the lease, so it will run out');
    }
  }

  private async repeat(what: string, wake: Signal, work: () => Promise<void>): Promise<void> {
    let failing = false;
    while (this.phase !== 'closed') {
      const next = wake.next(HEARTBEAT_MS);
      try {
        await work();
        failing = false;
      } catch (error) {
        if (!failing) this.logger.warn({ cause: messageOf(error) }, `cannot ${what}; trying again`);
        failing = true;
      }
      await next;
    }
  }

  private async round(): Promise<void> {
    await this.storeStatuses();
    if (this.phase === 'serving') {
      const owned = await this.leases.claim();
      const ids = new Set(owned.map(({ id }) => id));
      for (const [id, { query }] of this.entries) if (!ids.has(id)) query.stop();
      for (const query of owned) this.follow(query);
      await this.rebalance();
    }
    this.changed.raise();
  }

  /** Hands queries to a replica that has at least two fewer. Those with the least state are the cheapest to move. */
  private async rebalance(): Promise<void> {
    const entries = [...this.entries.values()];
    if (entries.length < 2 || entries.some(({ heir }) => heir !== undefined)) return;
    const surplus = await this.leases.surplus();
    if (!surplus) return;
    const sizeOf = ({ query }: Entry): number => query.gauges?.stateBytes ?? 0;
    const movable = entries.filter(
      ({ query, begunAt }) => query.report.status === 'running' && Date.now() - begunAt > SETTLE_MS,
    );
    for (const entry of movable.sort((a, b) => sizeOf(a) - sizeOf(b)).slice(0, surplus.count)) {
      entry.heir = surplus.heir;
      entry.query.stop();
    }
  }

  private async storeStatuses(): Promise<void> {
    for (const [id, entry] of this.entries) {
      const { report, gauges } = entry.query;
      if (report === entry.stored) continue;
      await this.leases.report(id, report, gauges, entry.revision, entry.heir);
      entry.stored = report;
      if (report.released) this.entries.delete(id);
    }
  }

  private follow({ id, name, revision, paused, syncAsked, claimed }: OwnedQuery): void {
    if (this.phase !== 'serving') return;
    const entry = this.entries.get(id) ?? this.begin(id, name, revision);
    // A claim resets the stored status, also of a query that was lost and won back while it ran.
    if (claimed && entry.stored.status !== 'starting') entry.stored = { ...entry.stored };
    if (paused || revision !== entry.revision) entry.query.stop();
    else if (syncAsked !== null && !entry.syncing) void this.syncForOthers(id, entry, syncAsked);
  }

  private begin(queryId: string, name: string, revision: number): Entry {
    const request = { queryId, revision, replicaId: this.leases.replicaId };
    const query = new SupervisedQuery(name, request, this.workers, this.logger, () => this.poke());
    const entry = { query, revision, stored: query.report, syncing: false, begunAt: Date.now() };
    this.entries.set(queryId, entry);
    return entry;
  }

  private async syncForOthers(queryId: string, entry: Entry, ticket: string): Promise<void> {
    entry.syncing = true;
    // After a failure the request is still open, and a later round takes it up.
    if (await entry.query.sync(SYNC_SLICE_MS)) await this.leases.confirmSync(queryId, ticket).catch(() => undefined);
    entry.syncing = false;
  }

  private gauges(): Record<string, Gauges> {
    const all: Record<string, Gauges> = {};
    for (const [id, { query }] of this.entries) if (query.gauges) all[id] = query.gauges;
    return all;
  }
}
