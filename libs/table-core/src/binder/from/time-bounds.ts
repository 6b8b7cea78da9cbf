import { RowError } from '../../errors';
import { childrenOf, evaluateConstant, type Expr, isConstant, sameExpr, someExpr } from '../../expr';
import { MILLIS_IN, MONTHS_IN } from '../../functions';
import { timeMarksOf } from '../../plan';
import { isInteger, isTimestamp, MILLIS_PER_DAY, type Schema } from '../../types';

/** A condition can be TRUE only where `left - right` is within these milliseconds, both included. */
export interface TimeBounds {
  readonly lower: number;
  readonly upper: number;
  /** Whether it is TRUE for all of them, and so need not be evaluated. */
  readonly exact: boolean;
}

export interface TimePair {
  readonly left: Expr;
  readonly right: Expr;
}

/** `left` times the left time, plus `right` times the right time, plus from `least` to `most` milliseconds. */
interface Sum {
  readonly left: number;
  readonly right: number;
  readonly least: number;
  readonly most: number;
}

const UNBOUNDED: TimeBounds = { lower: -Infinity, upper: Infinity, exact: false };
const OPPOSITES = new Map([
  ['<', '>='],
  ['<=', '>'],
  ['>', '<='],
  ['>=', '<'],
  ['<>', '='],
]);
const MILLIS = new Map<unknown, number>(Object.entries(MILLIS_IN));
const MONTHS = new Map<unknown, number>(Object.entries(MONTHS_IN));

/** The time attributes that the expression reads. */
export function timesIn(expr: Expr, schema: Schema): Expr[] {
  return timeMarksOf(expr, schema).time ? [expr] : childrenOf(expr).flatMap((child) => timesIn(child, schema));
}

export function intersectBounds(all: readonly TimeBounds[]): TimeBounds {
  return {
    lower: Math.max(...all.map(({ lower }) => lower)),
    upper: Math.min(...all.map(({ upper }) => upper)),
    exact: all.every(({ exact }) => exact),
  };
}

/** What a condition says of the distance between two times. */
export function boundsOf(condition: Expr, times: TimePair): TimeBounds {
  if (condition.kind !== 'call') return UNBOUNDED;
  const { fn, args } = condition;
  const [a] = args;
  switch (fn.name) {
    case 'AND':
      return intersectBounds(args.map((arg) => boundsOf(arg, times)));
    case 'OR': {
      const all = args.map((arg) => boundsOf(arg, times));
      const lower = Math.min(...all.map((each) => each.lower));
      return { lower, upper: Math.max(...all.map((each) => each.upper)), exact: false };
    }
    case 'IS TRUE':
      return boundsOf(a, times);
    case 'NOT':
      return a.kind === 'call' ? comparisonBounds(OPPOSITES.get(a.fn.name), a.args, times) : UNBOUNDED;
    default:
      return comparisonBounds(fn.name, args, times);
  }
}

function comparisonBounds(name: string | undefined, [a, b]: readonly Expr[], times: TimePair): TimeBounds {
  if (name === '=') return intersectBounds([exceedsBy(a, b, 0, times), exceedsBy(b, a, 0, times)]);
  if (name === '>=' || name === '>') return exceedsBy(a, b, name === '>' ? 1 : 0, times);
  return name === '<=' || name === '<' ? exceedsBy(b, a, name === '<' ? 1 : 0, times) : UNBOUNDED;
}

/** The bounds of `a - b >= gap`. */
function exceedsBy(a: Expr, b: Expr, gap: number, times: TimePair): TimeBounds {
  if (!isInteger(a.type)) return atLeast(combine(sumOf(a, times), sumOf(b, times), -1), gap);
  const [floor, ceiling] = [wholeValueOf(b), wholeValueOf(a)];
  if (floor !== undefined) return unitsAtLeast(a, 1, floor + gap, times);
  if (ceiling === undefined) return UNBOUNDED;
  if (b.kind !== 'call' || b.fn.name !== 'ABS') return unitsAtLeast(b, -1, gap - ceiling, times);
  return intersectBounds([1, -1].map((sign) => unitsAtLeast(b.args[0], sign, gap - ceiling, times)));
}

