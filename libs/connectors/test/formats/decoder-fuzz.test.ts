import fc from 'fast-check';
import { expect, test } from 'vitest';
import { OptionReader, RowError, type Schema, Types } from '#table-core';
import { readFormat } from '../../src/formats';

const COLUMNS: Schema = [
  { name: 'id', type: Types.BIGINT },
  { name: '__proto__', type: Types.STRING },
  { name: 'at', type: Types.timestamp(3) },
  { name: 'list', type: Types.array(Types.decimal(5, 2)) },
];
const ROW = '{"id": 1, "__proto__": "é", "at": "2026-01-31 08:00:00", "list": [1.5, null]}';
const PIECES = ['null', '[]', '{}', '"', '\\', ',', '1e999', '-', '\0', '\n', '"x"', '['.repeat(600)];

/** Each replaces some bytes of a good message with others. */
const edits = fc.array(
  fc.tuple(
    fc.nat(),
    fc.nat(80),
    fc.oneof(
      fc.constantFrom(...PIECES).map((text) => Buffer.from(text)),
      fc.uint8Array({ maxLength: 4 }),
    ),
  ),
  { maxLength: 2 },
);

test.each([
  ['json', ROW, COLUMNS],
  ['nest-json', `{"pattern": "a", "data": ${ROW}}`, COLUMNS],
  ['changelog-json', `{"op": "-U", "data": ${ROW}}`, COLUMNS],
  ['debezium-json', `{"op": "u", "before": ${ROW}, "after": ${ROW}}`, COLUMNS],
  ['csv', '1,"é",2026-01-31 08:00:00,1.5;2', COLUMNS],
  ['raw', '12345678', COLUMNS.slice(0, 1)],
  ['raw', 'é', COLUMNS.slice(1, 2)],
])('a damaged %s message gives rows, or an error of the row and none', (format, good, columns) => {
  const request = { columns: [...columns.keys()], timeZone: 'UTC', notice() {} };
  const decoder = readFormat(new OptionReader({ format }, 't'), { columns, primaryKey: [] }).decoder(request);
  const outcomes = new Set<string>();
  const property = fc.property(edits, (all) => {
    let bytes = Buffer.from(good);
    for (const [place, length, piece] of all) {
      const at = place % (bytes.length + 1);
      bytes = Buffer.concat([bytes.subarray(0, at), piece, bytes.subarray(at + length)]);
    }
    const out = { rows: [], kinds: [] };
    try {
      decoder.decode(bytes, 0, bytes.length, out);
      outcomes.add('rows');
    } catch (error) {
      if (!(error instanceof RowError)) throw error;
      expect(out).toEqual({ rows: [], kinds: [] });
      outcomes.add('error');
    }
  });
  fc.assert(property, { seed: 8, numRuns: Number(process.env.FUZZ_RUNS ?? 500) });
  expect([...outcomes].sort()).toEqual(['error', 'rows']);
});
