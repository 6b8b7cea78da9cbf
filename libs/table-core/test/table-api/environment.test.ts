import { setImmediate } from 'node:timers/promises';
import { afterEach, describe, expect, test, vi } from 'vitest';
import * as api from '../../../query-host/src/library';
import { sessionOf } from '../../src/api/table';
import { all, environment, shop } from './support';

const { $, call, callSql, DataTypes, Expressions, lit, or, Over, rowInterval, Session, TableEnvironment, Tumble } = api;
const { ARRAY, BIGINT, INT, MAP, ROW, STRING } = DataTypes;

afterEach(() => void vi.restoreAllMocks());

function printed(): string[] {
  const lines: string[] = [];
  vi.spyOn(console, 'log').mockImplementation((text) => void lines.push(...text.split('\n')));
  return lines;
}

describe('values', () => {
  const env = TableEnvironment.create({ mode: 'batch', settings: { 'table.local-time-zone': 'Asia/Tokyo' } });

  test.each([
    ['BIGINT', -9223372036854775808n],
    ['BIGINT', 3, 3n],
    ['INT', -2147483648],
    ['DECIMAL(38, 18)', '12345678901234567890.123456789012345678'],
    ['DECIMAL(5, 2)', 0.1, '0.10'],
    ['FLOAT', 0.1],
    ['DOUBLE', NaN],
    ['DOUBLE', -1e300],
    ['STRING', "it's \\ `x` \n -- ; \u{1F600}"],
    ['BYTES', Uint8Array.of(0, 255)],
    ['DATE', '2026-01-31'],
    ['TIME(3)', '08:30:00.120'],
    ['TIMESTAMP(9)', '2026-01-31 08:30:00.123456789'],
    ['TIMESTAMP(3)', new Date(86_400_001), '1970-01-02 00:00:00.001'],
    ['TIMESTAMP_LTZ(3)', new Date(1), '1970-01-01T00:00:00.001Z'],
    ['TIMESTAMP_LTZ(6)', '2026-01-31 09:00:00', '2026-01-31T00:00:00.000000Z'],
    ['INTERVAL DAY TO SECOND', -90_061_001],
    ['INTERVAL YEAR TO MONTH', 125],
    ['ARRAY<BIGINT>', [1n, null]],
    ['ARRAY<INT>', []],
    ['MAP<STRING, INT>', new Map()],
    ['MAP<INT, ARRAY<STRING>>', new Map([[1, ['a']]])],
    ['ROW<x INT, `constructor` ROW<y DATE>>', { x: 1 }, { x: 1, constructor: null }],
  ] as [string, unknown, unknown?][])('%s %o', async (...[type, given, expected = given]) => {
    const table = env.fromValues(ROW({ v: DataTypes.of(type) }), [{ v: given }, { v: null }]);
    expect(await table.execute().toArray()).toEqual([{ v: expected }, { v: null }]);
  });

  test('a literal instant that names no zone is in the session’s, as in fromValues', async () => {
    const [type, text] = [ARRAY(DataTypes.TIMESTAMP_LTZ(0)), '2026-01-31 09:00:00'];
    const table = env.fromValues(ROW({ v: type }), [{ v: [text] }]).addColumns(lit([text], type).as('w'));
    expect(await table.execute().toArray()).toEqual([{ v: ['2026-01-31T00:00:00Z'], w: ['2026-01-31T00:00:00Z'] }]);
  });

  test('types are inferred, and a number stays a number', async () => {
    const rows = [
      { n: 1, x: 1, big: 1n, at: new Date(0), tags: [], who: { name: 'a' } },
      { n: 2, x: 2 ** 40, big: 2n, tags: ['t'], who: { name: null } },
    ];
    const table = env.fromValues(rows);
    const lines = printed();
    table.printSchema();
    expect(lines).toEqual([
      'root',
      ' |-- n: INT NOT NULL',
      ' |-- x: DOUBLE NOT NULL',
      ' |-- big: BIGINT NOT NULL',
      ' |-- at: TIMESTAMP(3)',
      ' |-- tags: ARRAY<STRING NOT NULL> NOT NULL',
      ' |-- who: ROW<`name` STRING> NOT NULL',
    ]);
    expect(await table.execute().toArray()).toEqual([
      { ...rows[0], at: '1970-01-01 00:00:00.000' },
      { ...rows[1], at: null },
    ]);
  });

  test('a declared table may be empty', async () => {
    const table = env.fromValues(ROW({ a: INT(), m: MAP(STRING(), ARRAY(INT())) }), []);
    expect(await table.select($('a').count().as('n')).execute().toArray()).toEqual([{ n: 0n }]);
  });

  test('any text is a name or a value, and nothing else', async () => {
    const names = ['__proto__', 'a`b', '$t1', 'A', 'a', "'; --"];
    const row = Object.fromEntries(names.map((name) => [name, `\`$t2\` ${name} $& $1`]));
    const table = env.fromValues([row]).select(...names.map((name) => $(name)));
    const [result] = await table.distinct().execute().toArray();
    expect(Object.entries(result)).toEqual(Object.entries(row));
  });
});

