import { RowError } from '#table-core';
import type { DecodedChanges, DecodeRequest, Decoder, Schema, Value } from '#table-core';
import { errorIn } from '../row-errors';
import { checkUtf8, skipByteOrderMark } from '../text/utf8';
import type { CsvOptions } from './csv-options';
import { CsvSplitter } from './csv-splitter';
import { fieldReader } from './csv-values';
import type { FieldReader } from './csv-values';
import { splitFields } from './split-fields';
import type { Fields } from './split-fields';

/** Where a header puts the columns. */
export interface HeaderOrder {
  /** By column. */
  readonly fieldIndexes: readonly number[];
  readonly width: number;
}

function recordText(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString('utf8', start, end);
  if (text.includes('\ufffd')) checkUtf8(bytes, start, end);
  return text;
}

const isBlank = (text: string): boolean => text.trim() === '';

/** Reads one record. With no header, its fields are the columns in order. */
export class CsvRecordDecoder implements Decoder {
  private readonly columns: readonly { name: string; field: number; nullable: boolean; read: FieldReader }[];
  private readonly places: readonly number[];
  private readonly width: number;
  private readonly emptyRow: readonly Value[];

  constructor(
    schema: Schema,
    private readonly options: CsvOptions,
    request: DecodeRequest,
    private readonly header?: HeaderOrder,
  ) {
    this.places = [...request.columns.keys()].filter((place) => request.columns[place] >= 0);
    this.columns = this.places.map((place) => {
      const column = request.columns[place];
      const { name, type } = schema[column];
      const read = fieldReader(type, options, request.timeZone);
      return { name, field: header?.fieldIndexes[column] ?? column, nullable: type.nullable, read };
    });
    this.width = header?.width ?? schema.length;
    this.emptyRow = request.columns.map(() => null);
  }

  decode(bytes: Buffer, start: number, end: number, out: DecodedChanges): void {
    try {
      const fields = splitFields(recordText(bytes, start, end), this.options);
      // A spreadsheet saves an empty row as its delimiters alone.
      if (this.header && fields.quoted === null && fields.texts.every(isBlank)) return;
      if (fields.texts.length !== this.width && !this.options.ignoreParseErrors) this.checkWidth(fields);
      out.rows.push(this.rowOf(fields));
    } catch (error) {
      if (!(error instanceof RowError && this.options.ignoreParseErrors)) throw error;
    }
  }

  private checkWidth({ texts }: Fields): void {
    if (texts.length > this.width && texts.slice(this.width).every(isBlank)) return;
    const expected = `${this.width} fields with ${JSON.stringify(this.options.delimiter)} between`;
    throw new RowError(`expected ${expected}, but found ${texts.length}`, { code: 'invalid-csv' });
  }

  private rowOf({ texts, quoted }: Fields): Value[] {
    const row = this.emptyRow.slice();
    for (let index = 0; index < this.columns.length; index++) {
      const { name, field, nullable, read } = this.columns[index];
      try {
        if (field >= texts.length) throw new RowError('the record ends before it');
        row[this.places[index]] = read(texts[field], quoted !== null && quoted[field]);
      } catch (error) {
        if (!(error instanceof RowError && this.options.ignoreParseErrors && nullable)) {
          throw errorIn(`column "${name}"`, error);
        }
      }
    }
    return row;
  }
}

/** Reads a message, which may hold several records. */
export class CsvMessageDecoder implements Decoder {
  private readonly splitter: CsvSplitter;
  private readonly records: CsvRecordDecoder;

  constructor(
    schema: Schema,
    private readonly options: CsvOptions,
    request: DecodeRequest,
  ) {
    this.splitter = new CsvSplitter(options);
    this.records = new CsvRecordDecoder(schema, options, request);
  }

  decode(bytes: Buffer, start: number, end: number, out: DecodedChanges): void {
    const { splitter, options } = this;
    if (start === end && !options.ignoreParseErrors) throw new RowError('the body is empty', { code: 'empty-body' });
    const body = bytes.subarray(skipByteOrderMark(bytes, start, end), end);
    const rows = out.rows.length;
    try {
      for (let at = splitter.next(body, 0, true); at >= 0; at = splitter.next(body, at, true)) {
        this.records.decode(body, splitter.start, splitter.end, out);
      }
    } catch (error) {
      out.rows.length = rows;
      throw error;
    }
  }
}
