import { locate, StatementError, UnsupportedError } from '../../errors';
import { call, cast, type Expr, literal } from '../../expr';
import { type RowWindows, timeMarksOf, type TimeWindows } from '../../plan';
import type { Ast } from '../../sql';
import { isInteger, isTimestamp, typeName, Types, type WindowClock } from '../../types';
import { type Clause, constantOf } from '../expressions';
import { isProctimeCall } from '../table-columns';

/** The time that places rows in windows, in milliseconds. */
export interface WindowTime {
  readonly expr: Expr;
  readonly clock: WindowClock;
}

/** The lengths that each function takes after the time, in order. */
export const LENGTH_NAMES = {
  TUMBLE: ['SIZE'],
  HOP: ['SLIDE', 'SIZE'],
  CUMULATE: ['STEP', 'SIZE'],
  SESSION: ['GAP'],
} as const;

export type WindowFunction = keyof typeof LENGTH_NAMES;

const code = 'invalid-window';

export function bindWindowTime(name: string, node: Ast.Expression, clause: Clause): WindowTime {
  const expr = clause.bind(node);
  const { type } = expr;
  const attribute = isProctimeCall(expr) ? 'proctime' : timeMarksOf(expr, clause.plan.schema).time;
  if (attribute === 'proctime') return { expr, clock: 'processing' };
  const clock = type.kind === 'TIMESTAMP_LTZ' ? 'instant' : 'local';
  if (attribute === 'rowtime') return { expr, clock };

  const subject = node.kind === 'name' ? `"${node.parts.join('.')}"` : 'this expression';
  const { position } = node;
  if (clause.env.settings.mode === 'streaming') {
    throw new StatementError(`${name} needs a time attribute, and ${subject} is a plain ${typeName(type)}`, {
      code: 'not-a-time-attribute',
      hint:
        'declare WATERMARK FOR the column, or a column AS PROCTIME(); ' +
        'a calculation, a regular join, GROUP BY or Top-N leaves a plain timestamp',
      position,
    });
  }
  if (isTimestamp(type)) return { expr: type.precision <= 3 ? expr : cast(expr, { ...type, precision: 3 }), clock };
  if (type.kind === 'DATE') return { expr: cast(expr, Types.timestamp(3)), clock };
  if (type.kind !== 'BIGINT') {
    const message = `${name} needs a timestamp, or a BIGINT of milliseconds, and ${subject} is ${typeName(type)}`;
    throw new StatementError(message, { code: 'type-mismatch', position });
  }
  const sinceEpoch = call('*', [expr, literal(1, Types.INTERVAL_DAY_TIME)]);
  return { expr: call('+', [literal(0, Types.timestamp(3)), sinceEpoch]), clock };
}

/** `nodes` are the function's lengths, and then perhaps an offset. */
export function bindTimeWindows(name: WindowFunction, nodes: readonly Ast.Expression[], clause: Clause): TimeWindows {
  const names = LENGTH_NAMES[name];
  const millis = nodes.map((node, i) =>
    locate(node.position, () => {
      const what = `the ${(names[i] ?? 'offset').toLowerCase()} of ${name}`;
      const length = bindInterval(what, node, clause);
      if (length > 0 || i === names.length) return length;
      throw new StatementError(`${what} must be positive`, { code });
    }),
  );
  if (name === 'SESSION') return { type: 'session', gap: millis[0] };
  const [step, size, offset = 0] = name === 'TUMBLE' ? [millis[0], ...millis] : millis;
  if (name === 'CUMULATE' && size % step !== 0)
    throw new StatementError('the size of CUMULATE must be a multiple of its step', {
      code,
      position: nodes[1].position,
    });
  return { type: size === step ? 'tumble' : name === 'HOP' ? 'hop' : 'cumulate', size, step, offset };
}

/** `nodes` are the step and the size, or one number for both. */
export function bindRowWindows(name: string, nodes: readonly Ast.Expression[], clause: Clause): RowWindows {
  const counts = nodes.map((node) => {
    const expr = clause.bind(node);
    const count = isInteger(expr.type) ? constantOf(expr, clause) : undefined;
    if (typeof count === 'number' && count > 0) return count;
    throw new StatementError(`${name} counts rows with a positive whole number`, { code, position: node.position });
  });
  return { type: 'rows', step: counts[0], size: counts[counts.length - 1] };
}

function bindInterval(what: string, node: Ast.Expression, clause: Clause): number {
  const expr = clause.bind(node);
  if (expr.type.kind === Types.INTERVAL_YEAR_MONTH.kind)
    throw new UnsupportedError(`months and years are not supported as ${what}`, { hint: 'give it in days' });
  const millis = expr.type.kind === Types.INTERVAL_DAY_TIME.kind ? constantOf(expr, clause) : undefined;
  if (typeof millis === 'number') return millis;
  throw new StatementError(`${what} must be a constant interval`, { code, hint: "write it as INTERVAL '10' MINUTE" });
}
