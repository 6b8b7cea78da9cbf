import { type ChildProcessByStdio, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import type { Engine, Figures, FinalTable, Job } from './engine';
import { recordedSideTable } from './recording';
import { perCpuSecond } from './results';
import { eventTables, SIDE_TABLE, sinkStatements, withOptions } from './tables';

const BUILD = join(__dirname, '../../../bench/flink/build');
/** A new JVM has far more to compile than one that has only not seen this query. */
const FIRST_WARM_UPS = 4;

const CLUSTER = {
  'taskmanager.memory.managed.size': '2gb',
  'taskmanager.memory.network.min': '16mb',
  'taskmanager.memory.network.max': '16mb',
  'rest.bind-address': '127.0.0.1',
};

const EVERY_JOB = {
  'parallelism.default': '1',
  'pipeline.object-reuse': 'true',
  'restart-strategy.type': 'none',
  'table.local-time-zone': 'UTC',
};

const MINI_BATCH = {
  'table.exec.mini-batch.enabled': 'true',
  'table.exec.mini-batch.allow-latency': '2s',
  'table.exec.mini-batch.size': '50000',
};

export interface FlinkOptions {
  readonly backend: 'heap' | 'rocksdb';
  /** Sizes the heap. */
  readonly events: number;
}

/** One JVM that runs all the queries in turn, as a cluster would, so that it is thoroughly warm. */
export class FlinkEngine implements Engine {
  private readonly folder = mkdtempSync(join(tmpdir(), 'nexmark-flink-'));
  private readonly jvm: ChildProcessByStdio<Writable, Readable, Readable>;
  private readonly exited: Promise<unknown>;
  private readonly answers: AsyncIterator<string>;
  private log = '';
  private warmUps = FIRST_WARM_UPS;
  /** For each query that has run, whether it did better with mini-batches. */
  private readonly miniBatches = new Map<string, boolean>();

  constructor(private readonly options: FlinkOptions) {
    const classPath = execFileSync(BUILD, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();
    const heapMb = 1024 * Math.ceil(1 + options.events / 600_000);
    const args = [
      ...[
        `-Xms${heapMb}m`,
        `-Xmx${heapMb}m`,
        '-XX:+AlwaysPreTouch',
        '-XX:+UseParallelGC',
        '-XX:+UseTransparentHugePages',
      ],
      ...['-Xlog:disable', '-Dfile.encoding=UTF-8', '-Duser.timezone=UTC', `-Djava.io.tmpdir=${this.folder}`],
      ...['java.lang', 'java.util'].map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
      ...['-cp', classPath, 'tidetable.nexmark.Runner', String(heapMb), JSON.stringify(CLUSTER)],
    ];
    this.jvm = spawn('java', args);
    this.exited = once(this.jvm, 'exit');
    this.jvm.stderr.on('data', (text) => (this.log = (this.log + text).slice(-4000)));
    // A JVM that has died is reported by `ask`.
    this.jvm.stdin.on('error', () => undefined);
    this.answers = createInterface({ input: this.jvm.stdout })[Symbol.asyncIterator]();
  }

  /** Mini-batches spare RocksDB most of its reads and writes. On the heap they may help or harm, so the first run tries both. */
  async measure(job: Job, warmUpFile: string, limitSeconds: number): Promise<Figures> {
    const known = this.miniBatches.get(job.query.name);
    const untried = !job.query.miniBatch ? [false] : this.options.backend === 'heap' ? [false, true] : [true];
    const runs: Figures[] = [];
    for (const miniBatch of known === undefined ? untried : [known]) {
      for (let done = 0; done < this.warmUps; done++)
        await this.time({ ...job, file: warmUpFile }, miniBatch, limitSeconds);
      this.warmUps = 1;
      runs.push({ ...(await this.time(job, miniBatch, limitSeconds)), miniBatch });
    }
    const better = runs.reduce((best, run) => (perCpuSecond(run) > perCpuSecond(best) ? run : best));
    this.miniBatches.set(job.query.name, better.miniBatch === true);
    return better;
  }

  async finalTable(job: Job): Promise<FinalTable> {
    const { select: statement, upserts = false } = job.query;
    const request = { settings: this.settings(false), setup: setupOf(job), statement, upserts };
    return (await this.ask<{ rows: FinalTable }>(request)).rows;
  }

  async close(): Promise<void> {
    this.jvm.stdin.end();
    await this.exited;
    rmSync(this.folder, { recursive: true, force: true });
  }

  private async time(job: Job, miniBatch: boolean, limitSeconds: number): Promise<Figures> {
    const output = mkdtempSync(join(this.folder, 'job-'));
    const sink = sinkStatements(job, join(output, 'sink'));
    const settings = {
      ...this.settings(miniBatch),
      'execution.checkpointing.interval': '10s',
      'execution.checkpointing.dir': pathToFileURL(join(output, 'checkpoints')).href,
      'execution.checkpointing.incremental': String(this.options.backend === 'rocksdb'),
    };
    try {
      const statement = sink.pop();
      return await this.ask({ settings, setup: [...setupOf(job), ...sink], statement, limitSeconds });
    } finally {
      rmSync(output, { recursive: true, force: true, maxRetries: 3 });
    }
  }

  private settings(miniBatch: boolean): Record<string, string> {
    const { backend } = this.options;
    return {
      ...EVERY_JOB,
      ...(miniBatch && MINI_BATCH),
      'state.backend.type': backend === 'heap' ? 'hashmap' : backend,
    };
  }

  private async ask<Answer>(request: object): Promise<Answer> {
    this.jvm.stdin.write(`${JSON.stringify(request)}\n`);
    const line = await this.answers.next();
    if (line.done) throw new Error(`the JVM has ended:\n${this.log}`);
    const answer = JSON.parse(line.value) as Answer & { error?: string };
    if (answer.error !== undefined) throw new Error(answer.error);
    return answer;
  }
}

function setupOf(job: Job): string[] {
  return [...eventTables(job), `${SIDE_TABLE} ${withOptions({ connector: 'preloaded', path: recordedSideTable() })}`];
}
