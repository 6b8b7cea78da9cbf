import { setTimeout as sleep } from 'node:timers/promises';
import { headers } from 'nats';
import { describe, expect, test } from 'vitest';
import { uniqueName } from '../../../../test/support/servers';
import { eventually } from '../../../../test/support/service';
import { natsTables, range } from '../support/streams';

const { server, declare, stream } = natsTables();

describe('where it starts', () => {
  test('at a sequence or a time', async () => {
    const s = await stream();
    await s.count(1, 2);
    await sleep(5);
    await s.count(3, 4);
    const from = async (options: Record<string, string>) => (await (await s.table('n INT', options)).readAll()).values;
    expect(await from({ 'scan.startup.mode': 'sequence', 'scan.startup.sequence': '2' })).toEqual([2, 3, 4]);
    const time = String((await s.message(3)).time.getTime() - 1);
    expect(await from({ 'scan.startup.mode': 'timestamp', 'scan.startup.timestamp-millis': time })).toEqual([3, 4]);
    expect(
      await from({ 'scan.startup.mode': 'timestamp', 'scan.startup.timestamp': '2000-01-01T00:00:00Z' }),
    ).toHaveLength(4);
    await expect(from({ 'scan.startup.sequence': '2' })).rejects.toThrow(/needs 'scan.startup.mode'/);
  });

  test('latest is resolved once, so a restart before the first message skips nothing', async () => {
    const s = await stream();
    await s.count(1, 2);
    const table = await s.table('n INT', { 'scan.startup.mode': 'latest' });
    const position = await (await table.read()).close();
    await s.count(3, 4);
    expect((await table.readAll({ position })).values).toEqual([3, 4]);
  });

  test('a named stream is made; a subject with no stream is refused', async () => {
    const name = uniqueName();
    await expect((await declare('n INT', { connector: 'nats', subject: name })).read()).rejects.toMatchObject({
      code: 'no-stream',
    });
    const table = await declare('n INT', { connector: 'nats', subject: name, stream: name });
    expect((await table.readAll()).finished).toBe(true);
  });
});

test('two readers each see every message of a filter that leaves gaps', async () => {
  const s = await stream();
  for (const n of range(1, 20)) await s.count(n, n, n % 2 ? 'odd' : 'even');
  const table = await s.table('n INT', {}, 'odd');
  const readings = await Promise.all([table.read(), table.read()]);
  await s.count(21, 21, 'odd');
  for (const reading of readings) expect((await reading.sync(3)).values).toEqual(range(1, 21).filter((n) => n % 2));
});

test('a backlog is fetched only as it is read, messages near max_payload too', async () => {
  const s = await stream();
  await s.send(range(1, 20).map((n) => JSON.stringify({ n, pad: 'x'.repeat(900_000) })));
  const reading = await (await (await s.table()).read()).take(1, 1);
  await sleep(150);
  expect((await s.consumers())[0].num_pending).toBeGreaterThan(10);
  expect(reading.reader.lag()).toBeGreaterThan(10);
  expect((await reading.take(20)).values).toEqual(range(1, 20));
  expect(reading.reader.lag()).toBe(0);
  await reading.close();
  expect(await s.consumers()).toEqual([]);
});

describe('messages that were removed unread', () => {
  test('stop the reader with their range, unless it is told to go on', async () => {
    const s = await stream({ max_msgs: 5 });
    await s.count(1, 2);
    const position = await (await (await s.table()).readAll()).close();
    await s.count(3, 10);
    const reading = await (await s.table()).read({ position });
    await expect(reading.take(1)).rejects.toMatchObject({
      code: 'messages-lost',
      message: expect.stringContaining('3 to 5'),
    });
    expect(reading.rows).toEqual([]);
    const lenient = await s.table('n INT', { 'scan.on-data-loss': 'continue' });
    expect((await lenient.readAll({ position })).values).toEqual(range(6, 10));
    expect(lenient.notices).toEqual([expect.stringContaining('3 to 5')]);
  });

  test.each([
    ['all', undefined, '>', '2 to 4'],
    ['all, seen through a filter', undefined, 'b', '2 to 4'],
    ['one subject', 'b', '>', '2 to 3'],
    ['one subject, seen through a filter', 'b', 'b', '2 to 3'],
  ])('are noticed after a purge of %s', async (_, purged, subject, lost) => {
    const s = await stream();
    await s.count(1, 1);
    const table = await s.table('n INT', {}, subject);
    const position = await (await table.readAll()).close();
    await s.count(2, 3, 'b');
    await s.count(4, 4);
    await server.manager.streams.purge(s.name, purged ? { filter: `${s.name}.${purged}` } : undefined);
    await expect(table.readAll({ position })).rejects.toThrow(lost);
  });

  test('are not feared behind a filter for holes that were passed, and only told of where holes are routine', async () => {
    const s = await stream();
    for (const token of ['a', 'b', 'a']) await s.count(1, 1, token);
    const table = await s.table('n INT', {}, 'a');
    const position = await (await table.readAll()).close();
    await server.manager.streams.purge(s.name, { filter: `${s.name}.b` });
    for (const token of ['b', 'a']) await s.count(2, 2, token);
    expect([(await table.readAll({ position })).values, table.notices]).toEqual([[2], []]);

    await server.manager.streams.update(s.name, { max_msgs_per_subject: 4 });
    await s.count(1, 5, 'c');
    await s.count(3, 3, 'a');
    expect((await table.readAll({ position })).values).toEqual([2, 3]);
    expect(table.notices).toContainEqual(expect.stringContaining('would not be noticed'));
  });

  test('are not feared for a quiet filter, or for holes older than the query', async () => {
    const s = await stream({ max_msgs: 5 });
    await s.count(1, 3, 'quiet');
    await server.manager.streams.deleteMessage(s.name, 2);
    expect((await (await s.table()).readAll()).values).toEqual([1, 3]);
    const table = await s.table('n INT', {}, 'quiet');
    const reading = await (await table.read()).sync();
    await s.count(1, 50, 'busy');
    await s.count(4, 4, 'quiet');
    await reading.take(3);
    await s.count(1, 50, 'busy');
    const position = await (await reading.sync()).close();
    await s.count(5, 5, 'quiet');
    expect([...reading.values, ...(await table.readAll({ position })).values]).toEqual([1, 3, 4, 5]);
  });
});

