import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { OptionReader, RowError, Types } from '#table-core';
import { BatchBuilder, readFormat } from '../../src/formats';
import { fileTables } from '../support/files';
import { inserts } from '../support/tables';

const { read, table, written } = fileTables();
const COLUMNS = 'id INT, full_name STRING, price DECIMAL(6, 2)';
const CLEAN = 'id,full_name,price\n1,Zoë,1.50\n2,"Li, Na",\n';
const ROWS = [
  [1, 'Zoë', '1.50'],
  [2, 'Li, Na', null],
];
const csv = (content: string | Uint8Array, options = {}, columns = COLUMNS) =>
  read(columns, content, { format: 'csv', ...options });

describe('a file as people save it', () => {
  test.each<[string, string | Buffer, object?]>([
    ['no header', '1,Zoë,1.5\n2,"Li, Na",'],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['UTF-16, big-endian and unmarked', Buffer.from(CLEAN, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from(CLEAN, 'latin1'), { encoding: 'windows-1252' }],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['semicolons', 'id;full_name;price\n1;Zoë;1.50\n2;Li, Na;\n'],
    ['semicolons and no header', '1;Zoë;1.50\n2;Li, Na;\n'],
    ['a decimal comma', 'sep=;\n1;Zoë;1,50\n2;Li, Na;\n', { 'csv.decimal-separator': ',' }],
    ['a point that is said to be decimal', '1.000;Zoë;1.50\n2;Li, Na;\n', { 'csv.decimal-separator': '.' }],
    ['a space after each comma', 'id, full_name, price\n1, Zoë, 1.50\n2, "Li, Na", \n'],
    ['tabs', 'id\tfull_name\tprice\n1\tZoë\t1.50\n2\tLi, Na\t\n'],
    ['another order, case and more columns', 'Price,x,"Full Name", ID\n1.5,,Zoë,1\n,,"Li, Na",2\n'],
    ['a title and empty rows', `Prices, 2026\n\n,,\n${CLEAN},,\n  \n`],
    ['a comma after each line', CLEAN.replaceAll('\n', ',\n')],
    ['other names', 'a,b,c\n1,Zoë,1.5\n2,"Li, Na",', { 'csv.header': 'skip' }],
    [
      'comments and a null literal',
      `# x\n1,Zoë,1.5\n# y\n2,Li\\, Na,n/a`,
      { 'csv.allow-comments': 'true', 'csv.null-literal': 'n/a', 'csv.escape-character': '\\' },
    ],
  ])('%s', async (_, content, options) => {
    const reading = await csv(content, options);
    expect([reading.rows, reading.rejected]).toEqual([ROWS, []]);
  });

  test('a decimal comma is not taken for the delimiter where both would fit', async () => {
    const { rows } = await csv('Oslo;12,5\nRome;3,0\n', { 'csv.decimal-separator': ',' }, 'city STRING, t DOUBLE');
    expect(rows).toEqual([
      ['Oslo', 12.5],
      ['Rome', 3],
    ]);
  });

  test('the euro sign of Windows-1252 is not a control character', async () => {
    expect((await csv(Buffer.of(0x80), { encoding: 'windows-1252' }, 's STRING')).rows).toEqual([['€']]);
  });

  test.each<[string | Buffer, RegExp]>([
    [Buffer.from(CLEAN, 'latin1'), /not UTF-8.*'encoding'/],
    ['1;a;1,5', /csv.decimal-separator/],
    ['45.000;a;1', /between thousands/],
    ['1,a\n', /expected 3 fields .* found 2/],
    ['1,"a,2\n', /never closed/],
    ['1.5,a,2\n', /column "id": '1.5' is not a valid INT/],
  ])('a record that cannot be read names the cause', async (content, cause) => {
    expect((await csv(content)).rejected[0].cause).toMatch(cause);
  });

  test('a header that is in doubt stops the read', async () => {
    await expect(csv('id,name,price\n1,a,2')).rejects.toThrow(/header has no "full_name"/);
    await expect(csv('id,id,full_name,price\n')).rejects.toThrow(/not clear about column "id"/);
    await expect(csv(`7,x,1\n${CLEAN}`)).rejects.toThrow(/looks like a header/);
  });

  test('a row that happens to name a column stays a row', async () => {
    expect((await csv('a,b,1\nb,a,2', {}, 'a STRING, b STRING, c INT')).values).toEqual(['a', 'b']);
  });

  test('a bad record has its line, after records of several lines', async () => {
    expect((await csv('id,full_name,price\n1,"a\nb",1\n\nx,c,1\n')).rejected[0].position).toMatchObject({ line: 5 });
  });
});

test('what is written is read back', async () => {
  const options = { format: 'csv', 'csv.header': 'true', 'csv.null-literal': 'N' };
  const out = await table('s STRING, a ARRAY<INT>, r ROW<x INT, y STRING>, ts TIMESTAMP(3)', 'out', options);
  await (await out.writer()).write(inserts(['N', [1, null], [1, 'a,"b'], 500], [null, [], null, null]), { epoch: 1 });
  expect(written('out')[0].text).toBe('s,a,r,ts\n"N",1;N,"1;a,""b",1970-01-01 00:00:00.5\nN,"",N,N\n');
  expect((await out.readAll()).rows).toEqual([
    ['N', [1, null], { x: 1, y: 'a,"b' }, '1970-01-01 00:00:00.500'],
    [null, [], null, null],
  ]);
});

describe('against csv-parse', () => {
  const columns = ['a', 'b', 'c'].map((name) => ({ name, type: Types.STRING }));
  const format = readFormat(new OptionReader({ format: 'csv' }, 't'), { columns, primaryKey: [] });
  const decoder = format.decoder({ columns: [0, 1, 2], timeZone: 'UTC', notice() {} });
  const encode = format.encoder({ places: [0, 1, 2], timeZone: 'UTC' });
  const text = fc.string({ unit: fc.constantFrom(...'a,,""\n\r é#') });
  const decode = (body: string) => {
    const out = new BatchBuilder();
    decoder.decode(Buffer.from(body), 0, Buffer.byteLength(body), out);
    return out.rows;
  };

  test('both read back any text that we write', () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(text, text, text), { minLength: 1, maxLength: 3 }), (rows) => {
        const body = rows.map((row) => encode(row, 0, '')).join('\r\n');
        expect([decode(body), parse(body)]).toEqual([rows, rows]);
      }),
      { seed: 63, numRuns: 500 },
    );
  });

  test('any text gives the rows that it gives, or an error of the row', () => {
    fc.assert(
      fc.property(
        fc.array(fc.string({ unit: fc.constantFrom(...'aa",\n'), maxLength: 4 }), { minLength: 3, maxLength: 3 }),
        (parts) => {
          const body = parts.join(',');
          let theirs: string[][] | undefined;
          try {
            theirs = parse(body, { skip_empty_lines: true });
          } catch {
            theirs = undefined;
          }
          try {
            const ours = decode(body);
            if (theirs?.[0].length === 3) expect(ours).toEqual(theirs);
          } catch (error) {
            if (!(error instanceof RowError) || theirs?.[0].length === 3) throw error;
          }
        },
      ),
      { seed: 64, numRuns: 800 },
    );
  });
});
