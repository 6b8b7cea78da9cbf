import type { Database } from '#connectors';
import { type ErrorRecord, toErrorRecord } from '#table-core';
import { HEARTBEAT_MS } from '../store/leases';
import { type AssignedTask, reportTask, tasksOf } from '../store/task-assignments';
import { type JobOutcome, type JobRunner, type Lane, laneOfSuspect, type RemoteJob } from '../workers/remote-job';
import { Signal } from './signal';

/** How often it looks for tasks while another replica may give it some. */
const POLL_MS = 250;
const MOST_SUSPECTS = 1000;
const IGNORED = { onRunning() {}, onGauges() {}, onNotice() {} };

interface Entry {
  readonly task: AssignedTask;
  readonly job: RemoteJob;
  /** Set once it has ended in a way that its coordinator must hear of. */
  failure?: ErrorRecord;
  ended: boolean;
}

/**
 * Runs the tasks that queries' owners have given to this replica, each once. It retries nothing: a task that ends is
 * reported in its row, and the owner starts all the query's tasks again.
 */
export class TaskRunner {
  private readonly poked = new Signal();
  private readonly entries = new Map<string, Entry>();
  /** By query: where its tasks run, since a thread died under one. */
  private readonly lanes = new Map<string, Lane>();
  private closed = false;

  constructor(
    private readonly database: Database,
    private readonly replicaId: string,
    private readonly workers: JobRunner,
  ) {}

  async run(): Promise<void> {
    for (let alone = true; !this.closed;) {
      const next = this.poked.next(alone ? HEARTBEAT_MS : POLL_MS);
      // The supervisor says when Postgres is away.
      alone = await this.round().catch(() => true);
      await next;
    }
  }

  poke(): void {
    this.poked.raise();
  }

  /** The tasks end with their threads, and their owners learn of it from this replica's lease. */
  close(): void {
    this.closed = true;
    this.poke();
  }

  private async round(): Promise<boolean> {
    const { tasks, alone } = await tasksOf(this.database, this.replicaId);
    const wanted = new Map(tasks.map((task) => [`${task.generation}/${task.index}`, task]));
    for (const [key, { task, job, failure, ended }] of this.entries) {
      if (wanted.has(key) && failure) await reportTask(this.database, task, failure);
      else if (!wanted.has(key) && ended) this.entries.delete(key);
      else if (!wanted.has(key)) job.stop();
    }
    for (const [key, task] of wanted) if (!this.entries.has(key) && !this.closed) this.begin(key, task);
    return alone;
  }

  private begin(key: string, task: AssignedTask): void {
    const request = { queryId: key, replicaId: this.replicaId, task };
    const job = this.workers.start(request, this.laneOf(task.queryId), IGNORED);
    if (!job) return;
    const entry: Entry = { task, job, ended: false };
    this.entries.set(key, entry);
    void job.outcome.then((outcome) => {
      entry.failure = this.failureOf(task, outcome);
      entry.ended = true;
      this.poke();
    });
  }

  private laneOf(queryId: string): Lane {
    return this.lanes.get(queryId) ?? 'shared';
  }

  private failureOf({ queryId, index }: AssignedTask, outcome: JobOutcome): ErrorRecord | undefined {
    if (outcome.kind === 'finished') return undefined;
    if (outcome.kind === 'error') return toErrorRecord(outcome.error);
    if (outcome.kind !== 'suspect')
      return { fault: 'transient', code: 'task-lost', message: `task ${index} was stopped` };
    if (this.lanes.size >= MOST_SUSPECTS) this.lanes.clear();
    this.lanes.set(queryId, laneOfSuspect(this.laneOf(queryId)));
    return {
      fault: 'transient',
      code: 'worker-died',
      message: `the thread that task ${index} shared with others died`,
    };
  }
}