test.each([1, 9])('a stream that was made again with %i messages stops the reader', async (count) => {
  const s = await stream();
  await s.count(1, 3);
  const table = await s.table();
  const running = await (await table.read()).sync();
  const { position } = running.reader;
  await server.manager.streams.delete(s.name);
  await s.make();
  await s.count(1, count);
  await expect(running.take(4)).rejects.toMatchObject({ code: 'stream-replaced' });
  await expect(table.read({ position })).rejects.toThrow(/deleted and made again/);
  const lenient = await s.table('n INT', { 'scan.on-data-loss': 'continue' });
  expect((await lenient.readAll({ position })).values).toEqual(range(1, count));
});

test('a deleted consumer is replaced with no gap', async () => {
  const s = await stream();
  await s.count(1, 3);
  const reading = await (await (await s.table()).read()).take(3);
  await server.manager.consumers.delete(s.name, (await s.consumers())[0].name);
  await s.count(4, 6);
  expect((await reading.take(6)).values).toEqual(range(1, 6));
});

test('a consumer that the server rejects fails at once, with its reason', async () => {
  const s = await stream({ max_consumers: 1 });
  await (await s.table()).read();
  await expect((await s.table()).read()).rejects.toMatchObject({
    fault: 'connector',
    message: expect.stringContaining('maximum consumers'),
  });
});

test.each(['workqueue', 'interest'])(
  'on a stream with %s retention, 5,000 messages are acked only once committed',
  async (retention) => {
    const s = await stream({ retention });
    const table = await s.table();
    const first = await table.read();
    await s.count(1, 5000);
    await first.take(5000, 1000);
    expect((await s.state()).messages).toBe(5000);
    const [committed, stored] = first.batches
      .filter(({ rows }) => rows.length > 0)
      .map(({ position }) => position as any);
    first.reader.committed!(committed);
    await eventually(async () => expect((await s.state()).messages).toBe(5000 - committed.sequence));
    await first.close();

    // As after a kill between a commit and its acks.
    await s.count(5001, 5001);
    const second = await (await table.read({ position: stored })).sync();
    expect(second.values).toEqual(range(stored.sequence + 1, 5001));
    second.reader.committed!(await second.reader.position);
    await eventually(async () => expect((await s.state()).messages).toBe(0));
    await second.close();
    expect(await s.consumers()).toHaveLength(1);
    await table.ports.source!.release!(table.context);
    expect(await s.consumers()).toEqual([]);
  },
);

test('a SELECT takes nothing out of a work queue', async () => {
  const s = await stream({ retention: 'workqueue' });
  await s.count(1, 3);
  const reading = await (await s.table()).readAll();
  reading.reader.committed!(reading.reader.position);
  await reading.close();
  expect([reading.values, (await s.state()).messages, await s.consumers()]).toEqual([[1, 2, 3], 3, []]);
});

test('a core subscription never replies, and says that it is at most once', async () => {
  const subject = uniqueName();
  const table = await declare('n INT, subject STRING METADATA', { connector: 'nats', subject, jetstream: 'false' });
  const reading = await table.read();
  await expect(server.client.request(subject, '{"n":1}', { timeout: 200 })).rejects.toMatchObject({ code: 'TIMEOUT' });
  expect((await reading.sync()).rows).toEqual([[1, subject]]);
  expect(table.notices).toEqual([expect.stringContaining('at most once')]);
});

