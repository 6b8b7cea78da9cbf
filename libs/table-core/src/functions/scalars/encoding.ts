import { RowError } from '../../errors';
import {
  Types,
  asBuffer,
  checkComputedLength,
  excerpt,
  floorModExact,
  isBinary,
  isString,
  textToBytes,
  type Exact,
} from '../../types';
import { bounded } from '../bounded-text';
import { anyInteger, checkingConstant, defineFamily, such } from '../define';

const { STRING, BYTES, INT } = Types;

export type Data = string | Uint8Array;

const bufferOf = (data: Data): Buffer => (typeof data === 'string' ? Buffer.from(data) : asBuffer(data));
export const anyData = such((type) => isString(type) || isBinary(type), STRING);

interface Charset {
  encode(text: string): Buffer;
  decode(bytes: Buffer): string;
}

const UTF_16BE: Charset = {
  encode: (text) => Buffer.from(text, 'utf16le').swap16(),
  decode: (bytes) =>
    Buffer.from(bytes.subarray(0, bytes.length & ~1))
      .swap16()
      .toString('utf16le'),
};

/** By name, without hyphens. A character that a charset lacks becomes `?`. */
const CHARSETS = new Map<string, Charset>(
  Object.entries({
    UTF8: { encode: (text) => Buffer.from(text), decode: (bytes) => bytes.toString() },
    USASCII: {
      encode: (text) => Buffer.from(text.replace(/[\u{80}-\u{10ffff}]/gu, '?'), 'latin1'),
      decode: (bytes) => bytes.toString('latin1').replace(/[\x80-\xff]/g, '\ufffd'),
    },
    ISO88591: {
      encode: (text) => Buffer.from(text.replace(/[\u{100}-\u{10ffff}]/gu, '?'), 'latin1'),
      decode: (bytes) => bytes.toString('latin1'),
    },
    UTF16LE: { encode: (text) => Buffer.from(text, 'utf16le'), decode: (bytes) => bytes.toString('utf16le') },
    UTF16BE: UTF_16BE,
    UTF16: {
      encode: (text) => UTF_16BE.encode(text && `\ufeff${text}`),
      decode: (bytes) =>
        (bytes[0] === 0xff && bytes[1] === 0xfe ? bytes.toString('utf16le') : UTF_16BE.decode(bytes)).replace(
          /^\ufeff/,
          '',
        ),
    },
  } satisfies Record<string, Charset>),
);

function charsetOf(name: string): Charset {
  const charset = CHARSETS.get(name.toUpperCase().replace(/[-_]/g, ''));
  if (charset) return charset;
  throw new RowError(`${excerpt(name)} is not a known character set`, {
    hint: 'use UTF-8, UTF-16, UTF-16BE, UTF-16LE, US-ASCII or ISO-8859-1',
  });
}

/** A negative number shows as its 64 bits. */
function digitsOf(value: Exact, radix: number): string {
  return (value < 0 ? BigInt.asUintN(64, BigInt(value)) : value).toString(radix).toUpperCase();
}

function fromBase64(data: Data): string {
  const text = typeof data === 'string' ? data : asBuffer(data).toString('latin1');
  if (/^[A-Za-z0-9+/]*={0,2}$/.test(text)) return Buffer.from(text, 'base64').toString();
  throw new RowError(`${excerpt(text)} is not valid base64`);
}

/** As in Flink, a first digit that has no partner becomes a zero byte. */
function unhex(text: string): Uint8Array | null {
  if (!/^[\da-fA-F]*$/.test(text)) return null;
  return textToBytes(text.length % 2 === 0 ? text : `00${text.slice(1)}`, 'hex');
}

export const ENCODING_FUNCTIONS = defineFamily('Encoding', [
  {
    name: 'ASCII',
    signature: 'ASCII(string)',
    description: 'The first byte of the UTF-8, from -128 to 127, or 0 for an empty string.',
    examples: [["ASCII('abc')", '97']],
    takes: [STRING],
    returns: INT,
    run: (text: string) => (text === '' ? 0 : Buffer.from(text.slice(0, 2)).readInt8(0)),
  },
  {
    name: 'CHR',
    signature: 'CHR(code)',
    description: 'The character with the code modulo 256, or an empty string for a negative code.',
    examples: [['CHR(97)', 'a']],
    takes: [anyInteger],
    returns: STRING,
    run: (code: Exact) => (code < 0 ? '' : String.fromCharCode(Number(floorModExact(code, 256)))),
  },
  {
    name: 'BIN',
    signature: 'BIN(integer)',
    description: 'In binary digits.',
    examples: [['BIN(12)', '1100']],
    takes: [anyInteger],
    returns: STRING,
    run: (value: Exact) => digitsOf(value, 2),
  },
  {
    name: 'HEX',
    signature: 'HEX(value)',
    description: "An integer, bytes or a string's UTF-8, in hexadecimal digits.",
    examples: [
      ['HEX(255)', 'FF'],
      ["HEX('hi')", '6869'],
    ],
    forms: [
      { takes: [anyInteger], returns: STRING, run: (value: Exact) => digitsOf(value, 16) },
      { takes: [anyData], returns: STRING, run: (data: Data) => bounded(bufferOf(data).toString('hex')).toUpperCase() },
    ],
  },
  {
    name: 'UNHEX',
    signature: 'UNHEX(string)',
    description: 'The bytes that hexadecimal digits stand for, or NULL if there is another character.',
    examples: [["UNHEX('6869')", 'hi']],
    takes: [STRING],
    returns: BYTES,
    nullable: true,
    run: unhex,
  },
  {
    name: 'TO_BASE64',
    signature: 'TO_BASE64(value)',
    description: "Bytes or a string's UTF-8, in base64.",
    examples: [["TO_BASE64('hi')", 'aGk=']],
    takes: [anyData],
    returns: STRING,
    run: (data: Data) => bounded(bufferOf(data).toString('base64')),
  },
  {
    name: 'FROM_BASE64',
    signature: 'FROM_BASE64(string)',
    description: 'The UTF-8 text that base64 stands for.',
    examples: [["FROM_BASE64('aGk=')", 'hi']],
    takes: [anyData],
    returns: STRING,
    run: fromBase64,
  },
  {
    name: 'ENCODE',
    signature: 'ENCODE(string, charset)',
    description: 'A string as bytes, in UTF-8, UTF-16, UTF-16BE, UTF-16LE, US-ASCII or ISO-8859-1.',
    examples: [["HEX(ENCODE('é', 'UTF-16'))", 'FEFF00E9']],
    takes: [STRING, STRING],
    returns: (_, args) => {
      checkingConstant(args[1], charsetOf);
      return BYTES;
    },
    run: (text: string, charset: string) => {
      const bytes = charsetOf(charset).encode(text);
      checkComputedLength(bytes.length);
      return new Uint8Array(bytes);
    },
  },
  {
    name: 'DECODE',
    signature: 'DECODE(bytes, charset)',
    description: 'Bytes as a string, in one of the character sets of ENCODE.',
    examples: [["DECODE(X'E9', 'ISO-8859-1')", 'é']],
    takes: [BYTES, STRING],
    returns: (_, args) => {
      checkingConstant(args[1], charsetOf);
      return STRING;
    },
    run: (bytes: Uint8Array, charset: string) => charsetOf(charset).decode(asBuffer(bytes)),
  },
]);
