import { expect, test } from 'vitest';
import { Types } from '#table-core';
import { keyReader } from '../src/worker/lookup-keys';

test.each([
  [Types.INT, '1.50', null],
  [Types.INT, '2.00', 2],
  [Types.decimal(10, 2), 1e-7, null],
  [Types.decimal(10, 2), '0e-7', 0],
  [Types.decimal(10, 2), '1.234e1', 1234],
  [Types.decimal(10, 2), '100e-4', 1],
  [Types.timestamp(3), '1970-01-01 00:00:00.0015', null],
  [Types.timestamp(3), '1970-01-01T00:00:00.001000Z', 1],
  [Types.time(0), '00:00:00.5', null],
])('a key is never rounded to one that is there: %#', (type, json, value) => {
  expect(keyReader({ name: 'k', type })(json)).toBe(value);
});