describe('a mistake is told by the call that makes it', () => {
  const tumble = (size: any, time = 'rowtime') => Tumble.over(size).on(time).as('w');
  test.each<[RegExp, (tables: any) => unknown]>([
    [/column "rowtim" does not exist.*did you mean "rowtime"/, ({ orders }) => orders.select($('rowtim'))],
    [/column "A" does not exist/, ({ orders }) => orders.groupBy('A')],
    [/SUM/, ({ orders }) => orders.select($('a').sum())],
    [/"b".*GROUP BY/, ({ orders }) => orders.groupBy('a').select('b')],
    [/two columns are named "a"/, ({ orders }) => orders.addColumns(lit(1).as('a'))],
    [/two columns are named "a".*renameColumns/, ({ orders, colours }) => orders.join(colours)],
    [/not allowed in addColumns/, ({ orders }) => orders.addColumns('b.sum')],
    [/not allowed in the select after aggregate/, ({ orders }) => orders.aggregate('b.sum as s').select('s.max')],
    [/aggregate takes a call of an aggregate/, ({ orders }) => orders.aggregate('b + 1')],
    [/flatAggregate takes a call of a table aggregate/, ({ orders }) => orders.flatAggregate('b.sum')],
    [/is not a table function/, ({ orders }) => orders.flatMap('b.abs')],
    [/at least one column/, ({ orders }) => orders.dropColumns('*')],
    [/5 names to 4 columns/, ({ orders }) => orders.as('a, b, c, d, e')],
    [/renamed twice/, ({ orders }) => orders.renameColumns('a as x, a as y')],
    [/BOOLEAN/, ({ orders }) => orders.where($('b'))],
    [/expected an expression, but got true/, ({ orders }) => orders.where(true)],
    [/operator of JavaScript/, () => ($('b') as any) > 1],
    [/undefined is no SQL value/, () => $('b').isEqual(undefined as any)],
    [/distinct\(\) must follow an aggregate/, ({ orders }) => orders.select('b.distinct')],
    [/allowed only in orderBy/, ({ orders }) => orders.select('b.desc')],
    [/function NOPE does not exist/, ({ orders }) => orders.select(call('nope'))],
    [/whole number of rows, not -1/, ({ orders }) => orders.fetch(-1)],
    [/columns/, ({ orders, shipments }) => orders.union(shipments)],
    [/needs a time attribute/, ({ orders }) => orders.window(tumble('1.hour', 'b'))],
    [/has no unit/, ({ orders }) => orders.window(tumble(lit(5)))],
    [/must name the window "w"/, ({ orders }) => orders.window(tumble('1.hour')).groupBy('a')],
    [
      /counts rows has no start/,
      ({ clicks }) => clicks.window(tumble('2.rows', 'proctime')).groupBy('w').select('w.start'),
    ],
    [
      /gap of a session is a time/,
      ({ orders }) => orders.window(Session.withGap(rowInterval(2)).on('rowtime').as('w')),
    ],
    [
      /over window "v" does not exist/,
      ({ orders }) => orders.window(Over.orderBy('rowtime').as('w')).select('b.sum over v'),
    ],
    [
      /both be ranges, or both rows/,
      ({ orders }) => orders.window(Over.orderBy('rowtime').preceding('1.rows').following('current_range').as('w')),
    ],
    [/not a time attribute/, ({ orders }) => orders.createTemporalTableFunction('b', 'a')],
    [/table "Order" does not exist.*"Orders"/, ({ env }) => env.from('Order')],
    [/another TableEnvironment/, ({ orders }) => orders.unionAll(TableEnvironment.create().fromValues(1))],
    [
      /row 2, column "n": 1.5 is not a valid INT/,
      ({ env }) => env.fromValues(ROW({ n: INT() }), [{ n: 1 }, { n: 1.5 }]),
    ],
    [/not a valid BIGINT/, ({ env }) => env.fromValues(BIGINT(), 2 ** 53)],
    [/column "m" does not exist/, ({ env }) => env.fromValues(ROW({ n: INT() }), [{ m: 1 }])],
    [/no common type/, ({ env }) => env.fromValues(1, 'a')],
    [/holds only NULL/, ({ env }) => env.fromValues([{ a: null }])],
    [/column/, ({ orders }) => orders.insertInto('Colours')],
    [/cannot be defined by a query that reads it/, ({ env, orders }) => env.createTemporaryView('Orders', orders)],
    [/end of the expression/, () => callSql('1) FROM (SELECT 1')],
    [/no option "mod".*"mode"/, () => TableEnvironment.create({ mod: 'batch' } as any)],
    [/table.local-timezone/, ({ env }) => env.getConfig().set('table.local-timezone', 'UTC')],
  ])('%s', async (message, mistake) => {
    const tables = await shop('streaming');
    const error = await (async () => void mistake(tables))().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(api.TidetableError);
    expect(`${error.message} ${error.hint}`).toMatch(message);
    expect(error.message).not.toMatch(/table\$|\$left|\$right/);
  });
});

