import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { messageOf } from '#table-core';
import { drawChart } from './chart';
import { Comparison } from './comparison';
import { ENGINE_TITLES, type EngineName } from './engine';
import { CHECKED_EVENTS, FULL, QUICK_EVENTS } from './index';
import { QUERIES } from './queries';
import { recordedEvents } from './recording';
import { printComparison } from './report';
import { readResults } from './results';
import { checkAgainstFlink, runSuite } from './suite';

const RESULTS_FILE = 'nexmark-results.json';

const text = { type: 'string' } as const;
const flag = { type: 'boolean' } as const;

/** Each command takes only the options that it honours. docs/performance.md describes them. */
const COMMANDS: Record<string, (args: string[]) => Promise<void> | void> = {
  record(args) {
    const { values } = parseArgs({ args, options: { events: text } });
    console.log(recordedEvents(count(values.events, FULL.events)));
  },

  check(args) {
    const { values } = parseArgs({ args, options: { events: text, queries: text } });
    return checkAgainstFlink(chooseQueries(values.queries), count(values.events, CHECKED_EVENTS));
  },

  async run(args) {
    const options = {
      ...{ engines: text, queries: text, events: text, repeats: text, limit: text, results: text, profile: text },
      ...{ quick: flag, decoded: flag },
    };
    const { values } = parseArgs({ args, options });
    const engines = values.engines ?? (values.quick ? 'tidetable' : 'tidetable,heap');
    const failures = await runSuite({
      engines: choose(engines, Object.keys(ENGINE_TITLES)) as EngineName[],
      queries: chooseQueries(values.queries),
      input: values.decoded ? 'decoded' : 'json',
      events: count(values.events, values.quick ? QUICK_EVENTS : FULL.events),
      repeats: count(values.repeats, 1),
      limitSeconds: count(values.limit, FULL.limitSeconds),
      resultsFile: values.results ?? RESULTS_FILE,
      profileFolder: values.profile && resolve(values.profile),
    });
    if (failures > 0) throw new Error(`${failures} runs failed`);
  },

  report(args) {
    const { values } = parseArgs({ args, options: { results: text, chart: text } });
    const comparisons = Comparison.allIn(readResults(values.results ?? RESULTS_FILE));
    if (comparisons.length === 0) throw new Error('the file holds no results');
    comparisons.forEach(printComparison);
    if (values.chart) writeFileSync(values.chart, drawChart(comparisons[0]));
  },
};

function count(given: string | undefined, otherwise: number): number {
  if (given === undefined) return otherwise;
  if (!/^[1-9]\d*$/.test(given)) throw new Error(`"${given}" is not a whole number above 0`);
  return Number(given);
}

function choose(list: string, known: readonly string[]): string[] {
  const names = list.split(',');
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`"${unknown}" is not one of ${known.join(', ')}`);
  return names;
}

function chooseQueries(list: string | undefined): typeof QUERIES {
  const known = QUERIES.map(({ name }) => name);
  return list === undefined ? QUERIES : choose(list, known).map((name) => QUERIES[known.indexOf(name)]);
}

async function main([command = '', ...args]: string[]): Promise<void> {
  choose(command, Object.keys(COMMANDS));
  await COMMANDS[command](args);
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(messageOf(error));
  process.exitCode = 1;
});
