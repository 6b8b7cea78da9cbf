import type { Key, Row } from '../types';

/** Some total order of keys, for an index that needs one but never shows it. */
export function compareKeys(a: Key, b: Key): number {
  if (a === b) return 0;
  if (typeof a !== typeof b) return typeof a < typeof b ? -1 : 1;
  if (a !== a || b !== b) return Number(a !== a) - Number(b !== b);
  return (a as number) < (b as number) ? -1 : 1;
}

/** Orders sort keys of one number, such as `[arrival]`. */
export function compareNumber(a: Row, b: Row): number {
  return (a[0] as number) - (b[0] as number);
}