describe('chains', () => {
  test('a run of filters or unions is one step, past the limit on a plan’s height', async () => {
    const { orders } = await shop('batch');
    let [filtered, united] = [orders, orders];
    for (let n = 3; n < 700; n++) filtered = filtered.where($('b').isNotEqual(n));
    for (let n = 1; n < 520; n++) united = united.unionAll(orders);
    expect(await filtered.execute().toArray()).toHaveLength(2);
    expect(await united.execute().toArray()).toHaveLength(3120);
  });

  test('hundreds of projections do not nest, and each binds only itself', async () => {
    const { env, orders } = await shop('batch');
    let resolved = 0;
    env.createTemporarySystemFunction(
      'same',
      api.ScalarFunction.of({ argumentTypes: [INT()], resultType: INT(), eval: (n) => n }),
    );
    const fn = sessionOf(env).catalog.functions.get('SAME') as any;
    const { resolve } = fn;
    fn.resolve = (args: unknown) => (resolved++, resolve.call(fn, args));
    let table: any = orders.where('b = 1').select('same(b) as b');
    const before = resolved;
    for (let n = 0; n < 200; n++) table = table.select($('b').plus(1).as('b'));
    expect([before > 0, resolved]).toEqual([true, before]);
    expect(await table.execute().toArray()).toEqual([{ b: 201 }]);
  });

  test('a long OR is flat', async () => {
    const { orders } = await shop('batch');
    const any = Array.from({ length: 300 }, (_, n) => $('b').isEqual(n + 3)).reduce((a: any, b) => or(a, b));
    expect(await orders.where(any).execute().toArray()).toHaveLength(3);
  });

  test('a Table that is used twice is computed once', async () => {
    const { orders } = await shop('batch');
    const drawn = orders.select(Expressions.uuid().as('id')).where($('id').isNotNull());
    expect(await drawn.where('id != "x"').intersect(drawn).execute().toArray()).toHaveLength(6);
    expect(drawn.unionAll(drawn).toSql().match(/UUID/g)).toHaveLength(1);
  });

  test('the same calls print the same SQL', async () => {
    const print = async () => (await shop('batch')).orders.where('b > 1').select('a').distinct().toSql();
    expect(await print()).toBe(await print());
  });
});

