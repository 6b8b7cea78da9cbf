// Shows that the work for one change does not grow with the size of its group beyond a logarithm.
import {
  type AggregateCall,
  type AggregateFunction,
  aggregateNode,
  and,
  type Batch,
  BatchBuilder,
  call,
  ChangeKind,
  column,
  createOperator,
  type Expr,
  findBuiltIn,
  joinNode,
  type JoinSpec,
  type JoinType,
  literal,
  type OperatorContext,
  type OperatorSpec,
  overNode,
  type PhysicalNode,
  type Plan,
  QueryState,
  type RankFunction,
  rankNode,
  readSettings,
  required,
  type Row,
  TRUE,
  Types,
} from '#table-core';
import { type BenchOptions, figure, median, printTable } from './support/report';

const CHANGES = 4_000;

const { BIGINT } = Types;
const [KEY, ID, VALUE] = [0, 1, 2];
/** Every row has the same key. */
const TABLE: Plan = {
  kind: 'values',
  inputs: [],
  rows: [],
  schema: ['key', 'id', 'value'].map((name) => ({ name, type: BIGINT })),
  changelog: 'retract',
  keys: [[ID]],
  bounded: false,
};

interface Scenario {
  readonly name: string;
  readonly node: PhysicalNode;
  /** The inputs that hold the rows 0 to size - 1 beforehand. */
  readonly filled: readonly number[];
  readonly changed: number;
  /** The row that is inserted in one step and deleted in the next. `n` is spread over the rows held. */
  rowOf(n: number, size: number): Row;
}

function physical(plan: Plan, spec = plan as OperatorSpec): PhysicalNode {
  return { ...plan, id: plan.kind, spec } as unknown as PhysicalNode;
}

function aggregate(names: readonly string[], distinct = false): PhysicalNode {
  const calls = names.map((name): AggregateCall => {
    const fn = findBuiltIn(name) as AggregateFunction;
    return { fn, overload: fn.resolve([{ type: BIGINT }]), args: [VALUE], distinct };
  });
  return physical(aggregateNode(TABLE, [KEY], calls));
}

function topTen(rankFunction: RankFunction, by: number, withRank: boolean): PhysicalNode {
  const orderBy = [{ column: by, descending: false, nullsFirst: true }];
  return physical(rankNode(TABLE, { rankFunction, partitionBy: [KEY], orderBy, first: 1, last: 10, withRank }));
}

function over(name: string, start: number, end: number): PhysicalNode {
  const fn = findBuiltIn(name) as AggregateFunction;
  const summary = { fn, overload: fn.resolve([{ type: BIGINT }]), args: [VALUE], distinct: false };
  const orderBy = [{ column: VALUE, descending: false, nullsFirst: true }];
  const calls = [{ ...summary, kind: 'aggregate', frame: { unit: 'rows', start, end } }] as const;
  return physical(overNode(TABLE, { partitionBy: [KEY], orderBy, calls }));
}

const left = (at: number): Expr => column(at, BIGINT);
const right = (at: number): Expr => column(TABLE.schema.length + at, BIGINT);

function join(type: JoinType, rest: Partial<JoinSpec> = {}): PhysicalNode {
  const joinKeys = [{ left: left(KEY), right: left(KEY), nullsMatch: false }];
  return physical(joinNode(type, TABLE, TABLE, TRUE), { kind: 'join', type, joinKeys, ...rest });
}

const band = and([
  call('>=', [left(VALUE), right(VALUE)]),
  call('<', [left(VALUE), call('+', [right(VALUE), literal(2, BIGINT)])]),
]);
const anywhere = (n: number): Row => [0, -1, n];
const endOrAnywhere = (n: number, size: number): Row => [0, -1, [-1, size, n][n % 3]];

function unary(name: string, node: PhysicalNode): Scenario {
  return { name, node, filled: [0], changed: 0, rowOf: endOrAnywhere };
}

