import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

/** In megabytes. Where there is no /proc, this is the present size and not the peak. */
export function peakMemoryOf(pid: number): number {
  const status = `/proc/${pid}/status`;
  const kilobytes = existsSync(status)
    ? /VmHWM:\s*(\d+)/.exec(readFileSync(status, 'utf8'))?.[1]
    : execFileSync('ps', ['-o', 'rss=', '-p', String(pid)], { encoding: 'utf8' });
  return Number(kilobytes) / 1024;
}

const CLOCK_TICKS_PER_SECOND = 100;

export interface ProcessTimes {
  readonly parent: string;
  /** User and system time of all its threads. */
  readonly cpuSeconds: number;
  /** The same, of its children that have ended. */
  readonly childCpuSeconds: number;
}

/** Linux only. */
export function timesOf(pid: number | string): ProcessTimes {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const secondsAt = (at: number): number => (Number(fields[at]) + Number(fields[at + 1])) / CLOCK_TICKS_PER_SECOND;
  return { parent: fields[1], cpuSeconds: secondsAt(11), childCpuSeconds: secondsAt(13) };
}

export function cpuSecondsOf(pid: number): number {
  return timesOf(pid).cpuSeconds;
}

/** In megabytes, mapped files aside. It is 0 for a process that has ended. Linux only. */
export function ownMemoryOf(pid: number): number {
  return Number(/RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024;
}
