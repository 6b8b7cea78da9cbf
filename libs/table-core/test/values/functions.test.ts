import fc from 'fast-check';
import { RE2JS } from 're2js';
import { describe, expect, test } from 'vitest';
import { Session, runToTable } from '../../src/api';
import { Catalog } from '../../src/catalog';
import { readDocument, writeDocument } from '../../src/functions/json/document';
import { compileLike } from '../../src/functions/scalars/like';
import { compileRegex } from '../../src/functions/scalars/regex';
import { evaluate } from './evaluate';

const seeded = { seed: 7, numRuns: 500 };
const ORDER = `'{"id": 1, "items": [{"n": 1.50, "tag": "a"}, {"n": 3, "tag": "b"}], "none": null}'`;

describe('edge cases', () => {
  test.each<[string, string | null]>([
    ['9007199254740992 + 1', '9007199254740993'],
    ['9007199254740993 - 2 = 9007199254740991', 'TRUE'],
    ['-7 / 2', '-3'],
    ['CAST(0 * -1 AS DOUBLE)', '0.0'],
    ['CAST(1 AS DECIMAL(38, 18)) * CAST(1 AS DECIMAL(38, 18))', '1.000000'],
    ['CAST(1 AS DECIMAL(38, 0)) = CAST(1.4 AS DECIMAL(38, 10))', 'FALSE'],
    ['1e0 / 0', 'Infinity'],
    ['ROUND(1.005e0, 2)', '1.01'],
    ['ROUND(1250e0, -2)', '1300.0'],
    ['TRUNCATE(CAST(1.999 AS FLOAT), 2)', '1.99'],
    ["CAST('ab' AS CHAR(4)) || '!'", 'ab  !'],
    ["CAST(' 1.9 ' AS INT)", '1'],
    ["TRY_CAST('1e2' AS INT)", null],
    ['TRY_CAST(300 AS TINYINT)', null],
    ['CAST(1e20 AS STRING)', '1.0E20'],
    ["CAST('1969-12-31 23:59:59.999999' AS TIMESTAMP(4))", '1969-12-31 23:59:59.9999'],
    ["CAST(ARRAY['1', NULL] AS ARRAY<INT>)", '[1, NULL]'],
    ['CASE WHEN 1 = 2 THEN 1 / 0 ELSE 5 END', '5'],
    ['COALESCE(1, 1 / 0)', '1'],
    ["CHAR_LENGTH('a😀b')", '3'],
    ["SUBSTRING('a😀b', 2, 1)", '😀'],
    ["POSITION('b' IN 'a😀b')", '3'],
    ["TRIM(BOTH '😀' FROM '😀😁😀')", '😁'],
    ["'😀' > U&'\\FFFD'", 'TRUE'],
    ["SUBSTRING('hello', -9, 6)", ''],
    ["REPEAT('😀', 2000) LIKE REPEAT('😀_', 1000)", 'TRUE'],
    ["IS_ALPHA(REPEAT('ж', 16000000))", 'TRUE'],
    ["IS_ALPHA('') OR IS_DIGIT('')", 'FALSE'],
    ["INSTR('Corporate Floor', 'or', -3, 2)", '2'],
    ["REGEXP_REPLACE('foobar', 'o*', 'x')", 'xfxxbxaxrx'],
    ["REGEXP_EXTRACT('a1', '\\p{Alpha}(\\p{Digit})', 1)", '1'],
    ["REGEXP_SUBSTR('abc', '(')", null],
    ["REGEXP(REPEAT('a', 5000) || '!', '^(a+)+$')", 'FALSE'],
    ["PRINTF('%e %x %2$d', 12345.678e0, -1)", '1.234568e+04 ffffffff -1'],
    ["PRINTF('%d', 'a')", null],
    ["TIMESTAMPDIFF(MONTH, DATE '2026-01-31', DATE '2026-02-28')", '1'],
    ["TIMESTAMPADD(NANOSECOND, -1, TIMESTAMP '2026-01-01 00:00:00')", '2025-12-31 23:59:59.999999999'],
    ["FLOOR(DATE '2026-02-04' TO CENTURY)", '2001-01-01'],
    ["CEIL(DATE '2026-02-04' TO WEEK)", '2026-02-08'],
    ["DATE_FORMAT(TIMESTAMP '2026-12-28 01:02:03.456', 'YYYY-ww e Q D EEEE S')", '2027-01 2 4 362 Monday 4'],
    ["TO_TIMESTAMP('2017-02-30 00:00:00', 'yyyy-MM-dd HH:mm:ss')", '2017-02-28 00:00:00.000'],
    ["TO_TIMESTAMP('3 Feb 2026 8:05 PM', 'd MMM yyyy h:mm[:ss] a')", '2026-02-03 20:05:00.000'],
    ['TO_TIMESTAMP_LTZ(1234567, 6)', '1970-01-01 00:00:01.234567'],
    ['ARRAY_SLICE(ARRAY[1, 2, 3, 4], -9, 0)', '[1]'],
    ["MAP['a', 1, 'b', 2] = MAP['b', 2, 'a', 1]", 'TRUE'],
    [`JSON_VALUE(${ORDER}, '$.items[0].n')`, '1.50'],
    [`JSON_VALUE(${ORDER}, '$.items.length()')`, '2'],
    [`JSON_VALUE(${ORDER}, '$.none' DEFAULT 'empty' ON EMPTY DEFAULT 'error' ON ERROR)`, 'error'],
    [`JSON_VALUE(${ORDER}, 'lax $.items' DEFAULT 'empty' ON EMPTY DEFAULT 'error' ON ERROR)`, 'empty'],
    [`JSON_QUERY(${ORDER}, '$..tag')`, '["a","b"]'],
    [`JSON_QUERY(${ORDER}, '$.items[?(@.tag == "b" || !(@.n))][''n'']')`, '[3]'],
    [`JSON_QUERY(${ORDER}, '$.items[-1:]' RETURNING ARRAY<STRING>)`, '[{"n":3,"tag":"b"}]'],
    [`JSON_VALUE('{"__proto__": 1}', '$.__proto__')`, '1'],
    [`JSON_EXISTS('{}', '$.constructor')`, 'FALSE'],
    [`JSON_UNQUOTE('""\\u0041""')`, '"A"'],
    [`JSON_UNQUOTE('"\\u006z"')`, '"\\u006z"'],
    ["REPEAT('[', 100000) IS JSON", 'FALSE'],
    [
      "JSON_OBJECT('t' VALUE TIMESTAMP '2020-01-01 00:00:00.120', 'n' VALUE NULL ABSENT ON NULL)",
      '{"t":"2020-01-01T00:00:00.12"}',
    ],
  ])('%s', async (sql, result) => {
    expect(await evaluate(sql)).toBe(result);
  });

  test.each([
    ["CAST(TIMESTAMP '2026-03-29 02:30:00' AS TIMESTAMP_LTZ(0))", '2026-03-29 03:30:00'],
    ["FLOOR(CAST('2026-10-25 12:00:00Z' AS TIMESTAMP_LTZ(0)) TO DAY)", '2026-10-25 00:00:00'],
    ["DATE_FORMAT(FLOOR(CAST('2026-10-25 01:30:00Z' AS TIMESTAMP_LTZ(0)) TO HOUR), 'HH:mm XXX')", '02:00 +01:00'],
    ['HOUR(TO_TIMESTAMP_LTZ(0, 0))', '1'],
    ["UNIX_TIMESTAMP('1970-01-01 01:00:00')", '0'],
  ])('in Oslo, %s', async (sql, result) => {
    expect(await evaluate(sql, { timeZone: 'Europe/Oslo' })).toBe(result);
  });
});

