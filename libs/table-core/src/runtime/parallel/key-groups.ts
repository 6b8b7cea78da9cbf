import { RowError } from '../../errors';
import { compileKey } from '../../expr';
import type { EvaluationContext } from '../../functions';
import { JoinKeyReader } from '../../operators';
import type { KeyRoute } from '../../physical';
import type { Key, Row, Schema } from '../../types';

const KEY_GROUP_BITS = 10;

/** Each task has a range of the 1,024 key groups. Stored state lies where this says, so it must not change. */
export function taskOfKey(key: Key, tasks: number): number {
  let hash = 0x811c9dc5;
  if (typeof key === 'number' && (key | 0) === key) hash = key;
  else {
    const text = typeof key === 'string' ? key : String(key);
    for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  }
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  const group = hash >>> (32 - KEY_GROUP_BITS);
  return (group * tasks) >>> KEY_GROUP_BITS;
}

/** Gives the task that has a row's key. */
export function compileKeyRoute(
  route: KeyRoute,
  schema: Schema,
  tasks: number,
  evaluation: EvaluationContext,
): (row: Row) => number {
  if (route.type === 'hash') {
    const keyOf = compileKey(route.columns, schema);
    return (row) => taskOfKey(keyOf(row), tasks);
  }
  const keys = new JoinKeyReader(route.joinKeys, route.side, evaluation);
  return (row) => {
    try {
      return taskOfKey(keys.read(row), tasks);
    } catch (error) {
      // It fails again in the join, which reports it.
      if (error instanceof RowError) return 0;
      throw error;
    }
  };
}
