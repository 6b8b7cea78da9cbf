import { isUtf8 } from 'node:buffer';
import { OptionReader, RowError, Types } from '#table-core';
import type { Options, Schema, SqlType } from '#table-core';
import { filledCount, isNestEnvelope, mayBeGrouped, parseJsonValues, readCsvOptions, sampleCsv } from '../formats';
import type { JsonNode } from '../formats';
import { guessFields, guessTextType } from './guess-type';

const DECIMAL_COMMA = /^\s*-?\d[\d.]*,\d+\s*$/;

export interface Proposal {
  readonly columns: Schema;
  /** The options of the format. */
  readonly options: Options;
  readonly notice?: string;
}

function member(node: JsonNode | undefined, name: string): JsonNode {
  return node instanceof Map ? (node.get(name) ?? null) : null;
}

const debeziumEvent = (node: JsonNode): JsonNode => member(node, 'payload') ?? node;

/** Where each envelope keeps its rows. */
const ROWS_OF: Readonly<Record<string, (node: JsonNode) => JsonNode[]>> = {
  'nest-json': (node) => [member(node, 'data')].flat(),
  'changelog-json': (node) => (/^[+-][IUD]$/.test(String(member(node, 'op'))) ? [member(node, 'data')] : []),
  'debezium-json': (node) => ['after', 'before'].map((image) => member(debeziumEvent(node), image)),
  json: (node) => [node],
};

function guessEnvelope(nodes: readonly JsonNode[]): string {
  if (nodes.every(isNestEnvelope)) return 'nest-json';
  const holdsRows = (format: string, node: JsonNode): boolean =>
    ROWS_OF[format](node).some((row) => row instanceof Map);
  if (nodes.every((node) => holdsRows('changelog-json', node))) return 'changelog-json';
  const isEvent = (node: JsonNode): boolean =>
    member(debeziumEvent(node), 'op') !== null && holdsRows('debezium-json', node);
  return nodes.every(isEvent) ? 'debezium-json' : 'json';
}

function objectsIn(record: Buffer): JsonNode[] {
  try {
    return parseJsonValues(record)
      .flat()
      .filter((node) => node instanceof Map);
  } catch (error) {
    if (error instanceof RowError) return [];
    throw error;
  }
}

/** Undefined where no record is a JSON object. */
export function proposeJson(records: readonly Buffer[], given: Options): Proposal | undefined {
  const nodes = records.flatMap(objectsIn);
  if (nodes.length === 0) return undefined;
  const format = given.format ?? guessEnvelope(nodes);
  return { columns: guessFields(nodes.flatMap(ROWS_OF[format])), options: { ...given, format } };
}

function commonest(values: readonly number[]): { value: number; count: number } {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  const [value, count] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
  return { value, count };
}

/** The delimiter is the one that cuts most records into the same number of fields. */
export function proposeCsv(head: Buffer, isWhole: boolean, given: Options, isFile: boolean, count: number): Proposal {
  const options = readCsvOptions(new OptionReader(given, 'the preview'));
  const { sample, width } = sampleCsv(options, head, isWhole, count + 1)
    .map((each) => ({ sample: each, width: commonest(each.records.map(({ texts }) => texts.length)) }))
    .reduce((best, each) =>
      each.width.value > 1 && (best.width.value <= 1 || each.width.count > best.width.count) ? each : best,
    );
  const fitting = sample.records.filter(({ texts }) => texts.length === width.value);
  const fullest = Math.max(...fitting.map(filledCount));
  const top = Math.max(
    0,
    fitting.findIndex((record) => filledCount(record) > fullest / 2),
  );
  const titles = fitting[top]?.texts.map((text) => text.trim()) ?? [];
  const named = titles.filter((title) => title !== '');
  const looksLikeHeader =
    new Set(named).size === named.length && named.every((title) => guessTextType([title]) === Types.STRING);
  const hasHeader = isFile && (options.header === 'auto' ? looksLikeHeader : options.header !== 'false');
  const rows = hasHeader ? fitting.slice(top + 1) : fitting;
  const { delimiter } = sample.options;
  const hasDecimalCommas =
    delimiter !== ',' && rows.some(({ texts }) => texts.some((text) => DECIMAL_COMMA.test(text)));
  // Beside `12,5`, `1.200` is no fraction.
  const typeOf = (texts: string[]): SqlType =>
    hasDecimalCommas && options.decimalSeparator !== '.' && texts.some((text) => mayBeGrouped(text.trim()))
      ? Types.STRING
      : guessTextType(texts);
  const columns = titles
    .map((title, at) => ({
      name: hasHeader ? title : `f${at}`,
      type: typeOf(rows.map(({ texts }) => texts[at])),
    }))
    .filter(({ name }) => name !== '');
  return {
    columns,
    options: { ...given, format: 'csv', ...(delimiter !== ',' && { 'csv.field-delimiter': delimiter }) },
  };
}

export function proposeRaw(records: readonly Buffer[], given: Options): Proposal {
  const type = records.every((record) => isUtf8(record)) ? Types.STRING : Types.BYTES;
  return { columns: [{ name: 'body', type }], options: { ...given, format: 'raw' } };
}
