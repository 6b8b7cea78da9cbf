import { setTimeout as sleep } from 'node:timers/promises';
import { type ConnectorEnvironment, deleteShuffles, NatsShuffle } from '#connectors';
import {
  type EpochStore,
  type EpochTransaction,
  type JobOptions,
  type PhysicalPlan,
  required,
  type RunningJob,
  type RunningTask,
  splitPlan,
  type StagedPart,
  startCoordinator,
  startJob,
  startTask,
  stateLayout,
  UnsupportedError,
} from '#table-core';
import { type Attempt, fitStateToTasks } from '../store/rescale';
import { type AssignedTask, assignTasks, checkTasks, endTasks } from '../store/task-assignments';
import { publishBlocks, TaskBlocks } from '../store/task-blocks';
import type { JobEnd } from '../workers/protocol';
import type { StoredPlans } from './stored-plans';

const CHECK_TASKS_MS = 250;

/** Starts a query as the tasks that its parallelism asks for, and runs the tasks that this thread is given. */
export class ParallelJobs {
  private readonly tasks = new Map<string, { stopped: boolean; started?: RunningTask }>();

  constructor(
    private readonly plans: StoredPlans,
    private readonly environment: ConnectorEnvironment,
    private readonly memory: Pick<JobOptions, 'disk' | 'defaultStateMemoryBytes'>,
    private readonly onAssigned: () => void,
  ) {}

  /** `storeFor` gives the query's store, which loads state only if that lies as the layout says. */
  async start(
    attempt: Attempt,
    plan: PhysicalPlan,
    options: JobOptions,
    storeFor: (layout: string | null) => EpochStore,
  ): Promise<RunningJob> {
    const { database } = this.plans;
    const split = splitPlan(plan);
    if (split.tasks > 1 && this.environment.natsUrl === undefined) {
      throw new UnsupportedError('"parallelism.default" above 1 needs NATS, to carry rows between the tasks');
    }
    await fitStateToTasks(database, attempt, split);
    const epochs = storeFor(stateLayout(split));
    if (split.tasks === 1) {
      void this.release(attempt.queryId);
      return startJob(plan, { ...options, store: epochs });
    }

    const shuffle = await NatsShuffle.begin(this.environment, attempt.queryId);
    const { generation } = shuffle;
    const close = async (): Promise<void> => {
      await endTasks(database, generation.id).catch(() => undefined);
      await shuffle.close();
    };
    try {
      await assignTasks(database, attempt, generation.id, split.tasks);
      this.onAssigned();
      const publish = (
        transaction: EpochTransaction | undefined,
        epoch: number,
        parts: readonly StagedPart[],
      ): Promise<void> => publishBlocks(required(transaction, 'the transaction of an epoch'), generation, epoch, parts);
      const coordinator = startCoordinator(plan, shuffle, { epochs, publish }, options);
      const ended = new AbortController();
      void this.watch(coordinator, generation.id, ended.signal);
      return {
        done: coordinator.done.finally(() => (ended.abort(), close())),
        stop: () => coordinator.stop(),
        sync: (signal) => coordinator.sync(signal),
        metrics: () => coordinator.metrics(),
      };
    } catch (error) {
      await close();
      throw error;
    }
  }

  /** Deletes the stream that a coordinator which died has left. It empties by itself, so a failure is passed over. */
  async release(queryId: string): Promise<void> {
    if (this.environment.natsUrl !== undefined) await deleteShuffles(this.environment, queryId).catch(() => undefined);
  }

  async runTask(key: string, { queryId, generation, index, revision }: AssignedTask): Promise<JobEnd> {
    const task: { stopped: boolean; started?: RunningTask } = { stopped: false };
    this.tasks.set(key, task);
    let shuffle: NatsShuffle | undefined;
    try {
      const assignment = await this.plans.assignment(queryId);
      if (assignment?.revision !== revision) return 'superseded';
      const { plan } = assignment;
      shuffle = await NatsShuffle.join(this.environment, { queryId, id: generation }, index);
      if (task.stopped) return 'stopped';
      const store = new TaskBlocks(this.plans.database, queryId, generation, index, stateLayout(splitPlan(plan)));
      task.started = startTask(plan, index, shuffle, store, { ...this.memory, queryId });
      await task.started.done;
      return 'finished';
    } finally {
      this.tasks.delete(key);
      await shuffle?.close();
    }
  }

  stopTask(key: string): void {
    const task = this.tasks.get(key);
    if (!task) return;
    task.stopped = true;
    task.started?.abort();
  }

  /** Either way the query's next attempt deals the tasks out again. */
  private async watch(
    coordinator: ReturnType<typeof startCoordinator>,
    generation: string,
    ended: AbortSignal,
  ): Promise<void> {
    while (!ended.aborted) {
      await sleep(CHECK_TASKS_MS);
      // While Postgres is away nothing can be learned, and nothing committed.
      const verdict = await checkTasks(this.plans.database, generation).catch(() => undefined);
      if (verdict === 'respread') coordinator.stop();
      else if (verdict) coordinator.abort(verdict);
    }
  }
}
