import { kindOf, nodesOf, type Plan, retainHintOf, retainNode } from '../plan';
import { parseDuration } from '../ports';
import type { Ast } from '../sql';
import type { Environment } from './environment';
import { hintPairs, invalidHint } from './hint-pairs';
import type { Scope } from './scope';

/** One table's part of a STATE_TTL hint. */
export interface TtlHint {
  readonly hint: Ast.Hint;
  readonly table: string;
  readonly ttlMs: number;
  /** Set once an item of FROM has taken it. */
  used: boolean;
}

export function isTtlHint({ name }: Ast.Hint): boolean {
  return name === 'STATE_TTL';
}

export function readTtlHints(hints: readonly Ast.Hint[]): TtlHint[] {
  const read = hints.filter(isTtlHint).flatMap((hint) => {
    return hintPairs(hint, "'orders' = '1 d'").map(({ key, value }) => {
      const ttlMs = parseDuration(value);
      if (ttlMs === undefined) throw invalidHint(hint, `needs a duration such as '1 d' for "${key}", not '${value}'`);
      return { hint, table: key, ttlMs: ttlMs || Infinity, used: false };
    });
  });
  // As in Flink, a repeated name takes its last value within a hint, and its first hint.
  return read.filter((each) => {
    const rivals = read.filter(({ table }) => table === each.table);
    return each === rivals.findLast(({ hint }) => hint === rivals[0].hint);
  });
}

/** The time to live that the SELECT's hints give an item of FROM, by its alias or else by its name. */
export function takeTtl(item: Ast.FromItem, { ttlHints = [] }: Environment): number | undefined {
  const parts = item.alias ? [item.alias.name] : item.kind === 'table' ? item.name.parts : [];
  const names = [parts.at(-1), parts.join('.')].map((name) => name?.toLowerCase());
  const found = ttlHints.find(({ table }) => names.includes(table.toLowerCase()));
  if (found) found.used = true;
  return found?.ttlMs;
}

export function withTtl(scope: Scope, item: Ast.FromItem, env: Environment): Scope {
  const ttlMs = takeTtl(item, env);
  return ttlMs === undefined ? scope : { ...scope, plan: retainNode(scope.plan, ttlMs) };
}

/** Refuses a hint that names no table, or one whose rows this SELECT does not store. `plan` is the SELECT's. */
export function checkTtlHints(hints: readonly TtlHint[], plan: Plan): void {
  if (hints.length === 0) return;
  const unused = hints.find(({ used }) => !used);
  if (unused)
    throw invalidHint(
      unused.hint,
      `names "${unused.table}", which is not in this FROM; a table with an alias goes by that`,
    );
  const isHinted = (input: Plan): boolean => retainHintOf(input) !== undefined;
  const ignores = (node: Plan): boolean =>
    !isHinted(node) && node.inputs.some(isHinted) && !kindOf(node).expires?.(node);
  if (isHinted(plan) || nodesOf([plan]).some(ignores)) {
    throw invalidHint(
      hints[0].hint,
      'applies only to a table that goes straight into a regular or temporal join, a GROUP BY, a DISTINCT or a partitioned rank',
    );
  }
}
