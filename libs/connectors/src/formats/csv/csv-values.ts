import { isComposite, isInteger, isNumeric, isString, RowError, typeName, UnsupportedError } from '#table-core';
import type { Field, Row, SqlType, Value } from '#table-core';
import { nullError } from '../row-errors';
import { scalarReader } from '../text/read-scalar';
import { scalarWriter } from '../text/write-scalar';
import type { CsvOptions } from './csv-options';

export type FieldReader = (text: string, quoted: boolean) => Value;

function partTypes(type: SqlType): SqlType[] | undefined {
  if (type.kind === 'ARRAY') return [type.element];
  return type.kind === 'ROW' ? type.fields.map((field) => field.type) : undefined;
}

/** As in Flink, a field holds a single value, or an ARRAY or ROW of single values. */
export function checkCsvColumn({ name, type }: Field): void {
  if (!(partTypes(type) ?? [type]).some(isComposite)) return;
  throw new UnsupportedError(`column "${name}" is ${typeName(type)}, which CSV cannot hold`);
}

function swapSeparators(text: string): string {
  if (!text.includes('.')) return text.replace(',', '.');
  throw new RowError(`'${text.slice(0, 60)}' has a point, and the decimal separator is ','`, { code: 'invalid-value' });
}

/** `1.200`, as the countries that put semicolons between fields write 1200. */
export function mayBeGrouped(text: string): boolean {
  return /^-?[1-9]\d{0,2}\.\d{3}$/.test(text);
}

function refuseGrouped(text: string): string {
  if (!mayBeGrouped(text)) return text;
  throw new RowError(`the point in '${text}' may stand between thousands; if not, set 'csv.decimal-separator' = '.'`, {
    code: 'invalid-value',
  });
}

function presentReader(type: SqlType, options: CsvOptions, timeZone: string): (text: string) => Value {
  const parts = partTypes(type)?.map((part) => fieldReader(part, options, timeZone));
  if (!parts) {
    const read = scalarReader(type, options.time, timeZone);
    if (options.decimalSeparator === ',' && isNumeric(type)) return (text) => read(swapSeparators(text));
    const mayGroup = isInteger(type) && options.decimalSeparator === undefined && options.delimiter === ';';
    return mayGroup ? (text) => read(refuseGrouped(text)) : read;
  }
  return (text) => {
    const texts = text === '' && type.kind === 'ARRAY' ? [] : text.split(options.elementDelimiter);
    if (type.kind === 'ARRAY') return texts.map((element) => parts[0](element, false));
    if (texts.length === parts.length) return parts.map((read, index) => read(texts[index], false));
    throw new RowError(`expected ${parts.length} parts, but found ${texts.length}`, { code: 'invalid-value' });
  };
}

export function fieldReader(type: SqlType, options: CsvOptions, timeZone: string): FieldReader {
  const present = presentReader(type, options, timeZone);
  const keepsEmpty = isString(type) && !options.emptyStringIsNull;
  const keepsQuotedEmpty = isString(type) || type.kind === 'ARRAY' || type.kind.endsWith('BINARY');
  return (field, quoted) => {
    const text = !quoted && (options.trimSpaces || !isString(type)) ? field.trim() : field;
    const isEmpty = text === '' && !(quoted ? keepsQuotedEmpty : keepsEmpty);
    if (!isEmpty && (quoted || text !== options.nullLiteral)) return present(text);
    if (type.nullable) return null;
    throw nullError();
  };
}

/** Writes a value that is not NULL, before any quoting. */
export function fieldWriter(type: SqlType, options: CsvOptions, timeZone: string): (value: Value) => string {
  const parts = partTypes(type)?.map((part) => fieldWriter(part, options, timeZone));
  if (!parts) {
    const write = scalarWriter(type, options.time, timeZone);
    const hasPoint = isNumeric(type) && !isInteger(type);
    return options.decimalSeparator === ',' && hasPoint ? (value) => write(value).replace('.', ',') : write;
  }
  const { elementDelimiter, nullLiteral = '' } = options;
  return (value) => {
    const texts = (value as Row).map((part, index) =>
      part === null ? nullLiteral : parts[index % parts.length](part),
    );
    if (!texts.some((text) => text.includes(elementDelimiter))) return texts.join(elementDelimiter);
    throw new RowError(`an element holds '${elementDelimiter}'; choose another 'csv.array-element-delimiter'`);
  };
}
