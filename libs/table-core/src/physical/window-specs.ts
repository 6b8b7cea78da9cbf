import { UnsupportedError } from '../errors';
import type { Expr } from '../expr';
import { joinedWindow, type Plan, settingsOf, windowAmong, type WindowColumns } from '../plan';
import { joinSpec } from './join-keys';
import type { OperatorSpec } from './physical-plan';

/** Where a row is copied or added for each of its windows. */
const MAX_COPIES = 10_000;
/** Where windows share slices. One step may still emit them all. */
const MAX_SHARING = 1_000_000;

/** The operator of a node that works window by window, if it does. */
export function windowSpec(node: Plan): OperatorSpec | undefined {
  switch (node.kind) {
    case 'window':
      if (node.windows.type !== 'session') checkOverlap(node.windows, MAX_COPIES);
      return settingsOf(node);
    case 'window-aggregate':
      if (node.windows.type !== 'session')
        checkOverlap(node.windows, node.windows.type === 'rows' ? MAX_COPIES : MAX_SHARING);
      if (node.windows.type !== 'rows' || node.inputs[0].changelog === 'append') return settingsOf(node);
      throw new UnsupportedError('a window that counts rows is not supported over rows that are updated or deleted');
    case 'aggregate': {
      const window = windowAmong(node.inputs[0].schema, node.groupBy);
      return window && { ...settingsOf(node), kind: 'window-group', window };
    }
    case 'rank': {
      const window = windowAmong(node.inputs[0].schema, node.partitionBy);
      return window && { ...settingsOf(node), kind: 'window-rank', window };
    }
    case 'join': {
      const windows = joinedWindow(node.inputs[0].schema, node.inputs[1].schema, node.condition);
      if (!windows) return undefined;
      const spec = joinSpec(node);
      const isBound = ({ left, right }: { left: Expr; right: Expr }, part: keyof WindowColumns): boolean =>
        [left, right].every((expr, side) => expr.kind === 'column' && expr.index === windows[side][part]);
      const joinKeys = spec.joinKeys.filter((key) => !isBound(key, 'start') && !isBound(key, 'end'));
      return { ...spec, kind: 'window-join', joinKeys, windows };
    }
    default:
      return undefined;
  }
}

/** The columns other than the window's bounds, which are the same for all the rows of a window. */
export function withinWindow(columns: readonly number[], { start, end }: WindowColumns): number[] {
  return columns.filter((column) => column !== start && column !== end);
}

function checkOverlap({ size, step }: { size: number; step: number }, limit: number): void {
  if (size / step <= limit) return;
  throw new UnsupportedError(
    `a row would be in ${Math.ceil(size / step)} windows, and more than ${limit} are not supported`,
    { hint: 'use a longer step' },
  );
}
