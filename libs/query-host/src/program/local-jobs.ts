import type { Database } from '#connectors';
import type { HostLimits } from '../options';
import { defaultStateMemory, stateDisk } from '../state-memory';
import { Jobs } from '../worker/jobs';
import type { StoredPlans } from '../worker/stored-plans';
import type { JobRequest } from '../workers/protocol';
import { type JobListener, type JobRunner, type Lane, type RemoteJob, RemoteJobs } from '../workers/remote-job';

/** Runs jobs on the caller's own thread, where its functions and connectors are. */
export class LocalJobs implements JobRunner {
  private readonly remote = new RemoteJobs();
  private readonly jobs: Jobs;

  constructor(database: Database, limits: HostLimits, plans: Pick<StoredPlans, 'assignment'>) {
    this.jobs = new Jobs(this.remote.events, database, limits, plans, {
      disk: stateDisk(),
      defaultStateMemoryBytes: defaultStateMemory(),
    });
  }

  start(request: JobRequest, _lane: Lane, listener: JobListener): RemoteJob {
    const { queryId } = request;
    return this.remote.start(queryId, listener, {
      run: async () => ({ kind: await this.jobs.run(request) }),
      stop: () => this.jobs.stop(queryId),
      sync: (timeoutMs) => this.jobs.sync(queryId, timeoutMs),
    });
  }

  async close(): Promise<void> {
    this.jobs.close();
  }
}
