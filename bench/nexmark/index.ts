import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { BenchOptions } from '../support/report';
import { Comparison } from './comparison';
import { QUERIES } from './queries';
import { printComparison } from './report';
import { readResults } from './results';
import { checkAgainstFlink, runSuite, type Suite } from './suite';

export const FULL = { events: 5_000_000, repeats: 2, limitSeconds: 60 };
export const QUICK_EVENTS = 50_000;
export const CHECKED_EVENTS = 100_000;
const DECODED_EVENTS = 1_000_000;
/** Some of its queries would take minutes. */
const ROCKSDB_LIMIT_SECONDS = 15;

export async function run({ quick }: BenchOptions): Promise<void> {
  const resultsFile = join(mkdtempSync(join(tmpdir(), 'nexmark-results-')), 'results.json');
  const common = { ...FULL, queries: QUERIES, input: 'json', resultsFile } as const;
  const suites: Suite[] = quick
    ? [{ ...common, engines: ['tidetable'], events: QUICK_EVENTS, repeats: 1 }]
    : [
        { ...common, engines: ['tidetable', 'heap'] },
        { ...common, engines: ['rocksdb'], limitSeconds: ROCKSDB_LIMIT_SECONDS },
        { ...common, engines: ['tidetable', 'heap'], input: 'decoded', events: DECODED_EVENTS },
      ];
  if (!quick) await checkAgainstFlink(QUERIES, CHECKED_EVENTS);
  let failures = 0;
  for (const suite of suites) failures += await runSuite(suite);
  Comparison.allIn(readResults(resultsFile)).forEach(printComparison);
  console.error(`\nThe results are in ${resultsFile}`);
  if (failures > 0) throw new Error(`${failures} runs failed`);
}
