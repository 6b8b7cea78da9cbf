import { createHash } from 'node:crypto';
import { RowError } from '../../errors';
import {
  NANOS_PER_MILLI,
  Types,
  isTimestamp,
  nanosOfMilli,
  timestampToMillis,
  type Exact,
  type SqlType,
} from '../../types';
import { asInt, checkingConstant, defineFamily, type Definition, type Form, type Parameter } from '../define';
import { anyData, type Data } from './encoding';

const { STRING, INT } = Types;

const digest = (algorithm: string, data: Data): string => createHash(algorithm).update(data).digest('hex');

function hash(name: string, title: string, bits: number, start: string): Definition {
  return {
    name,
    signature: `${name}(value)`,
    description: `The ${title} hash of a string or bytes, as ${bits / 4} hexadecimal digits.`,
    examples: [[`LEFT(${name}('abc'), 8)`, start]],
    takes: [anyData],
    returns: Types.char(bits / 4),
    run: (data: Data) => digest(name, data),
  };
}

function sha2Algorithm(bits: number): string {
  if ([224, 256, 384, 512].includes(bits)) return `sha${bits}`;
  throw new RowError(`SHA2 has no length ${bits}`, { hint: 'use 224, 256, 384 or 512' });
}

function javaHash<Held>(parameter: Form['takes'], run: (value: Held) => number): Form {
  return { takes: parameter, returns: INT, run };
}

function hashOfText(text: string): number {
  let code = 0;
  for (let at = 0; at < text.length; at++) code = (Math.imul(code, 31) + text.charCodeAt(at)) | 0;
  return Math.abs(code) | 0;
}

const hashOfBits = (bits: bigint): number => Number(BigInt.asIntN(32, bits ^ (bits >> 32n)));

function hashOfDecimal(unscaled: bigint, scale: number): number {
  const words: number[] = [];
  for (let rest = unscaled < 0n ? -unscaled : unscaled; rest > 0n; rest >>= 32n)
    words.push(Number(BigInt.asIntN(32, rest)));
  const code = words.reduceRight((sum, word) => (Math.imul(sum, 31) + word) | 0, 0);
  return (Math.imul(unscaled < 0n ? -31 : 31, code) + scale) | 0;
}

function ofKind(...kinds: SqlType['kind'][]): Parameter {
  return (type) => (kinds.includes(type.kind) ? type : undefined);
}

export const HASH_FUNCTIONS = defineFamily('Hash', [
  hash('MD5', 'MD5', 128, '90015098'),
  hash('SHA1', 'SHA-1', 160, 'a9993e36'),
  hash('SHA224', 'SHA-224', 224, '23097d22'),
  hash('SHA256', 'SHA-256', 256, 'ba7816bf'),
  hash('SHA384', 'SHA-384', 384, 'cb00753f'),
  hash('SHA512', 'SHA-512', 512, 'ddaf35a1'),
  {
    name: 'SHA2',
    signature: 'SHA2(value, bits)',
    description: 'The SHA-2 hash of 224, 256, 384 or 512 bits.',
    examples: [["LEFT(SHA2('abc', 256), 8)", 'ba7816bf']],
    takes: [anyData, asInt],
    returns: (_, args) => {
      checkingConstant(args[1], sha2Algorithm);
      return Types.varchar(128);
    },
    run: (data: Data, bits: number) => digest(sha2Algorithm(bits), data),
  },
  {
    name: 'HASH_CODE',
    signature: 'HASH_CODE(value)',
    description: "Java's hash code of a string (without its sign), a boolean, a number, a date, a time or a timestamp.",
    examples: [["HASH_CODE('abc')", '96354']],
    forms: [
      javaHash([STRING], hashOfText),
      javaHash([Types.BOOLEAN], (value: boolean) => (value ? 1231 : 1237)),
      javaHash([INT], (value: number) => value),
      javaHash([Types.BIGINT], (value: Exact) => hashOfBits(BigInt(value))),
      javaHash([ofKind('DOUBLE')], (value: number) => hashOfBits(new BigInt64Array(Float64Array.of(value).buffer)[0])),
      javaHash([ofKind('FLOAT')], (value: number) => new Int32Array(Float32Array.of(value).buffer)[0]),
      javaHash([ofKind('DATE')], (days: number) => days),
      javaHash([ofKind('TIME')], (nanos: number) => Math.floor(nanos / NANOS_PER_MILLI)),
      {
        takes: [ofKind('DECIMAL', 'TIMESTAMP', 'TIMESTAMP_LTZ')],
        returns: INT,
        make: ({ types: [type] }) => {
          if (type.kind === 'DECIMAL') return (value: Exact) => hashOfDecimal(BigInt(value), type.scale);
          const precision = isTimestamp(type) ? type.precision : 3;
          return (value: Exact) =>
            (Math.imul(31, hashOfBits(BigInt(timestampToMillis(value, precision)))) + nanosOfMilli(value, precision)) |
            0;
        },
      },
    ],
  },
]);
