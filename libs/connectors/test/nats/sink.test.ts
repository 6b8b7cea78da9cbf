import { setTimeout as sleep } from 'node:timers/promises';
import { headers } from 'nats';
import { describe, expect, test } from 'vitest';
import { createConnectors, previewTable } from '#connectors';
import { sharedServers, uniqueName } from '../../../../test/support/servers';
import { natsTables, range } from '../support/streams';
import { changes, inserts } from '../support/tables';

const { server, declare, stream } = natsTables();
const numbers = (from: number, to: number) => inserts(...range(from, to).map((n) => [n]));

test('a subject that no stream captures, or that has a wildcard, is refused at the start', async () => {
  await expect((await declare('n INT', { connector: 'nats', subject: uniqueName() })).writer()).rejects.toMatchObject({
    code: 'no-stream',
  });
  await expect((await (await stream()).table()).writer()).rejects.toThrow(/wildcard/);
});

test('a preview of a subject that no stream captures does not offer to make one', async () => {
  const connectors = createConnectors({ natsUrl: sharedServers().natsUrl, files: 'none' });
  await expect(
    previewTable(connectors, { connector: 'nats', options: { subject: uniqueName() } }),
  ).rejects.toMatchObject({
    code: 'no-stream',
    hint: expect.stringMatching(/^a preview makes no stream.*'jetstream' = 'false'$/),
  });
});

test.each(['limits', 'workqueue'])(
  'epochs that come again after the duplicate window are stored once (%s)',
  async (retention) => {
    const s = await stream({ retention, duplicate_window: 100e6, max_msgs: 5, discard: 'new' });
    const table = await s.table('n INT', {}, 'a');
    const first = await table.writer();
    await first.write(numbers(1, 2), { epoch: 1, ageMs: 0 });
    await expect(first.write(numbers(3, 8), { epoch: 2, ageMs: 0 })).rejects.toMatchObject({ fault: 'transient' });
    await server.manager.streams.update(s.name, { max_msgs: -1 });
    await sleep(400);
    const second = await table.writer();
    await second.write(numbers(1, 2), { epoch: 1, ageMs: 400 });
    await second.write(numbers(3, 8), { epoch: 2, ageMs: 400 });
    await second.write(numbers(9, 9), { epoch: 3, ageMs: 400 });
    expect((await table.readAll()).values).toEqual(range(1, 9));
  },
);

test('core NATS is written and read with no stream', async () => {
  const table = await declare('n INT', { connector: 'nats', subject: uniqueName(), jetstream: 'false' });
  const reading = await table.read();
  await (await table.writer()).write(numbers(1, 3), { epoch: 1 });
  expect((await reading.take(3)).values).toEqual([1, 2, 3]);
});

test('a subject is built reversibly from any value', async () => {
  const s = await stream();
  const cities = ['New York', 'a.b', '*', '>', '\n', '', null, '%20', 'Zürich'];
  await (
    await (await s.table('city STRING', {}, '{city}')).writer()
  ).write(inserts(...cities.map((city) => [city])), { epoch: 1 });
  expect((await s.message(1)).subject).toBe(`${s.name}.New%20York`);
  expect((await (await s.table("city STRING METADATA FROM 'subject.2'", {}, '*')).readAll()).values).toEqual(cities);
});

test('every subject of a stream can be read with >', async () => {
  const s = await stream();
  await s.count(1, 2);
  expect((await (await s.table('n INT', { subject: '>', stream: s.name })).readAll()).values).toEqual([1, 2]);
});

test('a row that cannot be a message is refused alone, even the last of its epoch', async () => {
  const s = await stream();
  const table = await s.table("s STRING NOT NULL, h STRING METADATA FROM 'header.Trace', subject STRING METADATA");
  const subject = `${s.name}.a`;
  const rows = [
    ['ok', '7', subject],
    [null, null, subject],
    ['a', 'b\r\nc: d', subject],
    ['a', null, 'elsewhere'],
    ['x'.repeat(2 ** 20), null, subject],
  ];
  const refused = await (await table.writer()).write(inserts(...rows), { epoch: 1 });
  expect(refused.map(({ index, error }) => [index, error.code])).toEqual([
    [1, 'null-value'],
    [2, 'invalid-header'],
    [3, 'invalid-subject'],
    [4, 'message-too-large'],
  ]);
  expect((await (await table.read()).sync()).rows).toEqual([rows[0]]);
});

