import { existsSync, readdirSync } from 'node:fs';
import type { Database } from '#connectors';
import { type ProcessTimes, timesOf } from '../support/process-usage';

function timesUnlessGone(pid: string): ProcessTimes | undefined {
  try {
    return timesOf(pid);
  } catch {
    return undefined;
  }
}

/**
 * The CPU time of all the processes of a Postgres on this machine, after a checkpoint, so that it holds the writes
 * that the server had put off. NaN where there is no /proc.
 */
export async function postgresCpuSeconds(database: Database): Promise<number> {
  if (!existsSync('/proc/self/stat')) return NaN;
  await database.query('CHECKPOINT');
  const { rows } = await database.query<{ pid: string }>('SELECT pg_backend_pid() AS pid');
  const postmaster = timesOf(rows[0].pid).parent;
  let seconds = 0;
  for (const pid of readdirSync('/proc').filter((name) => /^\d+$/.test(name))) {
    const times = timesUnlessGone(pid);
    if (times && (pid === postmaster || times.parent === postmaster))
      seconds += times.cpuSeconds + times.childCpuSeconds;
  }
  return seconds;
}
