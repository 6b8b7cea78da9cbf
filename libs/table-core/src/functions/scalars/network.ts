import { Types, type Exact } from '../../types';
import { bounded } from '../bounded-text';
import { anyInteger, defineFamily } from '../define';

const { STRING } = Types;

/** The protocols that Java's URL class knows. */
const URL_PARTS = /^(https?|ftp|file|jar|mailto):(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is;

/** Parts are given as written, which the WHATWG parser would not do. */
function parseUrl(url: string, part: string, key?: string): string | null {
  const match = URL_PARTS.exec(url.trim());
  if (!match) return null;
  const [, protocol, authority = null, path, query = null, fragment = null] = match as (string | undefined)[];
  const userEnd = authority?.lastIndexOf('@') ?? -1;
  const host = /^(\[[^\]]*\]|[^:]*)(?::\d*)?$/.exec(authority?.slice(userEnd + 1) ?? '');
  if (!host) return null;
  if (key !== undefined) {
    const pair = part === 'QUERY' ? query?.split('&').find((each) => each.startsWith(`${key}=`)) : undefined;
    return pair?.slice(key.length + 1) ?? null;
  }
  switch (part) {
    case 'PROTOCOL':
      return protocol?.toLowerCase() ?? null;
    case 'AUTHORITY':
      return authority;
    case 'USERINFO':
      return userEnd < 0 ? null : (authority?.slice(0, userEnd) ?? null);
    case 'HOST':
      return host[1];
    case 'PATH':
      return path ?? null;
    case 'FILE':
      return query === null ? (path ?? null) : `${path}?${query}`;
    case 'QUERY':
      return query;
    case 'REF':
      return fragment;
    default:
      return null;
  }
}

function urlDecode(text: string): string | null {
  if (/%(?![\da-f]{2})/i.test(text)) return null;
  return text
    .replaceAll('+', ' ')
    .replace(/(?:%..)+/g, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

/** As in MySQL, the last number of a short form is the last byte: `127.1` is 127.0.0.1. */
function addressToNumber(address: string): number | null {
  if (!/^\d+(?:\.\d+){0,3}$/.test(address)) return null;
  const bytes = address.split('.').map(Number);
  if (bytes.some((byte) => byte > 255)) return null;
  return bytes.reduce((sum, byte, at) => sum + (at === bytes.length - 1 ? byte : byte * 256 ** (3 - at)), 0);
}

export const NETWORK_FUNCTIONS = defineFamily('Encoding', [
  {
    name: 'PARSE_URL',
    signature: 'PARSE_URL(url, part[, key])',
    description: "A URL's PROTOCOL, AUTHORITY, USERINFO, HOST, PATH, FILE, QUERY or REF, or one key of its QUERY.",
    examples: [["PARSE_URL('https://example.com/a?x=1&y=2', 'QUERY', 'y')", '2']],
    takes: [STRING, STRING, STRING],
    optional: 1,
    returns: STRING,
    nullable: true,
    run: parseUrl,
  },
  {
    name: 'URL_ENCODE',
    signature: 'URL_ENCODE(string)',
    description: 'Encodes as `application/x-www-form-urlencoded` does.',
    examples: [["URL_ENCODE('a b&é')", 'a+b%26%C3%A9']],
    takes: [STRING],
    returns: STRING,
    run: (text: string) => bounded(new URLSearchParams([['', text]]).toString().slice(1)),
  },
  {
    name: 'URL_DECODE',
    signature: 'URL_DECODE(string)',
    description: 'Undoes URL_ENCODE. NULL if an escape is malformed.',
    examples: [["URL_DECODE('a+b%26')", 'a b&']],
    takes: [STRING],
    returns: STRING,
    nullable: true,
    run: urlDecode,
  },
  {
    name: 'INET_ATON',
    signature: 'INET_ATON(address)',
    description: 'An IPv4 address as a number, or NULL if it is not one.',
    examples: [["INET_ATON('10.0.0.1')", '167772161']],
    takes: [STRING],
    returns: Types.BIGINT,
    nullable: true,
    run: addressToNumber,
  },
  {
    name: 'INET_NTOA',
    signature: 'INET_NTOA(number)',
    description: 'A number as an IPv4 address, or NULL if it is out of range.',
    examples: [['INET_NTOA(167772161)', '10.0.0.1']],
    takes: [anyInteger],
    returns: STRING,
    nullable: true,
    run: (value: Exact) =>
      value < 0 || value > 0xffffffff ? null : [24, 16, 8, 0].map((shift) => (Number(value) >>> shift) & 255).join('.'),
  },
]);
