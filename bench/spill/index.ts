import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PostgresPools } from '#connectors';
import { DEFAULT_LIMITS, StoredCatalog } from '#query-host';
import { type LocalServers, startLocalServers } from '../../examples/support/local-service';
import { cpuSecondsOf, ownMemoryOf } from '../support/process-usage';
import { type BenchOptions, figure, printTable } from '../support/report';
import type { Attempt, Report } from './attempt';
import { QUERIES, type QueryName, TEXT_BYTES } from './workload';

const MB = 2 ** 20;
const FULL_STATE_MB = 5120;
const QUICK_STATE_MB = 20;
const BUDGET_SHARE = 1 / 20;
/** The runs in memory hold less, since a heap of 7 GB is slow, which would flatter the ratio. */
const IN_MEMORY_SHARE = 1 / 5;
/** A compaction has Postgres write the state about four times over, so one query stands for both. */
const COMPACTED_QUERY: QueryName = 'Aggregate';
/** The old log, the new one and the scratch file, with a margin; and beside them, the write-ahead log. */
const DISK_PER_STATE_MB = 5;
const WAL_MB = 2048;
const SAMPLE_MS = 20;

type Phases = Partial<Record<Report['phase'], Report & { readonly peakMb: number }>>;
type Case = Pick<Attempt, 'query' | 'skewedRows' | 'budgetMb'> & { readonly stateMb: number };

/** Runs a process with an empty scratch folder, and kills it when its last phase has ended. */
async function runAttempt(
  servers: LocalServers,
  attempt: Omit<Attempt, 'folder' | 'databaseUrl'>,
  phases: Phases,
): Promise<void> {
  const { databaseUrl } = servers;
  const folder = mkdtempSync(join(servers.folder, 'state-'));
  const child = fork(join(__dirname, 'attempt.js'), [JSON.stringify({ ...attempt, databaseUrl, folder })]);
  const lastPhase = attempt.recovers ? 'check' : 'skewed';
  let peakMb = 0;
  let cpuBefore = 0;
  const sample = (): number => (peakMb = Math.max(peakMb, ownMemoryOf(Number(child.pid))));
  const sampling = setInterval(sample, SAMPLE_MS);
  child.on('message', (report: Report) => {
    phases[report.phase] = { ...report, peakMb: sample() };
    const cpu = cpuSecondsOf(Number(child.pid));
    const times = `${figure(report.seconds, 1)} s, ${figure(cpu - cpuBefore, 1)} CPU s`;
    console.error(`  ${report.phase}: ${times}, ${figure(peakMb)} MB`);
    [peakMb, cpuBefore] = [0, cpu];
    if (report.phase === lastPhase) child.kill('SIGKILL');
  });
  await once(child, 'exit').finally(() => clearInterval(sampling));
  if (!phases[lastPhase]) throw new Error(`the process of the ${attempt.query.toLowerCase()} failed`);
}

/** Adds each phase to `phases` as it ends, so that a failure loses none before it. */
async function measure(servers: LocalServers, { stateMb, ...rest }: Case, phases: Phases): Promise<void> {
  console.error(`${rest.query}, ${figure(stateMb)} MB, budget ${rest.budgetMb ?? 'none'}`);
  const queryId = randomUUID();
  await servers.postgres.query(`
    TRUNCATE tidetable.queries CASCADE;
    INSERT INTO tidetable.queries (id, owner, name, format, submission, description)
      VALUES ('${queryId}', '${queryId}', 'spill', 1, '{}', '{}');
    INSERT INTO tidetable.checkpoints (query_id) VALUES ('${queryId}')`);
  const spills = (rest.budgetMb ?? Infinity) < stateMb;
  const heapMb = DEFAULT_LIMITS.workerMemoryMb + (spills ? 0 : Math.ceil(2 * stateMb));
  const keys = Math.ceil((stateMb * MB) / TEXT_BYTES);
  const attempt = { ...rest, queryId, heapMb, keys, compacts: rest.query === COMPACTED_QUERY };
  await runAttempt(servers, { ...attempt, recovers: false }, phases);
  if (!spills) return;
  await runAttempt(servers, { ...attempt, recovers: true }, phases);
  // Nothing is ever deleted, so this covers the keys that no probe reads.
  const [before, after] = [Number(phases.skewed?.stateBytes), Number(phases.recovery?.stateBytes)];
  if (!(after >= before)) throw new Error(`only ${after} of ${before} bytes of state were recovered`);
}

