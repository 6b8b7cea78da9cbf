import { readdirSync, renameSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createConnectors, previewTable } from '#connectors';
import { Catalog, MemoryStore, Session, startJob, Types } from '#table-core';
import { fileTables } from '../support/files';
import { inserts, tablesIn } from '../support/tables';

const { folder, outer, save, table, written } = fileTables();
const withNoFiles = tablesIn(() => ({ files: 'none' }));

describe('a path cannot leave the files folder', () => {
  writeFileSync(join(outer, 'private.json'), '{"a":1}');

  test('by its text, or where there is no folder', async () => {
    for (const path of ['../private.json', join(outer, 'private.json'), `file://${outer}/private.json`, '../files2']) {
      await expect(table('a INT', path)).rejects.toMatchObject({ code: 'path-outside-folder' });
    }
    await expect(withNoFiles('a INT', { connector: 'filesystem', path: 'a' })).rejects.toMatchObject({
      code: 'files-disabled',
    });
  });

  test('by a link, in reading or in writing', async () => {
    save('', 'linked/a.json');
    symlinkSync(join(outer, 'private.json'), join(folder, 'linked/b.json'));
    symlinkSync(outer, join(folder, 'up'));
    symlinkSync(join(outer, 'new'), join(folder, 'dangling'));
    for (const path of ['linked', 'up/private.json']) {
      await expect((await table('a INT', path)).readAll()).rejects.toMatchObject({ code: 'path-outside-folder' });
    }
    for (const path of ['up/new', 'dangling']) {
      await expect((await table('a INT', path)).writer()).rejects.toMatchObject({ code: 'path-outside-folder' });
    }
    expect(readdirSync(outer).sort()).toEqual(['files', 'private.json']);
  });
});

test('a missing file is named as the user named it', async () => {
  await expect((await table('a INT', 'nope.json')).readAll()).rejects.toThrow(/^"nope.json" does not exist$/);
});

test.each([
  ['json', (ids: number[], pad: string) => ids.map((id) => `{"id":${id},"s":"${pad}"}`).join('\n')],
  [
    'json',
    (ids: number[], pad: string) =>
      JSON.stringify(
        ids.map((id) => ({ id, s: pad })),
        null,
        1,
      ),
  ],
  [
    'csv',
    (ids: number[], pad: string) =>
      Buffer.from(`\ufeffs,id\r\n${ids.map((id) => `"${pad}\n",${id}`).join('\r\n')}`, 'utf16le'),
  ],
])('a folder of %s is read once, wherever it is resumed', async (format, write) => {
  const ids = Array.from({ length: 3000 }, (_, id) => id);
  const path = save(write(ids.slice(0, 2500), 'é'.repeat(333)), `resumed${write.toString().length}/a`).slice(0, -2);
  save(write(ids.slice(2500), ''), `${path}/b/c`);
  save('not data', `${path}/_SUCCESS`);
  const source = await table('id INT, s STRING', path, { format });
  const seen = [];
  for (let position, finished = false; !finished;) {
    const reading = await (await source.read({ position, columns: [0] })).take(700, 700);
    seen.push(...reading.values);
    position = await reading.close();
    finished = reading.finished;
  }
  expect(seen).toEqual(ids);
});

test('partitions are folders, whatever their values', async () => {
  const columns = "n INT, city STRING, d DATE, f STRING METADATA FROM 'file.name' VIRTUAL";
  const out = await table(columns, 'parts', { format: 'csv' }, 'PARTITIONED BY (city, d)');
  const refused = await (
    await out.writer()
  ).write(inserts([1, '../a/b', 0], [2, null, 1], [3, 'x'.repeat(300), 0]), { epoch: 1 });
  expect(refused).toMatchObject([{ index: 2 }]);
  expect(written('parts').map(({ name, text }) => [name.replace(/part-.*/, ''), text])).toEqual([
    ['city=..%2Fa%2Fb/d=1970-01-01/', '1\n'],
    ['city=__DEFAULT_PARTITION__/d=1970-01-02/', '2\n'],
  ]);
  expect((await out.readAll()).rows).toEqual([
    [1, '../a/b', '1970-01-01', expect.stringMatching(/^part-.*\.csv$/)],
    [2, null, '1970-01-02', expect.any(String)],
  ]);
});

test('the sink writes each epoch once, though a write was cut short and epochs come again', async () => {
  const out = await table('n INT', 'once');
  const first = await out.writer();
  await first.write(inserts([1]), { epoch: 1 });
  await first.write(inserts([2], [3]), { epoch: 2 });
  truncateSync(join(folder, 'once', written('once')[0].name), 11);
  const second = await out.writer();
  await second.write(inserts([1]), { epoch: 1 });
  await second.write(inserts([2], [3]), { epoch: 2 });
  await second.write(inserts([4]), { epoch: 5 });
  expect((await out.readAll()).values).toEqual([1, 2, 3, 4]);
});

