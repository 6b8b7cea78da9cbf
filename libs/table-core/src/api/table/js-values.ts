// Between the engine's values and those that a program sees. value-types.ts names the types of the latter.
import { RowError } from '../../errors';
import {
  characterCount,
  createCaster,
  type Entries,
  entryTypes,
  type Exact,
  formatTime,
  formatTimestamp,
  INTEGER_RANGES,
  mapBuilder,
  type Row,
  type Schema,
  shortestFloat,
  type SqlType,
  toExact,
  typeName,
  Types,
  UTC,
  type Value,
  valueToText,
} from '../../types';
import { shown } from './errors';

type ToJs = (value: Value) => unknown;
type FromJs = (value: unknown) => Value;

const same = <T>(value: T): T => value;

/** The result shares nothing with the engine's value, so a program may change it. */
export function toJs(type: SqlType): ToJs {
  const present = presentToJs(type);
  return present === same ? same : (value) => (value === null ? null : present(value));
}

function presentToJs(type: SqlType): ToJs {
  switch (type.kind) {
    case 'BIGINT':
      return (value) => BigInt(value as Exact);
    case 'FLOAT':
      return (value) => (Number.isFinite(value) ? shortestFloat(value as number) : value);
    case 'BINARY':
    case 'VARBINARY':
      return (value) => new Uint8Array(value as Uint8Array);
    case 'DECIMAL':
    case 'DATE':
    case 'TIMESTAMP':
      return valueToText(type);
    case 'TIME':
      return (value) => formatTime(value as number, type.precision);
    case 'TIMESTAMP_LTZ':
      return (value) => `${formatTimestamp(value as Exact, type.precision, UTC, 'T')}Z`;
    case 'ARRAY': {
      const element = toJs(type.element);
      return (value) => (value as Row).map(element);
    }
    case 'MAP':
    case 'MULTISET': {
      const [key, held] = entryTypes(type).map(toJs);
      return (value) => new Map((value as Entries).map((entry) => [key(entry[0]), held(entry[1])]));
    }
    case 'ROW':
      return rowToObject(type.fields) as ToJs;
    default:
      return same;
  }
}

/** Gives a plain object. Values beyond the schema are left out. */
export function rowToObject(schema: Schema): (row: Row) => Record<string, unknown> {
  const converters = schema.map(({ type }) => toJs(type));
  // A copy of this has every key as its own, so that assigning to `__proto__` sets no prototype.
  const blank = Object.fromEntries(schema.map(({ name }) => [name, null as unknown]));
  const names = schema.map(({ name }) => name);
  return (row) => {
    const object = { ...blank };
    for (let at = 0; at < names.length; at++) object[names[at]] = converters[at](row[at]);
    return object;
  };
}

/** Throws `RowError` for a value that the type cannot hold. `undefined` is NULL. */
export function fromJs(type: SqlType, timeZone = 'UTC'): FromJs {
  const present = presentFromJs(type, timeZone);
  return (value) => {
    const converted = value === null || value === undefined ? null : present(value);
    if (converted === undefined) throw new RowError(`${shown(value)} is not a valid ${typeName(type)}`);
    if (converted === null && !type.nullable) throw new RowError(`${typeName(type)} NOT NULL cannot be ${value}`);
    return converted;
  };
}

/** Whether its fields are what it holds. An instance of a program's own class counts. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  if (Object.getPrototypeOf(value) === Object.prototype) return true;
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return false;
  return !(value instanceof Map || value instanceof Set || value instanceof Date || value instanceof Promise);
}

/** A number past 2^53 has lost digits already, so it is no whole number to trust. */
function wholeNumber(value: unknown): Exact | undefined {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? value + 0 : undefined;
  if (typeof value === 'bigint') return toExact(value);
  return typeof value === 'string' && /^-?\d{1,19}$/.test(value) ? toExact(BigInt(value)) : undefined;
}

