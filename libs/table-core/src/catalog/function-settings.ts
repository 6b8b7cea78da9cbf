import type { OptionReader } from '../ports';

const JOB_PARAMETERS_SETTING = 'pipeline.global-job-parameters';

/** How an asynchronous function is called. */
export interface AsyncCallSettings {
  readonly concurrency: number;
  /** For one attempt. */
  readonly timeoutMs: number;
  readonly attempts: number;
  readonly retryDelayMs: number;
}

export const DEFAULT_ASYNC_CALLS: AsyncCallSettings = {
  concurrency: 10,
  timeoutMs: 180_000,
  attempts: 3,
  retryDelayMs: 100,
};

const LONGEST_WAIT_MS = 86_400_000;

export function readAsyncCallSettings(reader: OptionReader): AsyncCallSettings {
  const key = (name: string): string => `table.exec.async-scalar.${name}`;
  const defaults = DEFAULT_ASYNC_CALLS;
  const [concurrency, olderName] = ['max-concurrent-operations', 'buffer-capacity'].map((name) =>
    reader.integer(key(name), { min: 1 }),
  );
  const attempts = reader.integer(key('max-attempts'), { min: 1 }) ?? defaults.attempts;
  return {
    concurrency: concurrency ?? olderName ?? defaults.concurrency,
    timeoutMs: reader.duration(key('timeout'), { min: 1, max: LONGEST_WAIT_MS }) ?? defaults.timeoutMs,
    attempts: reader.choice(key('retry-strategy'), ['FIXED_DELAY', 'NO_RETRY']) === 'NO_RETRY' ? 1 : attempts,
    retryDelayMs: reader.duration(key('retry-delay'), { max: LONGEST_WAIT_MS }) ?? defaults.retryDelayMs,
  };
}

/** From a list, `a:1,b:2`, and from one setting for each, which wins. */
export function readJobParameters(reader: OptionReader): ReadonlyMap<string, string> {
  const parameters = new Map(reader.parsed(JOB_PARAMETERS_SETTING, "a list such as 'a:1,b:2'", parsePairs));
  const prefix = `${JOB_PARAMETERS_SETTING}.`;
  for (const key of reader.unread()) {
    if (key.startsWith(prefix)) parameters.set(key.slice(prefix.length), reader.required(key));
  }
  return parameters;
}

function parsePairs(text: string): [string, string][] | undefined {
  const pairs = text.trim() === '' ? [] : text.split(',');
  if (!pairs.every((pair) => pair.includes(':'))) return undefined;
  return pairs.map((pair) => [pair.slice(0, pair.indexOf(':')).trim(), pair.slice(pair.indexOf(':') + 1).trim()]);
}
