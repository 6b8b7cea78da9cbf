import type { Expr } from '../expr';
import { isInteger } from '../types';
import { copiedColumn } from './keys';

/** If `column` is a rank, a condition is TRUE for just those from `first` to `last`. */
export interface RankBounds {
  readonly column: number;
  readonly first: number;
  readonly last: number;
}

const MIRRORED = new Map([
  ['=', '='],
  ['<', '>'],
  ['<=', '>='],
  ['>', '<'],
  ['>=', '<='],
]);

/** Reads `rank <= 3`, `2 > rank` and their like. */
export function rankBoundsOf(condition: Expr): RankBounds | undefined {
  if (condition.kind !== 'call' || condition.args.length !== 2) return undefined;
  const mirrored = condition.args[0].kind === 'literal';
  const [operand, limit] = mirrored ? condition.args.toReversed() : condition.args;
  const column = copiedColumn(operand);
  if (column === undefined || limit.kind !== 'literal') return undefined;
  const { value } = limit;
  if (!isInteger(limit.type) || typeof value !== 'number') return undefined;
  switch (mirrored ? MIRRORED.get(condition.fn.name) : condition.fn.name) {
    case '=':
      return { column, first: value, last: value };
    case '<':
      return { column, first: 1, last: value - 1 };
    case '<=':
      return { column, first: 1, last: value };
    case '>':
      return { column, first: value + 1, last: Infinity };
    case '>=':
      return { column, first: value, last: Infinity };
    default:
      return undefined;
  }
}