test('metadata columns', async () => {
  const s = await stream();
  const sent = headers();
  sent.set('Trace', '7');
  await server.client.jetstream().publish(`${s.name}.New%20York`, '{"n":1}', { headers: sent });
  const table = await s.table(
    `city STRING METADATA FROM 'subject.2', none STRING METADATA FROM 'subject.3', headers MAP<STRING, STRING> METADATA,
     trace INT METADATA FROM 'header.trace', seq BIGINT METADATA FROM 'sequence', ts TIMESTAMP_LTZ(3) METADATA FROM 'timestamp', n INT`,
  );
  const time = (await s.message(1)).time.toISOString().replace('T', ' ').slice(0, -1);
  expect((await table.readAll()).rows).toEqual([['New York', null, { Trace: '7' }, 7, '1', time, 1]]);
  await expect(s.table('subjet STRING METADATA')).rejects.toMatchObject({ hint: 'did you mean "subject"?' });
});

test('a -U waits for its +U, but not for ever', async () => {
  const s = await stream();
  await s.send(['{"op":"+I","data":{"n":1}}', '{"op":"-U","data":{"n":1}}']);
  const reading = await (await (await s.table('n INT', { format: 'changelog-json' })).read()).take(1);
  await s.send(['{"op":"+U","data":{"n":2}}', '{"op":"-U","data":{"n":2}}']);
  await reading.take(4);
  expect(reading.batches.map(({ kinds }) => kinds)).toEqual([[0], [1, 2], [1]]);
});

describe('messages as people send them', () => {
  /** Each is sent often enough to meet both the plain reader and the compiled one. */
  async function read(columns: string, bodies: (string | Uint8Array)[], options = {}) {
    const s = await stream();
    await s.send(range(1, 10).flatMap(() => bodies));
    const table = await s.table(columns, options);
    const { rows, rejected } = await table.readAll();
    const once = rows.slice(0, rows.length / 10);
    expect(rows).toEqual(range(1, 10).flatMap(() => once));
    return {
      rows: once,
      causes: rejected.slice(0, rejected.length / 10).map(({ cause }) => cause),
      rejected,
      notices: table.notices,
    };
  }

  test('timestamps', async () => {
    const forms = [
      '2026-01-31 08:00:00',
      '2026-01-31T08:00:00.000Z',
      '2026-01-31T09:30:00+01:30',
      '2026-01-31 08:00:00.000001',
      '2026-01-31T08:00:00.000000009Z',
    ];
    const { rows, causes } = await read('t TIMESTAMP(9)', [
      ...forms.map((t) => JSON.stringify({ t })),
      '{"t":1769846400}',
    ]);
    expect(rows.flat()).toEqual(
      [0, 0, 0, 1000, 9].map((nanos) => `2026-01-31 08:00:00.${String(nanos).padStart(9, '0')}`),
    );
    expect(causes).toEqual([expect.stringContaining("'json.timestamp-format.unit'")]);
  });

  test('exact numbers, bare or in quotes', async () => {
    const { rows } = await read('id BIGINT, p DECIMAL(30, 20)', [
      '{"id":9007199254740993,"p":0.1}',
      '{"id":"9007199254740993","p":"0.1"}',
    ]);
    expect(rows).toEqual(range(1, 2).map(() => ['9007199254740993', '0.10000000000000000000']));
  });

  test('names in another case, and names that match nothing', async () => {
    const bodies = [
      '{"userId":1}',
      '{"USER_ID":2}',
      '{"userId":0,"user_id":3}',
      '{"userId":1,"UserID":2}',
      '{"usr":1}',
    ];
    const { rows, causes, notices } = await read('user_id INT', bodies);
    expect(rows.flat()).toEqual([1, 2, 3, null]);
    expect(causes).toEqual([expect.stringContaining('both "userId" and "UserID"')]);
    expect(notices).toEqual([expect.stringMatching(/"user_id".*"usr"/)]);
  });

  test('bodies of other shapes', async () => {
    const good = ['\ufeff{"n":1}', '[{"n":2},{"n":3}]', '{"n":4}\n{"n":5}\n', '{"pattern":"p","data":{"n":6}}'];
    const { rows, causes, rejected } = await read('n INT', [...good, '', 'hello', '[{"n":7},8]', Uint8Array.of(0xff)]);
    expect(rows.flat()).toEqual(range(1, 6));
    expect(causes).toEqual(
      [/empty/, /not valid JSON/, /expected a JSON object/, /not UTF-8/].map((cause) => expect.stringMatching(cause)),
    );
    expect(rejected[1]).toMatchObject({ text: 'hello', position: { sequence: 6 } });
  });

  test('raw and csv', async () => {
    const raw = await read('n SMALLINT', [Uint8Array.of(1, 2), 'abc'], {
      format: 'raw',
      'raw.endianness': 'little-endian',
    });
    expect(raw).toMatchObject({ rows: [[513]], causes: [expect.stringContaining('2 bytes')] });
    expect(
      (await read('s STRING', [Uint8Array.of(0xe9)], { format: 'raw', 'raw.charset': 'ISO-8859-1' })).rows,
    ).toEqual([['é']]);
    expect((await read('n INT, s STRING', ['1,a\n2,"b"\n'], { format: 'csv' })).rows).toEqual([
      [1, 'a'],
      [2, 'b'],
    ]);
  });
});
