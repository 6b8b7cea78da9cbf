import {
  entryTypes,
  isNumeric,
  isTimePoint,
  valueToJson,
  valueToText,
  type Entries,
  type Row,
  type SqlType,
  type Value,
} from '../../types';
import type { Argument } from '../scalar-function';
import { JsonNumber, nodeText, type JsonNode, requireDocument } from './document';

/** As `valueToNode`, but the text of an argument that is JSON is nested, and not quoted. */
export function argumentToNode({ type, isJson }: Argument): (value: Value) => JsonNode {
  return isJson ? (text) => (text === null ? null : requireDocument(text as string)) : valueToNode(type);
}

/** Which arguments `argumentToNode` nests. Once the optimiser has rewritten them, they no longer show it. */
export function nestingOf(args: readonly Argument[]): string {
  return args.flatMap(({ isJson }, at) => (isJson ? at : [])).join();
}

/** Gives a SQL value as Flink's JSON functions write it. */
export function valueToNode(type: SqlType): (value: Value) => JsonNode {
  const present = presentToNode(type);
  return (value) => (value === null ? null : present(value));
}

function presentToNode(type: SqlType): (value: Value) => JsonNode {
  if (isNumeric(type)) {
    const text = valueToText(type);
    return (value) =>
      Number.isFinite(Number(value)) ? new JsonNumber(text(value).replace(/E(?=\d)/, 'E+')) : text(value);
  }
  if (isTimePoint(type)) {
    const text = valueToText(type);
    const zone = type.kind === 'TIMESTAMP_LTZ' ? 'Z' : '';
    return (value) =>
      text(value)
        .replace(' ', 'T')
        .replace(/\.0+$|(\.\d+?)0+$/, '$1') + zone;
  }
  switch (type.kind) {
    case 'ARRAY': {
      const element = valueToNode(type.element);
      return (value) => (value as Row).map(element);
    }
    case 'ROW': {
      const fields = type.fields.map((field) => valueToNode(field.type));
      return (value) => new Map(type.fields.map(({ name }, at) => [name, fields[at]((value as Row)[at])]));
    }
    case 'MAP':
    case 'MULTISET': {
      const [key, held] = entryTypes(type).map(valueToNode);
      return (value) => new Map((value as Entries).map((entry) => [nodeText(key(entry[0])), held(entry[1])]));
    }
    default:
      return valueToJson(type) as (value: Value) => JsonNode;
  }
}