test('a file is rolled when it is full, or has been taken away', async () => {
  const out = await table('s STRING', 'rolled', { format: 'raw', 'sink.rolling-policy.file-size': '4' });
  const writer = await out.writer();
  for (const [epoch, text] of ['a', 'b', 'c'].entries()) await writer.write(inserts([text]), { epoch: epoch + 1 });
  renameSync(join(folder, 'rolled', written('rolled')[1].name), join(folder, 'taken'));
  expect(await writer.write(inserts(['d'], ['e\nf']), { epoch: 4 })).toMatchObject([{ index: 1 }]);
  expect(written('rolled').map(({ text }) => text)).toEqual(['a\nb\n', 'd\n']);
});

test.each([
  [
    '[{"id":1,"at":"2026-01-31T08:00:00.000001Z","p":1,"o":{"l":[true]}},{"id":9007199254740993,"p":0.5}]',
    ['id BIGINT', 'at TIMESTAMP_LTZ(6)', 'p DOUBLE', 'o ROW<`l` ARRAY<BOOLEAN>>'],
    { format: 'json' },
  ],
  ['{"op":"+I","data":{"a":"x"}}\n{"op":"-D","data":{"a":"x"}}', ['a STRING'], { format: 'changelog-json' }],
  [
    'Report\nzip;n;day\n0150;1;2026-01-31\n9999;2;\n',
    ['zip STRING', 'n BIGINT', 'day DATE'],
    { format: 'csv', 'csv.field-delimiter': ';' },
  ],
  ['n;price\n1.200;0,5\n3;1\n', ['n STRING', 'price STRING'], { format: 'csv', 'csv.field-delimiter': ';' }],
  ['1,a\n2,b\n', ['f0 BIGINT', 'f1 STRING'], { format: 'csv' }],
  ['one line\nand another\n', ['body STRING'], { format: 'raw' }],
])('a preview proposes the columns of %j', async (content, columns, options) => {
  const preview = await previewTable(createConnectors({ files: { folder } }), {
    connector: 'filesystem',
    options: { path: save(content) },
  });
  const shown = (text: string) => text.replaceAll('`', '');
  expect(preview.columns.map(({ name, type }) => shown(`${name} ${type}`))).toEqual(columns.map(shown));
  expect([preview.options, preview.rows.length]).toEqual([options, 2]);
  expect(preview.notices.some((notice) => notice.includes('neither JSON'))).toBe(options.format === 'raw');
});

test('a row that a sink refuses is traced to its line, though the chunks of the file are used again', async () => {
  const lines = Array.from({ length: 12_000 }, (_, id) => JSON.stringify({ id, s: 'x'.repeat(500) }));
  const path = save(lines.join('\n'));
  const connectors = createConnectors({ files: { folder } });
  const session = new Session(new Catalog({ connectors }), { errorPolicy: 'dead-letter' });
  await session.execute(
    `CREATE TABLE t (id INT) WITH ('connector' = 'filesystem', 'path' = '${path}', 'format' = 'json')`,
  );
  await session.execute("CREATE TABLE o (id INT NOT NULL) WITH ('connector' = 'blackhole')");
  // Few rows reach the sink, then all, then all and then none.
  for (const [condition, last] of [
    ['MOD(id, 500) = 0', 11_000],
    ['TRUE', 11_000],
    ['id < 1500', 1000],
  ] as const) {
    const { plan } = session.prepare(
      `INSERT INTO o SELECT CASE WHEN MOD(id, 1000) > 0 THEN id END FROM t WHERE ${condition}`,
    );
    const store = new MemoryStore();
    await startJob(plan, { queryId: 'q', store }).done;
    const messages = store.deadLetters.map(({ source }) => Buffer.from(source.bytes).toString());
    expect(messages).toEqual(lines.filter((_, id) => id % 1000 === 0 && id <= last));
  }
});

test('the lag of a file is about the number of its unread lines', async () => {
  const path = save('{"id":1}\n'.repeat(10_000));
  const [port] = createConnectors({ files: { folder } }).filter(({ names }) => names.includes('filesystem'));
  const columns = [{ name: 'id', type: Types.INT }];
  const { source } = port.ports({ name: 't', columns, primaryKey: [], options: { path, format: 'json' } });
  const context = { queryId: 'q', operatorId: 'o', timeZone: 'UTC', notice() {} };
  const reader = await source.open({ columns: [0], stopAtPresentEnd: true, wake() {} }, context);
  await expect.poll(() => reader.read(1000)).not.toBe('empty');
  expect(reader.lag() / 9000).toBeCloseTo(1, 1);
  await reader.close();
});