test.each([
  ['2147483647 + 1', 'row', /2147483648 is out of range for INT/],
  ['9223372036854775807 + 1', 'row', /out of range for BIGINT/],
  ['CAST(100 AS DECIMAL(4, 2))', 'row', /100.00 is out of range for DECIMAL\(4, 2\)/],
  ['1 % 0', 'row', /division by zero/],
  ["CAST('2026-02-30' AS DATE)", 'row', /'2026-02-30' is not a valid DATE/],
  ["DATE '9999-12-31' + INTERVAL '1' DAY", 'row', /out of range/],
  ["REPEAT('ab', 2000000000)", 'row', /over the limit/],
  ["LPAD('', 2000000000, 'x')", 'row', /over the limit/],
  ["REPLACE(REPEAT('a', 10000), 'a', REPEAT('b', 10000))", 'row', /over the limit/],
  ["JSON_VALUE('{}', '$.a' ERROR ON ERROR)", 'row', /JSON_VALUE failed at '\$.a'/],
  ["'a' LIKE REPEAT('a_', 10000)", 'row', /over 2000 characters in a row/],
  ["REGEXP(REPEAT('ж', 16000000), '[^a]+')", 'row', /too large to compute with/],
  ["JSON_EXISTS('[' || REPEAT('0,', 5000) || '0]', '$[?($[*])]')", 'row', /visits more than/],
  ["1 + 'a'", 'statement', /cannot apply \+ to \(INT, CHAR\(1\)\)/],
  ['CAST(1 AS TIMESTAMP)', 'statement', /cannot cast INT to TIMESTAMP/],
  ["EXTRACT(YEAR FROM TIME '01:00:00')", 'statement', /has no YEAR/],
  ["DATE_FORMAT(LOCALTIMESTAMP, 'yyyy-MM-ddTHH')", 'statement', /unsupported letter T/],
  ["SHA2('a', 100)", 'statement', /no length 100/],
  ["PARSE_JSON('1')", 'unsupported', /PARSE_JSON is not supported/],
  ["REGEXP('aa', '(a)\\1')", 'unsupported', /backreference/],
  ["JSON_QUERY('[]', '$.sum()')", 'unsupported', /the function sum\(\)/],
])('%s fails', async (sql, fault, message) => {
  await expect(evaluate(sql)).rejects.toMatchObject({ fault, message: expect.stringMatching(message) });
});