test('a map is written as headers, less those that steer the server or a reader', async () => {
  const s = await stream();
  const table = await s.table('n INT, headers MAP<STRING, STRING> METADATA', {}, 'a');
  const sent = Object.entries({
    'x-Trace': 'é: 7',
    Empty: '',
    Absent: null,
    'nats-msg-id': 'mine',
    'Tidetable-X': '1',
  });
  const rows = inserts([1, sent], [2, null], [3, [['a b', 'c']]], [4, [[null, 'c']]], [5, [['a', 'b\nc']]]);
  const refused = await (await table.writer()).write(rows, { epoch: 1 });
  expect(refused.map(({ index, error }) => [index, error.code])).toEqual([2, 3, 4].map((at) => [at, 'invalid-header']));
  const id = { 'Nats-Msg-Id': expect.stringMatching(/:1:[01]$/) };
  expect((await table.readAll()).rows).toEqual([
    [1, { 'x-Trace': 'é: 7', Empty: '', ...id, 'Tidetable-Epoch-Continues': `${s.name}.a` }],
    [2, { ...id, 'Tidetable-Epoch-End': 'true' }],
  ]);
});

test('upserts and retractions come back as they went', async () => {
  const upserts = await (await stream()).table('k STRING PRIMARY KEY, v INT NOT NULL', {}, '{k}');
  await (await upserts.writer()).write(changes(['+I', 'é', 1], ['-D', 'ü\n', null]), { epoch: 1 });
  expect((await upserts.readAll()).changes).toEqual([
    ['+U', 'é', 1],
    ['-D', 'ü\n', null],
  ]);
  const retractions = await (await stream()).table('v INT', { format: 'changelog-json' }, 'a');
  await (await retractions.writer()).write(changes(['+I', 1], ['-U', 1], ['+U', 2], ['-D', 2]), { epoch: 1 });
  expect((await retractions.readAll()).changes).toEqual([
    ['+I', 1],
    ['-U', 1],
    ['+U', 2],
    ['-D', 2],
  ]);
});

describe('an epoch is read as one transaction', () => {
  const sizes = (reading: { batches: { rows: readonly unknown[] }[] }) =>
    reading.batches.map(({ rows }) => rows.length).filter(Boolean);

  test('though it is larger than a batch and than the buffer', async () => {
    const table = await (await stream()).table('n INT', {}, 'a');
    const [reading, writer] = await Promise.all([table.read(), table.writer()]);
    await Promise.all([reading.take(12_000, 10), writer.write(numbers(1, 12_000), { epoch: 1 })]);
    expect(sizes(reading)).toEqual([12_000]);
  });

  test('through a filter that hides its end', async () => {
    const s = await stream();
    const writer = await (await s.table('n INT, t STRING', {}, '{t}')).writer();
    const source = await s.table('n INT', {}, 'a');
    const reading = await source.read();
    for (const epoch of [1, 2]) await writer.write(inserts([1, 'a'], [2, 'a'], [3, 'b']), { epoch });
    await s.count(4, 4, 'b');
    expect(sizes(await reading.take(4, 1))).toEqual([2, 2]);
    expect((await source.readAll()).values).toEqual([1, 2, 1, 2]);
  });

  test('so one with no end yet is not read, unless transactions are off', async () => {
    const s = await stream();
    await s.count(1, 1);
    const open = headers();
    open.set('Tidetable-Epoch-Continues', `${s.name}.a`);
    await server.client.jetstream().publish(`${s.name}.a`, '{"n":2}', { msgID: 'writer:1:0', headers: open });
    expect((await (await s.table()).readAll()).values).toEqual([1]);
    expect((await (await s.table('n INT', { 'scan.transactions': 'false' })).readAll()).values).toEqual([1, 2]);
    await server.client.jetstream().publish(`${s.name}.a`, '[]', { msgID: 'writer:0:0' });
    expect((await (await s.table()).readAll()).values).toEqual([1, 2]);
  });
});

