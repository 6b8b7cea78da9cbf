import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RowError } from '../../src/errors';
import * as expr from '../../src/expr';
import type { ScalarFunction } from '../../src/functions';
import { Types, toExact, valueEquals, type SqlType, type Value } from '../../src/types';

const { call, column, literal } = expr;
const context = { timeZone: 'UTC', now: () => 0 };
const seeded = { seed: 7, numRuns: 100 };
const schemaOf = (types: readonly SqlType[]) => types.map((type, at) => ({ name: `c${at}`, type }));

const EDGES: [SqlType, Value[]][] = [
  [Types.INT, [0, 1, -1, 7, -3, 46_341, 2 ** 31 - 1, -(2 ** 31)]],
  [Types.BIGINT, [0n, -1n, 3n, 2n ** 26n, 2n ** 53n - 1n, 2n ** 53n, -(2n ** 63n)].map(toExact)],
  [Types.decimal(20, 2), [0n, -5n, 150n, 2n ** 53n - 1n, 10n ** 19n].map(toExact)],
  [Types.DOUBLE, [0, -0, 1.5, NaN, -Infinity]],
];
const NESTED: [SqlType, Value[]][] = [
  [Types.STRING, ['', '~', ':', '1:', '1,', '0:', 'null']],
  [Types.BOOLEAN, [true, false]],
  [Types.BYTES, [Uint8Array.of(), Uint8Array.of(1), Buffer.of(1)]],
  [Types.array(Types.STRING), [[], [''], [null], ['a', 'b'], ['ab']]],
  [
    Types.map(Types.INT, Types.INT),
    [
      [],
      [
        [1, 2],
        [3, 4],
      ],
      [
        [3, 4],
        [1, 2],
      ],
      [
        [1, 4],
        [3, 2],
      ],
    ],
  ],
];

function outcome(compute: () => Value) {
  try {
    return compute();
  } catch (error) {
    if (error instanceof RowError) return error.message;
    throw error;
  }
}

test.each(['+', '-', '*', '/', '%', '=', '<', '>=', 'IS DISTINCT FROM'])(
  'the inline code of %s equals its implementation',
  (name) => {
    for (const [leftType, lefts] of EDGES) {
      for (const [rightType, rights] of EDGES) {
        const compiled = expr.compileExpr(call(name, [column(0, leftType), column(1, rightType)]), context);
        const pairs = [...lefts, null].flatMap((a) => [...rights, null].map((b) => [a, b]));
        const direct = ([a, b]: Value[]) =>
          expr.evaluateConstant(call(name, [literal(a, leftType), literal(b, rightType)]), context);
        expect(pairs.map((row) => outcome(() => compiled(row)))).toEqual(
          pairs.map((row) => outcome(() => direct(row))),
        );
      }
    }
  },
);

test.each([
  ['AND', Types.BOOLEAN, [true, false, null]],
  ['OR', Types.BOOLEAN, [true, false, null]],
  ['COALESCE', Types.INT, [0, 1, null]],
  ['IN', Types.DOUBLE, [0, -0, 1, 2, 3, 4, 5, NaN, null]],
  ['IN', Types.BYTES, [Uint8Array.of(1), Uint8Array.of(1), Uint8Array.of(2), null]],
] as const)('the control flow of %s equals its implementation', (name, type, values) => {
  const operands = fc.array(fc.tuple(fc.constantFrom<Value>(...values), fc.boolean()), { minLength: 2, maxLength: 20 });
  const property = fc.property(operands, (given) => {
    const made = call(
      name,
      given.map(([value, isLiteral], at) => (isLiteral ? literal(value, type) : column(at, type))),
    );
    const row = given.map(([value]) => value);
    expect(expr.compileExpr(made, context)(row)).toBe(made.overload.implement(context)(...row));
  });
  fc.assert(property, seeded);
});