/** For one query: a little state with no budget, the same with a budget that it fits, and much with a small budget. */
function casesOf(query: QueryName, stateMb: number, budgetMb: number): Case[] {
  const shared = { query, skewedRows: stateMb * QUERIES[query].skewedRowsPerMb };
  const smallMb = stateMb * IN_MEMORY_SHARE;
  return [
    { ...shared, stateMb: smallMb, budgetMb: undefined },
    { ...shared, stateMb: smallMb, budgetMb: 3 * smallMb },
    { ...shared, stateMb, budgetMb },
  ];
}

function printTables(results: readonly (Case & Phases)[]): void {
  const cell = (value: number | undefined, digits = 0): string => (value === undefined ? '' : figure(value, digits));
  const speeds = results.map(({ query, budgetMb, skewedRows, filling, skewed }) => {
    const inMemory = results.find((other) => other.query === query && other.budgetMb === undefined)?.skewed;
    return [
      query,
      budgetMb === undefined ? 'None' : `${figure(budgetMb)} MB`,
      cell(skewed && skewed.stateBytes / MB),
      cell(skewed && skewed.diskBytes / MB),
      cell(filling && filling.stateBytes / MB / filling.seconds),
      cell(skewed && skewedRows / skewed.seconds),
      cell(skewed && inMemory && inMemory.seconds / skewed.seconds, 2),
    ];
  });
  const speedColumns = ['Filling, MB/s', 'Skewed rows a second', 'Ratio'];
  printTable('State larger than memory', ['Query', '`state.memory`', 'State, MB', 'File, MB', ...speedColumns], speeds);

  const recoveries = results.flatMap(({ query, filling, skewed, recovery, compaction, check }) => {
    if (!filling || !skewed || !recovery) return [];
    const peakAfter = check && Math.max(compaction?.peakMb ?? 0, check.peakMb);
    const peaks = [Math.max(filling.peakMb, skewed.peakMb), recovery.peakMb, peakAfter];
    const times = [cell(recovery.seconds, 1), cell(compaction?.seconds, 1), cell(compaction?.longestWaitMs)];
    return [[query, ...peaks.map((mb) => cell(mb)), ...times]];
  });
  const peakColumns = ['Peak `RssAnon` until the kill, MB', 'In recovery, MB', 'After it, MB'];
  const timeColumns = ['Recovery, s', 'Compaction, s', 'Longest wait for a commit, ms'];
  printTable('Memory, recovery and compaction', ['Query', ...peakColumns, ...timeColumns], recoveries);
}

function checkRoom(stateMb: number): void {
  const { bavail, bsize } = statfsSync(tmpdir());
  const neededMb = stateMb * DISK_PER_STATE_MB + WAL_MB;
  if (bavail * bsize < neededMb * MB) throw new Error(`this needs ${figure(neededMb)} MB free in ${tmpdir()}`);
}

/**
 * An aggregate and a join with twenty times more state than `state.memory`, committed to Postgres, killed, recovered and
 * compacted. SPILL_STATE_MB and SPILL_BUDGET_MB set other sizes, and SPILL_QUERY picks one query's large case alone.
 */
export async function run({ quick }: BenchOptions): Promise<void> {
  const { SPILL_STATE_MB, SPILL_BUDGET_MB, SPILL_QUERY } = process.env;
  const stateMb = Number(SPILL_STATE_MB ?? (quick ? QUICK_STATE_MB : FULL_STATE_MB));
  const budgetMb = Number(SPILL_BUDGET_MB ?? stateMb * BUDGET_SHARE);
  const results: (Case & Phases)[] = (Object.keys(QUERIES) as QueryName[])
    .flatMap((query) => casesOf(query, stateMb, budgetMb))
    .filter((each) => SPILL_QUERY === undefined || (each.query === SPILL_QUERY && each.stateMb === stateMb));
  checkRoom(stateMb);
  const servers = await startLocalServers();
  try {
    const pools = new PostgresPools(servers.databaseUrl);
    await (await StoredCatalog.open(pools.own())).close();
    await pools.close();
    const failures: unknown[] = [];
    // The small cases go first, while the disk is not yet busy with what a large one wrote.
    for (const each of results.toSorted((a, b) => a.stateMb - b.stateMb)) {
      const { query, stateMb, skewedRows, budgetMb } = each;
      await measure(servers, { query, stateMb, skewedRows, budgetMb }, each).catch((error: unknown) =>
        failures.push(error),
      );
    }
    printTables(results);
    if (failures.length > 0) throw new AggregateError(failures, 'a case failed, so the tables are incomplete');
  } finally {
    await servers.remove();
  }
}