describe('a bucket', () => {
  const bucket = async (columns: string, options = {}) => {
    const name = uniqueName();
    const table = await declare(columns, { connector: 'nats-kv', bucket: name, ...options });
    return { table, kv: await server.client.jetstream().views.kv(name) };
  };

  test('is written, read as changes and looked up, with any key', async () => {
    const { table, kv } = await bucket('k STRING PRIMARY KEY, v INT');
    const keys = ['user.1', 'a b', '', '..', 'é*', '=20', 'abc=', '='];
    const reading = await table.read();
    const writer = await table.writer();
    await writer.write(inserts(...keys.map((key, at) => [key, at])), { epoch: 1 });
    expect((await reading.sync()).values).toEqual(keys);
    expect((await kv.get('user.1'))!.json()).toEqual({ k: 'user.1', v: 0 });
    await writer.write(changes(['-D', 'a b', null]), { epoch: 2 });
    await kv.put('abc=', '{"v":9}');
    await kv.purge('user.1');
    expect((await reading.sync()).changes.slice(keys.length)).toEqual([
      ['-D', 'a b', null],
      ['+U', 'abc=', 9],
      ['-D', 'user.1', null],
    ]);
    expect(await (await table.lookup([0])).lookup([['abc='], ['..'], ['a b'], ['>'], ['none']])).toEqual([
      [['abc=', 9]],
      [['..', 3]],
      [],
      [],
      [],
    ]);
    expect(
      await (
        await table.lookup([1, 0])
      ).lookup([
        [3, '..'],
        [4, '..'],
      ]),
    ).toEqual([[['..', 3]], []]);
    await expect(table.lookup([1])).rejects.toThrow(/whole PRIMARY KEY/);
  });

  test('a SELECT misses no key that is written while it reads', async () => {
    const { table, kv } = await bucket('k INT PRIMARY KEY, v STRING');
    const value = JSON.stringify({ v: 'x'.repeat(400_000) });
    for (const key of range(1, 12)) await kv.put(String(key), value);
    const reading = await table.read({ stopAtPresentEnd: true, columns: [0] });
    await kv.put('12', '{}');
    expect(new Set((await reading.until(() => false)).values)).toEqual(new Set(range(1, 12)));
  });

  test('is previewed, with its deleted keys left out', async () => {
    const { kv } = await bucket('k INT PRIMARY KEY');
    await kv.put('a', '{"v":true}');
    await kv.delete('b');
    const connectors = createConnectors({ natsUrl: sharedServers().natsUrl, files: 'none' });
    const preview = await previewTable(connectors, {
      connector: 'nats-kv',
      options: { bucket: (await kv.status()).bucket },
    });
    expect(preview).toMatchObject({ columns: [{ name: 'v', type: 'BOOLEAN' }], rows: [{ v: true }], notices: [] });
  });

  test('with a prefix, a key of two columns and raw values', async () => {
    const { table, kv } = await bucket('a STRING, b INT, v STRING, PRIMARY KEY (a, b)', {
      format: 'raw',
      'key-prefix': 'eu',
    });
    await kv.put('us.x.1', 'other');
    for (const value of ['old', 'new']) await kv.put('eu.x=2Ey.1', value);
    expect((await table.readAll()).rows).toEqual([['x.y', 1, 'new']]);
  });

  test('a value that cannot be read fails the lookup, and is never "no match"', async () => {
    const { table, kv } = await bucket('k INT PRIMARY KEY, v INT');
    await kv.put('1', 'nope');
    await expect((await table.lookup([0])).lookup([[1]])).rejects.toThrow(/key "1".*not valid JSON/);
  });
});
