import { excerpt, RowError } from '#table-core';
import type { Field, Row, Value } from '#table-core';
import { errorIn, PLAIN_TIME, scalarReader, scalarWriter } from '../../formats';

const LONGEST_KEY = 1024;
const EMPTY_TOKEN = '=';
/** An `=` is kept where it could not be taken for an escape, so that keys which others wrote are found. */
const UNSAFE_IN_TOKEN = /[^\w/=-]|=(?=[0-9A-F]{2})|^=$/gu;
/** A key of one column keeps the dots that a subject allows. */
const UNSAFE_IN_KEY = /[^\w/=.-]|=(?=[0-9A-F]{2})|^=$|^\.|\.$|\.(?=\.)/gu;

function escape(text: string, unsafe: RegExp): string {
  if (text === '') return EMPTY_TOKEN;
  return text.replace(unsafe, (character) =>
    Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '=$&'),
  );
}

function unescape(token: string): string {
  if (token === EMPTY_TOKEN) return '';
  return token.replace(/(=[0-9A-F]{2})+/g, (run) => Buffer.from(run.replaceAll('=', ''), 'hex').toString());
}

/** Between the values of a PRIMARY KEY and a bucket's key: their texts with dots between, other characters as `=XX`. */
export class KeyCodec {
  private readonly writers: readonly ((value: Value) => string)[];
  private readonly readers: readonly ((text: string) => Value)[];

  constructor(
    private readonly columns: readonly Field[],
    timeZone: string,
  ) {
    this.writers = columns.map(({ type }) => scalarWriter(type, PLAIN_TIME, timeZone));
    this.readers = columns.map(({ type }) => scalarReader(type, PLAIN_TIME, timeZone));
  }

  /** Undefined where it would be too long to be a key. `places` says where the key's columns are in the row. */
  write(row: Row, places: readonly number[]): string | undefined {
    const unsafe = places.length === 1 ? UNSAFE_IN_KEY : UNSAFE_IN_TOKEN;
    const key = places.map((place, index) => escape(this.writers[index](row[place]), unsafe)).join('.');
    return key.length <= LONGEST_KEY ? key : undefined;
  }

  read(key: string): Value[] {
    const tokens = this.columns.length === 1 ? [key] : key.split('.');
    try {
      if (tokens.length !== this.columns.length) throw new RowError(`it does not have ${this.columns.length} parts`);
      return tokens.map((token, index) => this.readers[index](unescape(token)));
    } catch (error) {
      throw errorIn(`the key ${excerpt(key)}`, error);
    }
  }
}
