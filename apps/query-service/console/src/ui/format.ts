import { count } from '../../../src/display/amounts';

const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const TIME_UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
] as const;

export const compact = (value: number): string => COMPACT.format(value);
export const rate = (value: number | null | undefined): string =>
  typeof value === 'number' ? `${value < 10 ? Number(value.toFixed(1)) : compact(value)}/s` : '–';

export function duration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  const [unit, size] = TIME_UNITS.find(([, size]) => ms >= 2 * size) ?? ['s', 1000];
  return `${count(Number((ms / size).toFixed(ms < 10_000 ? 1 : 0)))} ${unit}`;
}

/** In UTC, as the service gives times by default. */
export function instant(time: number | string): string {
  const date = new Date(time);
  return Number.isNaN(date.getTime())
    ? String(time)
    : date
        .toISOString()
        .replace('T', ' ')
        .replace(/\.\d+Z$/, '');
}
