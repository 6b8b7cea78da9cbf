import { figure, printTable, withSpread } from '../support/report';
import { type Comparison, geometricMean, type Metric } from './comparison';
import { ENGINE_TITLES, type EngineName } from './engine';
import { perCpuSecond, perSecond } from './results';

interface Measure {
  readonly title: string;
  readonly of: Metric;
  readonly worstOf: (...ratios: number[]) => number;
}

const RATES: readonly Measure[] = [
  { title: 'Thousands of events per CPU-second', of: (run) => perCpuSecond(run) / 1000, worstOf: Math.min },
  { title: 'Thousands of events per second', of: (run) => perSecond(run) / 1000, worstOf: Math.min },
];
const MEMORY: Measure = { title: 'Peak memory, MB', of: (run) => run.megabytes, worstOf: Math.max };

const times = (ratio: number | undefined): string => (ratio === undefined ? '' : `${figure(ratio, 2)}×`);

/** Prints a table for each measure, and then their summary. Rows held in memory leave memory with no meaning. */
export function printComparison(comparison: Comparison): void {
  const { input, events, engines, peers, queries } = comparison;
  const measures = input === 'json' ? [...RATES, MEMORY] : RATES;
  const setting = `${figure(events)} events, ${input === 'json' ? 'from JSON' : 'without decoding'}`;
  const against = (peer: EngineName): string => `Against ${ENGINE_TITLES[peer]}`;
  for (const { title, of } of measures) {
    const ratios = peers.map((peer) => comparison.ratios(of, peer));
    const rows = queries.map((query) => [
      query,
      ...engines.map((engine) => cell(comparison, of, engine, query)),
      ...ratios.map((each) => times(each.get(query))),
    ]);
    printTable(
      `${title}: ${setting}`,
      ['Query', ...engines.map((each) => ENGINE_TITLES[each]), ...peers.map(against)],
      rows,
    );
  }

  const runs = engines.flatMap((engine) => queries.flatMap((query) => comparison.runs(engine, query)));
  if (runs.some(({ cutShort }) => cutShort))
    console.log('\n\\* Stopped at the time limit; over the events read by then.');
  if (runs.some((run) => run.engine === 'tidetable' && !Number.isFinite(run.postgresCpuSeconds))) {
    console.log("\nPostgres's CPU time is not counted, since this system has no /proc.");
  }
  const summary = peers.flatMap((peer) => measures.flatMap((measure) => summarize(comparison, measure, peer)));
  if (summary.length > 0)
    printTable(`Summary: ${setting}`, ['Against', 'Measure', 'Queries', 'Geometric mean', 'Worst'], summary);
}

function cell(comparison: Comparison, metric: Metric, engine: EngineName, query: string): string {
  const runs = comparison.runs(engine, query);
  if (runs.length === 0) return comparison.failed(engine, query) ? 'failed' : '';
  return withSpread(runs.map(metric)) + (runs.some(({ cutShort }) => cutShort) ? ' \\*' : '');
}

function summarize(comparison: Comparison, { title, of, worstOf }: Measure, peer: EngineName): string[][] {
  const ratios = comparison.ratios(of, peer);
  if (ratios.size === 0) return [];
  const worst = worstOf(...ratios.values());
  const worstQuery = [...ratios.keys()].find((query) => ratios.get(query) === worst);
  const mean = geometricMean([...ratios.values()]);
  const [least, greatest] = comparison.meanRange(of, peer);
  const range = least === greatest ? '' : ` (${figure(least, 2)} to ${figure(greatest, 2)})`;
  return [[ENGINE_TITLES[peer], title, String(ratios.size), times(mean) + range, `${times(worst)} (${worstQuery})`]];
}
