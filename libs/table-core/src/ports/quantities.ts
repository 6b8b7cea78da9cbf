const SECOND = 1000;
const unitTable = (units: readonly (readonly [factor: number, names: string])[]): ReadonlyMap<string, number> =>
  new Map(units.flatMap(([factor, names]) => names.split(' ').map((name) => [name, factor] as const)));

const DURATION_UNITS = unitTable([
  [1e-6, 'ns nano nanos nanosecond nanoseconds'],
  [1e-3, 'µs us micro micros microsecond microseconds'],
  [1, 'ms milli millis millisecond milliseconds'],
  [SECOND, 's sec secs second seconds'],
  [60 * SECOND, 'm min mins minute minutes'],
  [3600 * SECOND, 'h hour hours'],
  [86_400 * SECOND, 'd day days'],
]);

const SIZE_UNITS = unitTable([
  [1, 'b byte bytes'],
  [2 ** 10, 'k kb kib kibibytes'],
  [2 ** 20, 'm mb mib mebibytes'],
  [2 ** 30, 'g gb gib gibibytes'],
  [2 ** 40, 't tb tib tebibytes'],
]);

function parseQuantity(text: string, units: ReadonlyMap<string, number>): number | undefined {
  const match = /^(\d+)\s*([a-zµ]*)$/.exec(text.trim().toLowerCase());
  const factor = match && (match[2] === '' ? 1 : units.get(match[2]));
  const quantity = match && factor ? Number(match[1]) * factor : Infinity;
  return quantity <= Number.MAX_SAFE_INTEGER ? quantity : undefined;
}

/** Milliseconds, from `10 s`, `1d`, ISO 8601's `PT10S`, or a bare number of milliseconds. */
export function parseDuration(text: string): number | undefined {
  const iso = /^P(?=.*\d)(?:(\d{1,7})D)?(?:T(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d+)?)S)?)?$/i.exec(
    text.trim(),
  );
  if (!iso) return parseQuantity(text, DURATION_UNITS);
  const [days, hours, minutes, seconds] = iso.slice(1).map((part) => Number(part ?? 0));
  return Math.round((((days * 24 + hours) * 60 + minutes) * 60 + seconds) * SECOND);
}

/** Bytes, from `256 mb` or a bare number of bytes. */
export function parseSize(text: string): number | undefined {
  return parseQuantity(text, SIZE_UNITS);
}
