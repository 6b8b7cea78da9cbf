import { RowError, StatementError } from '../../errors';
import { type Field, isTimestamp, type Row, type Schema, type SqlType, Types, withNullability } from '../../types';
import { type Fields, sqlTypeOf } from '../table/data-types';
import { shown, unknownColumn } from '../table/errors';
import { isMethod, type Node, unaliased } from '../table/expressions/node';
import { inferType } from '../table/infer-type';
import { isPlainObject, rowFromJs } from '../table/js-values';

/** A column, and the field of each element that it is read from. */
export interface StreamColumn extends Field {
  /** An index among the elements' fields. The processing time has none. */
  readonly from?: number;
}

/** What the caller asks for one column, in a list such as `"a, b as c, ts.rowtime"`. */
interface Wanted {
  readonly field: string;
  readonly name: string;
  readonly time?: Field['time'];
}

/** The fields of the elements: as declared, or else those of objects, `f0, f1, …` for arrays, and `f0` for a value. */
export function fieldsOf(declared: Fields | undefined, elements: readonly unknown[]): Schema {
  if (declared) return Object.entries(declared).map(([name, type]) => ({ name, type: sqlTypeOf(type) }));
  if (elements.length === 0) throw needsColumns('an empty stream has no types to infer');
  const asObject = (element: unknown): unknown => {
    if (isPlainObject(element)) return element;
    return Object.fromEntries((Array.isArray(element) ? element : [element]).map((value, at) => [`f${at}`, value]));
  };
  const type = inferType(elements.map(asObject));
  const fields = type.kind === 'ROW' ? type.fields : [];
  const untyped = fields.find((field) => field.type.kind === 'NULL');
  if (untyped) throw needsColumns(`"${untyped.name}" is always null, so it has no type to infer`);
  return fields;
}

export function needsColumns(problem: string): StatementError {
  return new StatementError(problem, { hint: 'declare the types: { columns: { name: DataTypes.STRING() } }' });
}

/** As in Flink: by name if the list names only fields that exist, and else by position. */
export function listedColumns(fields: Schema, list: readonly Node[], areObjects: boolean): StreamColumn[] {
  if (list.length === 0) return fields.map((field, from) => ({ ...field, from }));
  const wanted = list.map(wantedOf);
  const names = fields.map(({ name }) => name);
  const read = wanted.filter(({ time }) => time !== 'proctime');
  const unknown = read.find(({ field }) => !names.includes(field));
  if (unknown && (areObjects || read.some(({ field, name }) => field !== name)))
    throw unknownColumn(unknown.field, names);
  if (unknown && read.length > fields.length)
    throw new StatementError(`the list names ${read.length} fields, and the elements have ${fields.length}`);
  return wanted.map((each) => {
    const { name, time } = each;
    if (time === 'proctime') return proctimeColumn(name);
    const from = unknown ? read.indexOf(each) : names.indexOf(each.field);
    const column = { name, type: fields[from].type, from };
    return time ? rowtimeColumn(column) : column;
  });
}

export function proctimeColumn(name: string): StreamColumn {
  return { name, type: Types.timestampLtz(3), time: 'proctime' };
}

/** A string or a number of milliseconds becomes a TIMESTAMP(3). */
export function rowtimeColumn(column: StreamColumn): StreamColumn {
  const { name, type } = column;
  if (!isTimestamp(type) && !['VARCHAR', 'INT', 'BIGINT', 'DOUBLE'].includes(type.kind))
    throw new StatementError(`the event time "${name}" must be a timestamp, its text, or milliseconds since 1970`);
  const timestamp: SqlType = isTimestamp(type)
    ? { ...type, precision: Math.min(type.precision, 3) }
    : Types.timestamp(3);
  return { ...column, type: withNullability(timestamp, type.nullable), time: 'rowtime' };
}

function wantedOf(node: Node): Wanted {
  const inner = unaliased(node);
  const time = isMethod(inner, 'rowtime') ? 'rowtime' : isMethod(inner, 'proctime') ? 'proctime' : undefined;
  const operand = time && inner.kind === 'method' ? inner.args[0] : inner;
  const column = unaliased(operand);
  if (column.kind !== 'column') {
    throw new StatementError("a stream's field is a name, with at most as, rowtime or proctime", {
      hint: 'compute other columns with select',
    });
  }
  const alias = [node, operand].find((each) => each.kind === 'alias');
  return { field: column.name, name: alias?.names[0] ?? column.name, time };
}

/** Reads an object by name, an array by position, and anything else as the only field. Throws `RowError`. */
export function rowReader(
  fields: Schema,
  columns: readonly StreamColumn[],
  timeZone: string,
): (element: unknown) => Row {
  const convert = rowFromJs(columns, timeZone);
  const indexes = columns.map(({ from }) => from as number);
  const names = indexes.map((index) => fields[index].name);
  // A missing `constructor` is NULL, and not what every object inherits.
  const mustBeOwn = names.map((name) => name in Object.prototype);
  const rowtime = columns.findIndex(({ time }) => time === 'rowtime');
  return (element) => {
    const values: unknown[] = [];
    if (isPlainObject(element)) {
      for (let at = 0; at < names.length; at++)
        values.push(mustBeOwn[at] && !Object.hasOwn(element, names[at]) ? null : element[names[at]]);
    } else {
      const tuple = Array.isArray(element) ? element : [element];
      if (tuple.length !== fields.length)
        throw new RowError(`${shown(element)} is not a row of (${fields.map(({ name }) => name).join(', ')})`);
      for (const index of indexes) values.push(tuple[index]);
    }
    const time = values[rowtime];
    if (typeof time === 'number' || typeof time === 'bigint') values[rowtime] = new Date(Number(time));
    return convert(values);
  };
}
