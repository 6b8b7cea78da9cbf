import { RowError, StatementError } from '../../errors';
import {
  Types,
  canCast,
  createCaster,
  excerpt,
  isComposite,
  isString,
  typeName,
  type SqlType,
  type Value,
} from '../../types';
import { bounded } from '../bounded-text';
import { anything, checkingConstant, defineFamily, keywordOf, remembering } from '../define';
import { isJsonScalar, nodeText, readDocument, writeDocument, type JsonNode } from '../json/document';
import { compilePath, type JsonPath } from '../json/path';
import type { Argument } from '../scalar-function';

const { STRING, BOOLEAN } = Types;
const SHAPES = ['VALUE', 'OBJECT', 'ARRAY', 'SCALAR'] as const;

/** Why a query has no answer: ON EMPTY decides for `EMPTY`, and ON ERROR for the others. */
class Miss {
  constructor(readonly reason: string) {}
}

const EMPTY = new Miss('the result is empty');
const BAD_PATH = new Miss('the path is malformed');
const NOT_JSON = new Miss('the text is not JSON');
const NOT_FOUND = new Miss('it finds nothing, or null, and is strict');
const NOT_SCALAR = new Miss('it finds an array or an object, not a scalar');
const NOT_CONTAINER = new Miss('it finds a scalar, not an array or an object');
const NOT_ARRAY = new Miss('it does not find an array');

/** What is an error in a strict path is an empty result in a lax one. */
function missIn(path: JsonPath | undefined, miss: Miss): Miss {
  return path?.isLax ? EMPTY : miss;
}

function find(text: string, path: JsonPath | undefined): JsonNode | Miss {
  if (!path) return BAD_PATH;
  const root = readDocument(text);
  return root === undefined ? missIn(path, NOT_JSON) : (path.select(root) ?? missIn(path, NOT_FOUND));
}

function fail(name: string, path: string, miss: Miss): never {
  throw new RowError(`${name} failed at ${excerpt(path)}: ${miss.reason}`, { code: 'json-path' });
}

function checkPath<Result>(path: Argument, result: Result): Result {
  checkingConstant(path, compilePath);
  return result;
}

function valueParameters(types: readonly SqlType[]): SqlType[] | undefined {
  const [text, path, returning, , onEmpty, , onError] = types;
  if (types.length !== 7 || isComposite(returning)) return undefined;
  if (![text, path].every((type) => isString(type) || type.kind === 'NULL')) return undefined;
  return canCast(onEmpty, returning) && canCast(onError, returning) && canCast(STRING, returning)
    ? [STRING, STRING, returning, STRING, returning, STRING, returning]
    : undefined;
}

function queryResult([, , returning]: readonly SqlType[], args: readonly Argument[]): SqlType {
  if (isString(returning)) return checkPath(args[1], STRING);
  if (returning.kind !== 'ARRAY' || !isString(returning.element)) {
    throw new StatementError(`JSON_QUERY returns STRING or ARRAY<STRING>, not ${typeName(returning)}`);
  }
  if (args.slice(4).some((arg) => arg.constant === 'EMPTY OBJECT')) {
    throw new StatementError('EMPTY OBJECT is not a value of ARRAY<STRING>');
  }
  return checkPath(args[1], Types.array(STRING));
}

function queryNode(text: string, path: JsonPath | undefined, wrapper: string, wantsArray: boolean): JsonNode | Miss {
  const found = find(text, path);
  if (found instanceof Miss) return found;
  const node = wrapper === 'UNCONDITIONAL' || (wrapper === 'CONDITIONAL' && !Array.isArray(found)) ? [found] : found;
  if (isJsonScalar(node)) return missIn(path, NOT_CONTAINER);
  return wantsArray && !Array.isArray(node) ? NOT_ARRAY : node;
}

