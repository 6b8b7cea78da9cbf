import { locate } from '../errors';
import type { LookupRetry } from '../plan';
import { OptionReader } from '../ports';
import type { Ast } from '../sql';
import { hintPairs, invalidHint } from './hint-pairs';

/** A LOOKUP hint that asks for retries. */
export interface RetryHint {
  readonly hint: Ast.Hint;
  readonly table: string;
  readonly retry: LookupRetry;
  /** Set once a lookup join has taken it. */
  used: boolean;
}

const RETRY_OPTIONS = ['retry-predicate', 'retry-strategy', 'fixed-delay', 'max-attempts'];
const ASYNC_OPTIONS = ['async', 'output-mode', 'capacity', 'timeout', 'shuffle'];
/** A batch waits for its retries, and a query stops only between batches. */
const LONGEST_WAIT_MS = 600_000;

export function asksForRetry({ name, options }: Ast.Hint): boolean {
  return name === 'LOOKUP' && options.some(({ key }) => RETRY_OPTIONS.includes(key));
}

export function readRetryHint(hint: Ast.Hint, notify: (message: string) => void): RetryHint {
  return locate(hint.position, () => {
    const reader = new OptionReader(
      Object.fromEntries(hintPairs(hint, "'table' = 'customers'").map(({ key, value }) => [key, value])),
      'the LOOKUP hint',
    );
    const table = reader.required('table');
    for (const name of RETRY_OPTIONS) reader.required(name);
    reader.choice('retry-predicate', ['lookup_miss']);
    reader.choice('retry-strategy', ['fixed_delay']);
    const delayMs = reader.duration('fixed-delay', { min: 1 }) ?? 0;
    const attempts = reader.integer('max-attempts', { min: 1 }) ?? 0;
    if (delayMs * attempts > LONGEST_WAIT_MS) {
      throw reader.invalid('max-attempts', "times 'fixed-delay' must be at most 10 minutes");
    }
    reader.accept(...ASYNC_OPTIONS);
    reader.finish();
    const idle = ASYNC_OPTIONS.filter((name) => reader.has(name));
    if (idle.length > 0) notify(`${idle.join(', ')} in the LOOKUP hint only tunes Flink, and has no effect here`);
    return { hint, table, retry: { delayMs, attempts }, used: false };
  });
}

/** The retries for a lookup table, which a hint names by its alias or by its name. */
export function takeRetry(hints: readonly RetryHint[], reference: Ast.TableReference): LookupRetry | undefined {
  const { parts } = reference.name;
  const names = [reference.alias?.name, parts.at(-1), parts.join('.')].map((name) => name?.toLowerCase());
  const found = hints.find(({ table }) => names.includes(table.toLowerCase()));
  if (found) found.used = true;
  return found?.retry;
}

export function checkAllTaken(hints: readonly RetryHint[]): void {
  const unused = hints.find(({ used }) => !used);
  if (!unused) return;
  throw invalidHint(unused.hint, `names "${unused.table}", which this SELECT does not look up, or names it twice`);
}