test('keys, the comparator and row equality agree on which rows are the same', () => {
  for (const [first, firsts] of [...EDGES, ...NESTED]) {
    for (const [second, seconds] of [...EDGES.slice(1), ...NESTED]) {
      const schema = schemaOf([first, second]);
      const [keyOf, equals] = [expr.compileKey([0, 1], schema), expr.compileRowEquals(schema)];
      const compare = expr.compileComparator(
        [0, 1].map((at) => ({ column: at, descending: at === 1, nullsFirst: true })),
        schema,
      );
      const same = valueEquals(Types.row(schema));
      const rows = [...firsts, null].flatMap((a) => [...seconds, null].map((b) => [a, b]));
      const disagreeing = rows.flatMap((a) =>
        rows
          .filter((b) => [keyOf(a) === keyOf(b), equals(a, b), compare(a, b) === 0].includes(!same(a, b)))
          .map((b) => [a, b]),
      );
      expect(disagreeing).toEqual([]);
    }
  }
});

test('stored state depends on the form of keys', () => {
  expect(expr.compileKey([0, 1], schemaOf([Types.INT, Types.BIGINT]))([1, 2])).toBe(2 ** 26 + 2);
  const schema = schemaOf([Types.STRING, Types.INT, Types.DATE, Types.STRING]);
  expect(expr.compileKey([0, 1, 2, 3], schema)(['ab', -1, null, 'c'])).toBe('2:ab-1,~:c');
});

test('the comparator honours direction and the place of NULL', () => {
  const compare = expr.compileComparator(
    [{ column: 0, descending: true, nullsFirst: false }],
    schemaOf([Types.BIGINT]),
  );
  expect([[1], [null], [2n ** 60n], [-1]].sort(compare).flat()).toEqual([2n ** 60n, 1, -1, null]);
});

test("a user's text never reaches the generated source", () => {
  const text = '"; throw new Error(`${1}`); //';
  const compiled = expr.compilePredicate(call('=', [column(0, Types.STRING), literal(text, Types.STRING)]), context);
  expect([compiled([text]), compiled(['other']), compiled([null])]).toEqual([true, false, false]);
  expect(String(compiled)).not.toContain('new Error');
});

test.each([
  [false, [1, 1, 1]],
  [true, [1, 2, 3]],
])('a repeated call is made once unless it is volatile (%s)', (volatile, expected) => {
  let calls = 0;
  const counter: ScalarFunction = {
    kind: 'scalar',
    name: 'NEXT',
    volatile,
    resolve: () => ({ parameters: [], result: Types.INT, implement: () => () => ++calls }),
  };
  const next = () => call(counter, []);
  const skipped = expr.caseWhen([{ when: expr.FALSE, then: next() }], literal(0, Types.INT));
  const project = expr.compileProjection([skipped, next(), next(), call('COALESCE', [next()])], context);
  expect(project([]).slice(1)).toEqual(expected);
});

test('a CASE of thousands of branches compiles', () => {
  const branches = Array.from({ length: 3000 }, (_, at) => ({
    when: call('=', [column(0, Types.INT), literal(at, Types.INT)]),
    then: literal(-at - 1, Types.INT),
  }));
  expect(expr.compileExpr(expr.caseWhen(branches), context)([2999])).toBe(-3000);
});

test('an expression over two rows reads each side, and prints as SQL', () => {
  const [a, b] = [column(0, Types.INT), column(1, Types.INT)];
  const condition = expr.and([
    call('<', [call('*', [call('+', [a, b]), a]), literal(9, Types.INT)]),
    expr.not(call('IS NULL', [a])),
  ]);
  expect(expr.compilePairExpr(condition, 1, context)([1], [null])).toBe(null);
  expect(expr.compilePairPredicate(condition, 1, context)([1], [7])).toBe(true);
  expect(expr.exprToString(condition, schemaOf([Types.INT, Types.INT]))).toBe('(c0 + c1) * c0 < 9 AND NOT c0 IS NULL');
});