export const JSON_QUERY_FUNCTIONS = defineFamily('JSON', [
  {
    name: 'IS JSON',
    signature: 'string IS [NOT] JSON [VALUE | OBJECT | ARRAY | SCALAR]',
    description: 'Whether the text is JSON, and of that shape. FALSE for NULL.',
    examples: [["'[1]' IS JSON ARRAY", 'TRUE']],
    takes: [STRING, STRING],
    returns: (_, args) => keywordOf(args[1], 'the shape of JSON', SHAPES) && BOOLEAN,
    nullable: false,
    acceptsNull: true,
    run: (text: string | null, shape: string) => {
      const node = text === null ? undefined : readDocument(text);
      if (node === undefined) return false;
      return shape === 'VALUE' || shape === (Array.isArray(node) ? 'ARRAY' : node instanceof Map ? 'OBJECT' : 'SCALAR');
    },
  },
  {
    name: 'JSON_EXISTS',
    signature: 'JSON_EXISTS(json, path[ {TRUE | FALSE | UNKNOWN | ERROR} ON ERROR])',
    description: 'Whether the path finds something other than null.',
    examples: [[`JSON_EXISTS('{"a": [1]}', '$.a[0]')`, 'TRUE']],
    takes: [STRING, STRING, STRING],
    returns: (_, args) => checkPath(args[1], BOOLEAN),
    nullable: true,
    make: () => {
      const pathOf = remembering(compilePath);
      return (text: string, path: string, onError: string) => {
        const found = find(text, pathOf(path));
        if (!(found instanceof Miss) || found === EMPTY) return found !== EMPTY;
        if (onError === 'ERROR') fail('JSON_EXISTS', path, found);
        return onError === 'UNKNOWN' ? null : onError === 'TRUE';
      };
    },
  },
  {
    name: 'JSON_VALUE',
    signature: 'JSON_VALUE(json, path[ RETURNING type][ {NULL | ERROR | DEFAULT value} ON {EMPTY | ERROR}])',
    description:
      'The scalar at the path, as a STRING by default. A scalar that the type cannot hold counts as an error.',
    examples: [
      [`JSON_VALUE('{"id": 9007199254740993}', '$.id' RETURNING BIGINT)`, '9007199254740993'],
      [`JSON_VALUE('{}', 'lax $.a' DEFAULT 'none' ON EMPTY)`, 'none'],
    ],
    takes: valueParameters,
    returns: (types, args) => checkPath(args[1], types[2]),
    nullable: true,
    acceptsNull: true,
    make: ({ result, context }) => {
      const pathOf = remembering(compilePath);
      const convert = createCaster(STRING, result, context.timeZone);
      const scalarAt = (text: string, path: JsonPath | undefined): Value | Miss => {
        const found = find(text, path);
        if (found instanceof Miss) return found;
        if (!isJsonScalar(found)) return missIn(path, NOT_SCALAR);
        try {
          return convert(nodeText(found));
        } catch (error) {
          if (error instanceof RowError) return new Miss(error.message);
          throw error;
        }
      };
      return (
        text: string | null,
        path: string | null,
        _: null,
        onEmpty: string,
        ifEmpty: Value,
        onError: string,
        ifError: Value,
      ) => {
        if (text === null || path === null) return null;
        const found = scalarAt(text, pathOf(path));
        if (!(found instanceof Miss)) return found;
        if ((found === EMPTY ? onEmpty : onError) === 'ERROR') fail('JSON_VALUE', path, found);
        return found === EMPTY ? ifEmpty : ifError;
      };
    },
  },
  {
    name: 'JSON_QUERY',
    signature:
      'JSON_QUERY(json, path[ RETURNING ARRAY<STRING>][ WITH [CONDITIONAL] ARRAY WRAPPER][ {NULL | ERROR | EMPTY ARRAY | EMPTY OBJECT} ON {EMPTY | ERROR}])',
    description: 'The array or object at the path, as JSON text.',
    examples: [[`JSON_QUERY('[{"n": 1}, {"n": 2}]', '$[?(@.n > 1)].n')`, '[2]']],
    takes: [STRING, STRING, anything, STRING, STRING, STRING],
    returns: queryResult,
    nullable: true,
    acceptsNull: true,
    make: ({ result }) => {
      const pathOf = remembering(compilePath);
      const wantsArray = result.kind === 'ARRAY';
      return (text: string | null, path: string | null, _: null, wrapper: string, onEmpty: string, onError: string) => {
        if (text === null || path === null) return null;
        let node = queryNode(text, pathOf(path), wrapper, wantsArray);
        if (node instanceof Miss) {
          const behaviour = node === EMPTY ? onEmpty : onError;
          if (behaviour === 'ERROR') fail('JSON_QUERY', path, node);
          if (behaviour === 'NULL') return null;
          node = behaviour === 'EMPTY ARRAY' ? [] : new Map();
        }
        if (!wantsArray) return bounded(writeDocument(node));
        return (node as JsonNode[]).map((element) => (element === null ? null : nodeText(element)));
      };
    },
  },
]);
