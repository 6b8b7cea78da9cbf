const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB'];

export const count = (value: number): string => value.toLocaleString('en');

export function counted(value: number, noun: string, plural = `${noun}s`): string {
  return `${count(value)} ${value === 1 ? noun : plural}`;
}

/** To three digits. */
export function bytes(value: number): string {
  const rounded = Number(value.toPrecision(3));
  const power = Math.min(BYTE_UNITS.length - 1, Math.floor(Math.log10(Math.max(1, rounded)) / 3));
  return `${rounded / 1000 ** power} ${BYTE_UNITS[power]}`;
}