describe('results', () => {
  const counts = async (mode: 'batch' | 'streaming') => {
    const made = environment(mode, false);
    const words = await made.env.createTemporaryTable('words', { connector: 'test', columns: { word: STRING() } });
    made.put('words', [['a']]);
    return { ...made, result: words.groupBy($('word')).select($('word'), $('*').count().as('n')).execute() };
  };

  test('collect gives changes as they come, and toArray the table as it is now', async () => {
    const { put, result } = await counts('streaming');
    const changes = result.collect();
    expect((await changes.next()).value).toEqual({ kind: '+I', row: { word: 'a', n: 1n } });
    put('words', [['a']]);
    expect((await changes.next()).value).toEqual({ kind: '-U', row: { word: 'a', n: 1n } });
    expect((await changes.next()).value).toEqual({ kind: '+U', row: { word: 'a', n: 2n } });
    expect(await result.toArray()).toEqual([{ word: 'a', n: 2n }]);
    const waiting = changes.next();
    await result.cancel();
    expect((await waiting).done).toBe(true);
  });

  test('the query waits for the loop, and stops when it is left', async () => {
    const env = TableEnvironment.create();
    const seen = { rows: 0, closed: false };
    const counted = api.ScalarFunction.of({
      argumentTypes: [BIGINT()],
      resultType: BIGINT(),
      eval: (n) => (seen.rows++, n),
      close: () => void (seen.closed = true),
    });
    const endless = await env.createTemporaryTable('endless', {
      connector: 'datagen',
      columns: { n: BIGINT() },
      options: { 'rows-per-second': 1_000_000_000 },
    });
    for await (const change of endless
      .select(call(counted, $('n')))
      .execute()
      .collect()) {
      expect(change.kind).toBe('+I');
      // Until the epoch that is computed ahead is full.
      for (let before = -1; before !== seen.rows; await new Promise((resolve) => setTimeout(resolve, 30)))
        before = seen.rows;
      break;
    }
    expect(seen.closed).toBe(true);
  });

  test('cancel ends collect, though the result is sorted or nothing has been read', async () => {
    const silent = async function* () {
      yield await new Promise<number>(() => undefined);
    };
    const table = TableEnvironment.create({ mode: 'batch' }).fromDataStream(silent, { columns: { n: INT() } });
    for (const result of [table.execute(), table.orderBy('n').execute()]) {
      const reading = all(result.collect());
      await setImmediate();
      await result.cancel();
      expect([await reading, await all(result.collect())]).toEqual([[], []]);
      await expect(result.toArray()).rejects.toMatchObject({ name: 'AbortError' });
    }
  });

  test('closing the environment ends its queries', async () => {
    const { env, result } = await counts('streaming');
    const changes = all(result.collect());
    await setImmediate();
    await env.close();
    await changes;
    await expect(result.toArray()).rejects.toThrow('closed');
  });

  test('a failure reaches whoever reads the result', async () => {
    const result = TableEnvironment.create()
      .fromValues(1, 0)
      .select(lit(1).dividedBy($('f0')))
      .execute();
    for (const read of [() => all(result.collect()), () => result.toArray(), () => result.await()])
      await expect(read()).rejects.toThrow(/zero/);
  });

  test('print shows changes in streaming mode, with no control character', async () => {
    const lines = printed();
    await TableEnvironment.create().fromValues('a\n', null).execute().print();
    expect(lines).toEqual([
      '+----+---------+',
      '| op |      f0 |',
      '+----+---------+',
      '| +I | a\\u000a |',
      '| +I |    NULL |',
      '+----+---------+',
      '2 rows in set',
    ]);
  });
});

describe('the catalog', () => {
  test('statements run in order, awaited or not', async () => {
    const { env } = environment('batch');
    void env.executeSql("CREATE TABLE t (a INT) WITH ('connector' = 'test'); CREATE VIEW v AS SELECT a FROM t");
    expect(() => env.from('v')).toThrow(expect.objectContaining({ hint: expect.stringContaining('await') }));
    expect(await env.executeSql('SHOW VIEWS').toArray()).toEqual([{ 'view name': 'v' }]);
    await expect(env.executeSql('SELECT 1; DROP VIEW v')).rejects.toThrow('only the last statement');
    expect([env.listTables(), env.listViews()]).toEqual([['t', 'v'], ['v']]);
  });

  test('a temporary view hides a permanent one, and a Table notices', async () => {
    const { env } = environment('batch');
    const permanent = await env.createView('v', env.fromValues(1));
    env.createTemporaryView('v', env.fromValues(2));
    expect(await env.from('v').execute().toArray()).toEqual([{ f0: 2 }]);
    expect(() => permanent.execute()).toThrow('hidden after this Table was made');
    expect([env.dropTemporaryView('v'), env.dropTemporaryView('v')]).toEqual([true, false]);
    expect(await permanent.execute().toArray()).toEqual([{ f0: 1 }]);
  });

  test('a Table keeps its meaning in another database', async () => {
    const { env } = environment('batch');
    const first = env.createTemporaryView('v', env.fromValues(1));
    const byText = env.sqlQuery('SELECT * FROM v');
    await env.executeSql('CREATE DATABASE other');
    env.useDatabase('other');
    const second = env.createTemporaryView('v', env.fromValues(2));
    expect(await first.unionAll(second).orderBy('f0').execute().toArray()).toEqual([{ f0: 1 }, { f0: 2 }]);
    expect(() => byText.execute()).toThrow('after this Table was made');
  });

  test('the older ways to an environment set its mode', () => {
    const { BatchTableEnvironment, EnvironmentSettings, StreamTableEnvironment } = api;
    const made = [
      TableEnvironment.create(EnvironmentSettings.newInstance().inBatchMode().build()),
      BatchTableEnvironment.getTableEnvironment(),
      StreamTableEnvironment.create(EnvironmentSettings.inBatchMode()),
      StreamTableEnvironment.create(),
    ];
    expect(made.map((env) => env.getConfig().get('execution.runtime-mode'))).toEqual([
      'batch',
      'batch',
      'batch',
      'streaming',
    ]);
  });
});
