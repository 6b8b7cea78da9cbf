import { expect, test } from 'vitest';
import { $, DataTypes, TableEnvironment, type TableSource } from '../../../query-host/src/library';
import { sessionOf } from '../../src/api/table';
import { all, environment } from './support';

const { INT, ROW, STRING, TIMESTAMP } = DataTypes;
const columns = { page: STRING(), ts: TIMESTAMP(3) };
const CLICKS = [
  { page: '/', ts: 5000 },
  { page: '/docs', ts: 70_000 },
  { page: '/', ts: 55_000 },
];
const PER_MINUTE = "SELECT COUNT(*) AS n FROM clicks GROUP BY TUMBLE(ts, INTERVAL '1' MINUTE)";

async function* clicks() {
  yield* CLICKS;
}

class Clicks implements TableSource {
  getReturnType = () => ROW(columns);
  getDataStream = clicks;
  getProctimeAttribute = () => 'pt';
  getRowtimeAttributeDescriptors = () => [{ attributeName: 'ts', maxDelay: '30 s' }];
}

test.each<[string, (env: TableEnvironment) => unknown]>([
  ['an array', (env) => env.createTemporaryView('clicks', CLICKS, { rowtime: 'ts', maxDelay: '30 s' })],
  ['a generator', (env) => env.createTemporaryView('clicks', clicks(), { columns, rowtime: 'ts', maxDelay: '30 s' })],
  ['fields', (env) => env.createTemporaryView('clicks', clicks, { columns, maxDelay: '30 s' }, $('ts').rowtime())],
  ['a table source', (env) => env.registerTableSource('clicks', new Clicks())],
])('a view over a stream keeps its event time: %s', async (_, register) => {
  const env = TableEnvironment.create();
  register(env);
  expect(env.listViews()).toEqual(['clicks']);
  expect(await all(env.toAppendStream(env.sqlQuery(PER_MINUTE)))).toEqual([{ n: 2n }, { n: 1n }]);
});

test('a table source is opened for each query, and its processing time comes last', async () => {
  const table = TableEnvironment.create().registerTableSource('clicks', new Clicks());
  expect(table.getSchema().map(({ name }) => name)).toEqual(['page', 'ts', 'pt']);
  for (let run = 0; run < 2; run++) expect(await table.execute().toArray()).toHaveLength(3);
});

test.each<[string, (env: any) => unknown]>([
  ['only a stream takes options', (env) => env.createTemporaryView('v', env.fromValues(1), 'a')],
  ['cannot be inferred', (env) => env.createTemporaryView('v', clicks())],
  ['needs getReturnType and getDataStream', (env) => env.registerTableSource('v', CLICKS)],
  ['must give a ROW', (env) => env.registerTableSource('v', { ...new Clicks(), getReturnType: INT })],
])('a mistake is refused: %s', (message, mistake) => {
  expect(() => mistake(TableEnvironment.create())).toThrow(message);
});

test('a stream is forgotten once its view is dropped or refused, and not when that is renamed', async () => {
  const env = TableEnvironment.create();
  env.createTemporaryView('first', [1]);
  await env.executeSql('ALTER VIEW `first` RENAME TO kept');
  for (let n = 0; n < 10; n++) {
    env.createTemporaryView('v', [n]);
    expect(() => env.createTemporaryView('v', [n])).toThrow('already exists');
    if (n % 2 === 0) env.dropTemporaryView('v');
    else await env.executeSql('DROP TEMPORARY VIEW v');
  }
  env.createTemporaryView('v', [2]);
  expect(sessionOf(env).catalog.within(['program'])).toHaveLength(2);
  expect(await env.executeSql('SELECT kept.f0 + v.f0 AS n FROM kept, v').toArray()).toEqual([{ n: 3 }]);
});

test('an element that is a promise or a Set is no row of NULLs', async () => {
  for (const element of [Promise.resolve({ n: 1 }), new Set([1])]) {
    const table = TableEnvironment.create().fromDataStream([element] as never[], { columns: { n: INT() } });
    await expect(table.execute().toArray()).rejects.toThrow('is not a valid INT');
  }
});

test('connect makes the table that CREATE TABLE does', async () => {
  const { env } = environment('batch');
  const described = async (name: string) => {
    const [{ result }] = await env.executeSql<{ result: string }>(`SHOW CREATE TABLE ${name}`).toArray();
    return result.slice(result.indexOf('('));
  };
  await env
    .connect('filesystem', { path: '/orders' })
    .withFormat('csv', { 'field-delimiter': ';' })
    .withSchema({ product: STRING(), amount: INT() }, { comment: 'rubber' })
    .createTemporaryTable('built');
  await env.executeSql(`CREATE TABLE written (product STRING, amount INT) COMMENT 'rubber'
    WITH ('connector' = 'filesystem', 'path' = '/orders', 'format' = 'csv', 'csv.field-delimiter' = ';')`);
  expect(await described('built')).toBe(await described('written'));
});