test('CURRENT_DATABASE follows USE', async () => {
  const session = new Session(new Catalog({ connectors: [] }), { mode: 'batch' });
  await session.execute('CREATE DATABASE harbour');
  await session.execute('USE harbour');
  expect((await runToTable(session.prepare('SELECT CURRENT_DATABASE()'))).rows).toEqual([['harbour']]);
});

const textOf = (pieces: string[]) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 7 }).map((parts) => parts.join(''));

test('LIKE agrees with the regular expression that it stands for', () => {
  const property = fc.property(textOf(['a', 'b', '😀', '%', '_']), textOf(['a', 'b', '😀', '\n']), (pattern, text) => {
    const regex = new RegExp(`^${pattern.replaceAll('%', '.*').replaceAll('_', '.')}$`, 'su');
    expect(compileLike(pattern)(text)).toBe(regex.test(text));
  });
  fc.assert(property, seeded);
});

test("patterns that go to V8's engine match as they do in RE2", () => {
  const patterns = textOf(['a', '(a|&)', '(^|b)', '[^&]', '\\d', '[a-b]', '😀', '\\.']).chain((start) =>
    fc.constantFrom(start, `${start}([^&]*)`, `${start}\\w+`),
  );
  const property = fc.property(patterns, textOf(['a', 'b', '&', '1', '.', '😀', '\n']), (pattern, text) => {
    const [ours, theirs] = [compileRegex(pattern)!, RE2JS.compile(pattern).matcher(text)];
    const match = ours.find(text, 0);
    expect(match && [match.start, match.end, match.group(ours.groupCount)]).toEqual(
      theirs.find() ? [theirs.start(), theirs.end(), theirs.group(theirs.groupCount())] : undefined,
    );
  });
  fc.assert(property, seeded);
});

test('the JSON reader accepts what JSON.parse accepts, and reads the same value', () => {
  const nearlyJson = textOf([
    '{',
    '}',
    '[',
    ']',
    '"a"',
    '"\\n"',
    '"',
    ':',
    ',',
    '1',
    '-',
    '0',
    '.5',
    'e1',
    'null',
    ' ',
  ]);
  const property = fc.property(fc.oneof(fc.json({ maxDepth: 3 }), nearlyJson), (text) => {
    const node = readDocument(text);
    if (node === undefined) expect(() => JSON.parse(text)).toThrow();
    else expect(JSON.parse(writeDocument(node))).toEqual(JSON.parse(text));
  });
  fc.assert(property, seeded);
});
