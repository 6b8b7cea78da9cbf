import { didYouMean } from '../errors';
import type { Options } from '../ports';
import type { Ast } from '../sql';
import type { Environment } from './environment';
import { hintPairs, invalidHint } from './hint-pairs';
import { asksForRetry } from './lookup-hint';

/** They choose among Flink's algorithms, and never change a result. */
const TUNING_HINTS = ['BROADCAST', 'SHUFFLE_HASH', 'SHUFFLE_MERGE', 'NEST_LOOP', 'MULTI_JOIN', 'LOOKUP'];

/** The options that the hints after a table's name set for this use of it. */
export function tableOptions(hints: readonly Ast.Hint[], env: Environment): Options | undefined {
  const options: [string, string][] = [];
  for (const hint of hints) {
    if (hint.name !== 'OPTIONS') acceptHint(hint, env);
    else for (const { key, value } of hintPairs(hint, "'key' = 'value'")) options.push([key, value]);
  }
  return options.length > 0 ? Object.fromEntries(options) : undefined;
}

/** Takes a hint that stands anywhere but on a table of the catalog. */
export function acceptHint(hint: Ast.Hint, env: Environment): void {
  const { name } = hint;
  if (name === 'OPTIONS') throw invalidHint(hint, 'must follow the name of a table, not a view or SELECT');
  if (name === 'STATE_TTL') throw invalidHint(hint, 'must follow SELECT');
  if (asksForRetry(hint)) throw invalidHint(hint, 'must follow SELECT');
  if (TUNING_HINTS.includes(name)) return env.notify(`the ${name} hint only tunes Flink, and has no effect here`);
  const nearest = didYouMean(name, ['OPTIONS', 'STATE_TTL', ...TUNING_HINTS]);
  env.notify(`the hint ${name} is unknown, and has no effect${nearest ? `; ${nearest}` : ''}`);
}
