import { figure } from './report';

/** As docs/scaling.md names them: r, w, s, m, h, c and G. */
export type Costs = Record<'readUs' | 'workUs' | 'rowUs' | 'messageUs' | 'hopMs' | 'commitMs' | 'groups', number>;

/** The runtime's own limits on a round. */
const ROUND_US = 400_000;
const MOST_ROUND_ROWS = 262_144;
const HOPS = 5;

/** One row for each number of tasks, with one subject for all and with one for each. */
export function estimateScaling({ readUs, workUs, rowUs, messageUs, hopMs, commitMs, groups }: Costs): string[][] {
  const estimate = (tasks: number, subjects: number): string[] => {
    const perRow =
      subjects === 1 ? { reading: readUs + rowUs, computing: workUs / tasks } : { reading: readUs, computing: workUs };
    const fixed = {
      'messages between tasks': (tasks ** 2 + 4 * tasks) * messageUs + HOPS * hopMs * 1000,
      'merging groups': groups * rowUs,
    };
    const fixedUs = Object.values(fixed).reduce((a, b) => a + b);
    const rows = Math.min(MOST_ROUND_ROWS, Math.max(ROUND_US - fixedUs, fixedUs) / (perRow.reading + perRow.computing));
    const parts = Object.entries({ ...fixed, reading: rows * perRow.reading, computing: rows * perRow.computing });
    const roundUs = parts.reduce((total, [, us]) => total + us, 0);
    const [[largest, us]] = [...parts, ['the commit', commitMs * 1000] as const].sort((a, b) => b[1] - a[1]);
    const perSecond = (subjects * rows * 1e6) / Math.max(roundUs, commitMs * 1000);
    const share = `${largest}, ${figure(Math.min(100, (100 * us) / roundUs))}%`;
    return [String(tasks), String(subjects), figure(Number(perSecond.toPrecision(2))), share];
  };
  return [estimate(2, 1), ...[10, 100].flatMap((tasks) => [estimate(tasks, 1), estimate(tasks, tasks)])];
}