const SCENARIOS: readonly Scenario[] = [
  unary('MIN and MAX', aggregate(['MIN', 'MAX'])),
  unary('FIRST_VALUE and LAST_VALUE', aggregate(['FIRST_VALUE', 'LAST_VALUE'])),
  unary('COUNT(DISTINCT)', aggregate(['COUNT'], true)),
  unary('Top 10 with ROW_NUMBER', topTen('ROW_NUMBER', VALUE, true)),
  unary('Top 10 where all rows tie', topTen('ROW_NUMBER', KEY, false)),
  unary('Top 10 by DENSE_RANK', topTen('DENSE_RANK', VALUE, false)),
  unary('AVG over the last 10 rows', over('AVG', -9, 0)),
  { ...unary('A running total, at its end', over('SUM', -Infinity, 0)), rowOf: (n, size) => [0, -1, size + n] },
  { ...unary('MAX over a partition, unchanged', over('MAX', -Infinity, Infinity)), rowOf: anywhere },
  unary('Left join, one of many left rows', join('left')),
  { name: 'Semi join, one of many matches', node: join('semi'), filled: [0, 1], changed: 1, rowOf: anywhere },
  {
    name: 'Full join on a band, left row',
    node: join('full', { residual: band }),
    filled: [0, 1],
    changed: 0,
    rowOf: anywhere,
  },
  {
    name: 'Full join on a band, right row',
    node: join('full', { residual: band }),
    filled: [0, 1],
    changed: 1,
    rowOf: anywhere,
  },
  {
    name: 'IN with NULLs, right row',
    node: join('mark', { nullAwareKey: { left: left(VALUE), right: left(VALUE) } }),
    filled: [0],
    changed: 1,
    rowOf: anywhere,
  },
];

/** Each change is a step and an epoch of its own, so nothing is folded and its state is encoded. */
function measure(
  { node, filled, changed, rowOf }: Scenario,
  size: number,
  rounds: number,
): { micros: number; bytes: number } {
  const state = new QueryState(true, { slackBytes: Infinity, stepBytes: 0 });
  const out = new BatchBuilder();
  const fail = (error: unknown): never => {
    throw error;
  };
  const evaluation = { timeZone: 'UTC', now: Date.now };
  // None of these operators reads event time.
  const context = {
    settings: readSettings({}),
    evaluation,
    state: state.of(node.id),
    out,
    fail,
  } as unknown as OperatorContext;
  const operator = required(createOperator(node, context), 'an operator');
  const step = (batch: Batch, input: number): number => {
    operator.push(batch, input);
    operator.flush?.();
    out.take();
    return state.takeDelta(0).state.reduce((bytes, block) => bytes + block.length, 0);
  };
  const rows = Array.from({ length: size }, (_, n) => [0, n, n]);
  for (const input of filled) step({ rows, kinds: null, origins: null }, input);

  // A hot key is put in order when it is first searched. That is paid once, and is left out.
  for (const kind of [ChangeKind.Insert, ChangeKind.Delete])
    step({ rows: [rowOf(0, size)], kinds: [kind], origins: null }, changed);

  let bytes = 0;
  const times: number[] = [];
  for (let round = 0; round < rounds; round++) {
    const start = process.hrtime.bigint();
    for (let i = 0; i < CHANGES; i++) {
      const row = rowOf(((round * CHANGES + (i >> 1)) * 7919) % size, size);
      bytes += step(
        { rows: [row], kinds: [i % 2 === 0 ? ChangeKind.Insert : ChangeKind.Delete], origins: null },
        changed,
      );
    }
    times.push(Number(process.hrtime.bigint() - start) / 1000 / CHANGES);
  }
  return { micros: median(times), bytes: bytes / rounds / CHANGES };
}

export function run({ quick }: BenchOptions): void {
  const sizes = [2_000, quick ? 20_000 : 200_000];
  const rows = SCENARIOS.map((scenario) => {
    // The first run only warms the code up.
    const [, small, large] = [sizes[0], ...sizes].map((size) => measure(scenario, size, quick ? 1 : 5));
    const figures = [small.micros, large.micros, large.micros / small.micros].map((value) => figure(value, 1));
    return [scenario.name, ...figures, `${figure(small.bytes)}, ${figure(large.bytes)}`];
  });
  const header = ['Query', ...sizes.map((size) => `µs at ${figure(size)} rows`), 'Ratio', 'Bytes saved'];
  printTable('One change to a hot key', header, rows);
}
