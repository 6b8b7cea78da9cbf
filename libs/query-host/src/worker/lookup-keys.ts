import {
  canCast,
  createCaster,
  didYouMean,
  type ExternalTable,
  type Field,
  isTimestamp,
  type Json,
  RowError,
  StatementError,
  textToBytes,
  Types,
  typeToString,
  type Value,
} from '#table-core';
import type { ServedLookup } from '../table-spec';

/** The columns that the keys name, in the table's order. */
export function keyColumnsOf(table: ExternalTable, keys: ServedLookup['keys'], implied: number | undefined): number[] {
  const all = table.columns.map(({ name }) => name);
  const names = Object.keys(keys[0]);
  const unknown = names.find((name) => !all.includes(name));
  if (unknown !== undefined) {
    const details = { code: 'unknown-column', hint: didYouMean(unknown, all) };
    throw new StatementError(`column "${unknown}" does not exist in "${table.name}"`, details);
  }
  const missing = table.primaryKey.find((column) => column !== implied && !names.includes(all[column]));
  if (missing !== undefined) throw invalid(`each key needs "${all[missing]}", of the primary key of "${table.name}"`);
  if (names.length === 0) throw invalid('a key must name a column');
  if (
    keys.some((key) => Object.keys(key).length !== names.length || !names.every((name) => Object.hasOwn(key, name)))
  ) {
    throw invalid('all keys must name the same columns');
  }
  return [...all.keys()].filter((column) => names.includes(all[column]));
}

/** Reads a value as the HTTP API writes it. What the column cannot hold exactly gives NULL, and so matches nothing. */
export function keyReader({ name, type }: Field): (json: Json) => Value {
  if (!canCast(Types.STRING, type))
    throw invalid(`"${name}" is of type ${typeToString(type)}, which cannot be a key here`);
  const cast = createCaster(Types.STRING, type);
  const scale = type.kind === 'DECIMAL' ? type.scale : type.kind.endsWith('INT') ? 0 : undefined;
  return (json) => {
    if (json === null) return null;
    if (typeof json === 'object') throw invalid(`the key "${name}" must be a string, a number or a boolean`);
    if (scale !== undefined && Number.isInteger(json) && !Number.isSafeInteger(json)) {
      throw invalid(`the key "${name}" is beyond 2^53, where a JSON number is not exact; send it as a string`);
    }
    const text = String(json);
    if (type.kind === 'CHAR' || type.kind === 'VARCHAR') return text;
    if (type.kind === 'BINARY' || type.kind === 'VARBINARY') return textToBytes(text, 'base64');
    // A cast would round 1.5 to a key that is there.
    if (scale !== undefined && decimalPlaces(text) > scale) return null;
    if ((type.kind === 'TIME' || isTimestamp(type)) && fractionDigits(text) > type.precision) return null;
    try {
      return cast(text);
    } catch (error) {
      if (error instanceof RowError) return null;
      throw error;
    }
  };
}

/** How many places a number needs after its point: 2 for `1.250`, and 7 for `1e-7`. */
function decimalPlaces(text: string): number {
  const [, whole = '', fraction = '', exponent = 0] =
    /^[+-]?(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text.trim()) ?? [];
  const lastDigit = [...(whole + fraction)].findLastIndex((digit) => digit !== '0');
  return lastDigit < 0 ? 0 : lastDigit + 1 - whole.length - Number(exponent);
}

function fractionDigits(time: string): number {
  return /\.(\d*[1-9])/.exec(time)?.[1].length ?? 0;
}

function invalid(message: string): StatementError {
  return new StatementError(message, { code: 'invalid-key' });
}