/** The bounds of `sign * TIMESTAMPDIFF(…) >= count`. That function rounds towards zero. */
function unitsAtLeast(expr: Expr, sign: number, count: number, times: TimePair): TimeBounds {
  if (expr.kind !== 'call' || expr.fn.name !== 'TIMESTAMPDIFF') return UNBOUNDED;
  const size = MILLIS.get(unitOf(expr.args[0]));
  if (size === undefined) return UNBOUNDED;
  const [from, to] = [expr.args[1], expr.args[2]].map((arg) => sumOf(arg, times));
  const span = sign > 0 ? combine(to, from, -1) : combine(from, to, -1);
  return atLeast(span, count > 0 ? count * size : (count - 1) * size + 1);
}

function atLeast(sum: Sum | undefined, floor: number): TimeBounds {
  if (sum === undefined || Math.abs(sum.left) !== 1 || sum.left + sum.right !== 0) return UNBOUNDED;
  const exact = sum.least === sum.most;
  if (sum.left > 0) return { lower: floor - sum.most, upper: Infinity, exact };
  return { lower: -Infinity, upper: sum.most - floor, exact };
}

function sumOf(expr: Expr, times: TimePair): Sum | undefined {
  if (sameExpr(expr, times.left)) return { left: 1, right: 0, least: 0, most: 0 };
  if (sameExpr(expr, times.right)) return { left: 0, right: 1, least: 0, most: 0 };
  if (expr.type.kind === 'INTERVAL_YEAR_MONTH') return months(wholeValueOf(expr));
  const constant = expr.type.kind === 'INTERVAL_DAY_TIME' ? wholeValueOf(expr) : undefined;
  if (constant !== undefined) return millis(constant);
  if (expr.kind === 'cast') return keepsMillis(expr.operand, expr) ? sumOf(expr.operand, times) : undefined;
  if (expr.kind !== 'call') return undefined;
  const { fn, args } = expr;
  if (fn.name === 'TIMESTAMPADD') return combine(sumOf(args[2], times), unitsOf(args[0], args[1]), 1);
  if ((fn.name !== '+' && fn.name !== '-') || args.length !== 2) return undefined;
  const sum = combine(sumOf(args[0], times), sumOf(args[1], times), fn.name === '+' ? 1 : -1);
  // A timestamp of fewer digits is cut after the sum, unless the interval is a literal.
  const cut =
    isTimestamp(expr.type) && !args.some((arg) => arg.kind === 'literal') ? 10 ** (3 - expr.type.precision) : 1;
  return sum && cut > 1 ? { ...sum, least: sum.least - cut + 1 } : sum;
}

/** A cast to more than three digits ends a time attribute, and is the way to ask for a regular join. */
function keepsMillis({ type: from }: Expr, { type: to }: Expr): boolean {
  return (
    isTimestamp(from) && isTimestamp(to) && from.kind === to.kind && from.precision <= to.precision && to.precision <= 3
  );
}

function combine(a: Sum | undefined, b: Sum | undefined, sign: 1 | -1): Sum | undefined {
  if (a === undefined || b === undefined) return undefined;
  const [least, most] = sign > 0 ? [b.least, b.most] : [-b.most, -b.least];
  return { left: a.left + sign * b.left, right: a.right + sign * b.right, least: a.least + least, most: a.most + most };
}

function millis(amount: number): Sum {
  return { left: 0, right: 0, least: amount, most: amount };
}

function months(count: number | undefined): Sum | undefined {
  if (count === undefined) return undefined;
  const lengths = [28, 31].map((days) => count * days * MILLIS_PER_DAY);
  return { left: 0, right: 0, least: Math.min(...lengths), most: Math.max(...lengths) };
}

function unitsOf(unit: Expr, amount: Expr): Sum | undefined {
  const count = wholeValueOf(amount);
  if (count === undefined) return undefined;
  const [size, length] = [MILLIS.get(unitOf(unit)), MONTHS.get(unitOf(unit))];
  return size === undefined ? months(length && count * length) : millis(count * size);
}

function unitOf(unit: Expr): string | undefined {
  return unit.kind === 'literal' ? String(unit.value).toUpperCase() : undefined;
}

/** Of a constant integer or interval. Where it fails there is no bound, and the rows fail instead. */
function wholeValueOf(expr: Expr): number | undefined {
  if (!isConstant(expr)) return undefined;
  // What reads a timestamp may depend on the session's zone.
  if (someExpr(expr, ({ type }) => type.kind === 'TIMESTAMP_LTZ')) return undefined;
  try {
    const value = evaluateConstant(expr, { timeZone: 'UTC', now: () => 0 });
    const isWhole = isInteger(expr.type) || expr.type.kind.startsWith('INTERVAL');
    return isWhole && typeof value === 'number' ? value : undefined;
  } catch (error) {
    if (error instanceof RowError) return undefined;
    throw error;
  }
}
