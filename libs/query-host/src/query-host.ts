import { setTimeout as sleep } from 'node:timers/promises';
import { clearScratchFolder, type Database, PostgresPools } from '#connectors';
import { messageOf, TransientError } from '#table-core';
import type { ScriptCheck } from './catalog-outline';
import { LiveQueries } from './live/live-queries';
import { DEFAULT_LIMITS, type HostLogger, type QueryHostOptions, silentLogger } from './options';
import { Queries } from './queries';
import { DeadLetterStore } from './store/dead-letter-store';
import { Leases } from './store/leases';
import { QueryStore } from './store/query-store';
import { StoredCatalog } from './store/stored-catalog';
import { within } from './supervisor/signal';
import { Supervisor } from './supervisor/supervisor';
import { TaskRunner } from './supervisor/task-runner';
import { Tables } from './tables';
import { SharedWorker } from './workers/shared-worker';
import type { HostCalls, Script } from './workers/protocol';
import { QueryWorkers } from './workers/query-workers';
import { StatementWorkers } from './workers/statement-workers';
import { WorkerThread } from './workers/worker-thread';

const CONNECT_AGAIN_MS = 500;
const PROBE_MS = 2000;
const CLOSE_MS = 2000;

/** One replica: it runs scripts and durable queries on worker threads, and keeps all that must last in Postgres. */
export class QueryHost {
  readonly queries: Queries;
  readonly tables: Tables;
  readonly live: LiveQueries;
  private readonly database: Database;
  /** Apart, so that no crowd of requests can hold up a heartbeat. */
  private readonly leaseDatabase: Database;
  private readonly logger: HostLogger;
  private readonly supervisor: Supervisor;
  private readonly tasks: TaskRunner;
  private readonly statements: StatementWorkers;
  private readonly shared: SharedWorker;
  private catalog: StoredCatalog | undefined;
  private phase: 'starting' | 'started' | 'stopped' = 'starting';

  constructor({ databaseUrl, natsUrl, files = 'none', home, logger = silentLogger, ...options }: QueryHostOptions) {
    const limits = { ...DEFAULT_LIMITS, ...options.limits };
    if (options.stateDir !== undefined) clearScratchFolder(options.stateDir);
    const spawn = (calls: Partial<HostCalls>): WorkerThread =>
      new WorkerThread(
        {
          environment: { databaseUrl, natsUrl, files, allowedHosts: options.allowedHosts },
          functionsDir: options.functionsDir,
          stateDir: options.stateDir,
          limits,
        },
        calls,
      );
    const calls: Partial<HostCalls> = {
      loadCatalog: (knownVersion) => this.started().snapshot(knownVersion),
      changeCatalog: (changes) => this.started().apply(changes),
      deleteQuery: (name) => this.queries.delete(name),
      startQuery: async (query) => void (await this.queries.start(query)),
    };

    this.logger = logger;
    this.database = new PostgresPools(databaseUrl, 4).own();
    this.leaseDatabase = new PostgresPools(databaseUrl, 2).own();
    this.statements = new StatementWorkers(() => spawn(calls), limits);
    this.shared = new SharedWorker(() => spawn(calls));
    const leases = new Leases(this.leaseDatabase, home);
    const workers = new QueryWorkers((more) => spawn({ ...more, tasksAssigned: () => this.tasks.poke() }), limits);
    this.supervisor = new Supervisor(leases, workers, logger);
    this.tasks = new TaskRunner(this.database, leases.replicaId, workers);
    this.tables = new Tables(this.statements, this.shared);
    this.queries = new Queries({
      store: new QueryStore(this.database, limits.queries, (id) => this.supervisor.local(id)?.gauges),
      letters: new DeadLetterStore(this.database),
      supervisor: this.supervisor,
      planner: {
        prepare: (submission) => this.statements.call('prepareQuery', submission),
        explain: (id) => this.statements.call('explainQuery', id),
        release: (id) => this.shared.call('releaseQuery', id),
      },
      logger,
      checkStarted: () => void this.started(),
    });
    this.live = new LiveQueries({
      database: new PostgresPools(databaseUrl, 4).own(),
      queries: this.queries,
      statements: this.statements,
      shared: this.shared,
      logger,
      spawn: (more) => spawn({ ...calls, ...more }),
    });
  }

  /** Migrates the schema, and resumes the queries. It waits for as long as Postgres is down, or until `stop`. */
  async start(): Promise<void> {
    for (let tries = 0; this.phase === 'starting'; tries++) {
      try {
        this.catalog ??= await StoredCatalog.open(this.database);
        if (this.phase !== 'starting') return await this.catalog.close();
        await this.supervisor.start();
        void this.tasks.run();
        if (this.phase === 'starting') this.phase = 'started';
      } catch (error) {
        if (!(error instanceof TransientError)) throw error;
        if (tries === 0) this.logger.warn({ cause: messageOf(error) }, 'waiting for Postgres');
        await sleep(CONNECT_AGAIN_MS);
      }
    }
  }

  async isReady(): Promise<boolean> {
    if (this.phase !== 'started') return false;
    const answer = this.database.query('SELECT 1').catch(() => undefined);
    return (await within(PROBE_MS, answer)) !== undefined;
  }

  /** Gives a JSON array of one result for each statement, with values as the HTTP API gives them. */
  executeToJson(script: Script, signal?: AbortSignal): Promise<string> {
    return this.statements.callUntil(signal, 'runScript', script);
  }

  /** Throws the first mistake that shows without running the script. */
  check(script: Script): Promise<ScriptCheck> {
    return this.statements.call('checkScript', script);
  }

  /** Each query commits its epoch, and is left for another replica or the next start. */
  async stop(): Promise<void> {
    if (this.phase === 'stopped') return;
    this.phase = 'stopped';
    this.tasks.close();
    await Promise.all([this.supervisor.stop(), this.statements.close(), this.shared.close()]);
    await within(
      CLOSE_MS,
      Promise.allSettled([this.live.close(), this.catalog?.close(), this.database.close(), this.leaseDatabase.close()]),
    );
  }

  private started(): StoredCatalog {
    if (this.phase === 'started' && this.catalog) return this.catalog;
    const reason = this.phase === 'stopped' ? 'has stopped' : 'has not reached Postgres yet';
    throw new TransientError(`Tidetable ${reason}`, { code: 'not-ready' });
  }
}