function presentFromJs(type: SqlType, timeZone: string): (value: unknown) => Value | undefined {
  switch (type.kind) {
    case 'NULL':
      return () => undefined;
    case 'BOOLEAN':
      return (value) => (typeof value === 'boolean' ? value : undefined);
    case 'TINYINT':
    case 'SMALLINT':
    case 'INT':
    case 'BIGINT': {
      const [least, greatest] = INTEGER_RANGES[type.kind];
      return (value) => {
        const whole = wholeNumber(value);
        return whole !== undefined && whole >= least && whole <= greatest ? whole : undefined;
      };
    }
    case 'FLOAT':
    case 'DOUBLE': {
      const round = type.kind === 'FLOAT' ? Math.fround : same<number>;
      return (value) => (typeof value === 'number' || typeof value === 'bigint' ? round(Number(value)) : undefined);
    }
    case 'DECIMAL': {
      const parse = createCaster(Types.STRING, type);
      return (value) => (['string', 'number', 'bigint'].includes(typeof value) ? parse(String(value)) : undefined);
    }
    case 'CHAR':
    case 'VARCHAR': {
      const { length } = type;
      const fits = (text: string): boolean => text.length <= length || characterCount(text) <= length;
      return (value) => (typeof value === 'string' && fits(value) ? value : undefined);
    }
    case 'BINARY':
    case 'VARBINARY':
      return (value) =>
        value instanceof Uint8Array && value.length <= type.length ? new Uint8Array(value) : undefined;
    case 'DATE':
    case 'TIME':
    case 'TIMESTAMP':
    case 'TIMESTAMP_LTZ': {
      const parse = createCaster(Types.STRING, type, timeZone);
      // A Date is read on the clock of UTC, whatever the zone of the process.
      const fromMillis = createCaster(Types.timestamp(3), type, 'UTC');
      return (value) => {
        if (typeof value === 'string') return parse(value);
        return value instanceof Date && !Number.isNaN(value.getTime()) ? fromMillis(value.getTime()) : undefined;
      };
    }
    case 'INTERVAL_YEAR_MONTH':
    case 'INTERVAL_DAY_TIME':
      return (value) => (Number.isSafeInteger(value) ? (value as number) + 0 : undefined);
    case 'ARRAY': {
      const element = fromJs(type.element, timeZone);
      return (value) => (Array.isArray(value) ? Array.from(value, element) : undefined);
    }
    case 'MAP':
    case 'MULTISET': {
      const types = entryTypes(type);
      const [key, held] = types.map((half) => fromJs(half, timeZone));
      const build = mapBuilder(types[0]);
      return (value) => {
        const entries = value instanceof Map ? [...value] : isPlainObject(value) ? Object.entries(value) : undefined;
        return entries && build(entries.map((entry) => [key(entry[0]), held(entry[1])]));
      };
    }
    case 'ROW':
      return rowFromJs(type.fields, timeZone);
  }
}

/** Reads an object by name, or an array by position. An error names the column. */
export function rowFromJs(schema: Schema, timeZone = 'UTC'): (value: unknown) => Row {
  const converters = schema.map(({ type }) => fromJs(type, timeZone));
  const names = schema.map(({ name }) => name);
  // A missing `constructor` is NULL, and not what every object inherits; a class's own getters still count.
  const mustBeOwn = names.map((name) => name in Object.prototype);
  return (value) => {
    const positional = Array.isArray(value);
    if (positional ? value.length !== names.length : !isPlainObject(value))
      throw new RowError(`${shown(value)} is not a row of (${names.join(', ')})`);
    const fields = value as Record<string | number, unknown>;
    const row = new Array<Value>(names.length);
    let at = 0;
    try {
      for (; at < names.length; at++) {
        const absent = !positional && mustBeOwn[at] && !Object.hasOwn(fields, names[at]);
        row[at] = converters[at](absent ? undefined : fields[positional ? at : names[at]]);
      }
    } catch (error) {
      if (!(error instanceof RowError)) throw error;
      throw new RowError(`column "${names[at]}": ${error.message}`, { code: error.code, hint: error.hint });
    }
    return row;
  };
}
