import { asBuffer, OptionReader, RowError, StatementError, Types, typeToString, valueToJson } from '#table-core';
import type { Connector, Decoder, Json, Options, RecordSplitter } from '#table-core';
import { BatchBuilder, jsonSplitter, readFormat, readFormatName } from '../formats';
import { proposeCsv, proposeJson, proposeRaw } from './propose';
import type { Proposal } from './propose';
import { sampleFile, sampleMessages } from './sample';

const PREVIEWED = ['nats', 'nats-kv', 'filesystem'];
const DEFAULT_SAMPLE = 100;
const MOST_NOTICES = 10;
const FORMAT_OPTION = /^(format$|(csv|raw|([a-z]+-)?json)\.)/;

export interface PreviewRequest {
  readonly connector: string;
  readonly options: Options;
  /** How many messages or records to look at. */
  readonly limit?: number;
}

export interface Preview {
  /** Types are SQL text. */
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  /** The options of the format, to be added to the table's. */
  readonly options: Options;
  /** The sample, as a table with those columns and options reads it. */
  readonly rows: readonly Json[];
  readonly notices: readonly string[];
}

function recordsOf(head: Buffer, isWhole: boolean, splitter: RecordSplitter, from: number, count: number): Buffer[] {
  const records: Buffer[] = [];
  for (let at = from; records.length < count && (at = splitter.next(head, at, isWhole)) >= 0;) {
    records.push(head.subarray(splitter.start, splitter.end));
  }
  return records;
}

function propose(records: readonly Buffer[], given: Options, csv: () => Proposal): Proposal {
  if (given.format === 'raw') return proposeRaw(records, given);
  if (given.format === 'csv') return csv();
  const json = proposeJson(records, given);
  if (json) return json;
  if (given.format !== undefined)
    throw new RowError('no message in the sample is a JSON object', { code: 'invalid-json' });
  const raw = proposeRaw(records, given);
  const table = raw.columns[0].type === Types.STRING ? csv() : raw;
  if (table.columns.length > 1) return table;
  return { ...raw, notice: 'the sample is neither JSON objects nor CSV, so each message or line is one value' };
}

function tryOut(
  proposal: Proposal,
  records: readonly Buffer[],
  file: { head: Buffer; isWhole: boolean } | undefined,
  count: number,
): Preview {
  const { columns, options } = proposal;
  if (columns.length === 0) throw new RowError('the sample has no fields', { code: 'no-sample' });
  const reader = new OptionReader(options, 'the preview');
  const format = readFormat(reader, { columns, primaryKey: [] });
  reader.finish();
  const notices = proposal.notice === undefined ? [] : [proposal.notice];
  const request = { columns: [...columns.keys()], timeZone: 'UTC', notice: (text: string) => void notices.push(text) };
  const layout = file && format.fileReader(request)(file.head, file.isWhole);
  const decoder: Decoder = layout?.decoder ?? format.decoder(request);
  const batch = new BatchBuilder();
  for (const record of file && layout
    ? recordsOf(file.head, file.isWhole, layout.splitter, layout.offset, count)
    : records) {
    try {
      decoder.decode(record, 0, record.length, batch);
    } catch (error) {
      batch.reject(error);
    }
    batch.endMessage();
  }
  notices.push(...batch.rejected.map(({ message, error }) => `record ${message + 1}: ${error.message}`));
  return {
    columns: columns.map(({ name, type }) => ({ name, type: typeToString(type) })),
    options,
    rows: batch.rows.slice(0, count).map(valueToJson(Types.row(columns))),
    notices: notices.slice(0, MOST_NOTICES),
  };
}

/** Samples a subject, a bucket or a file, and proposes its format and columns. It changes nothing. */
export async function previewTable(connectors: readonly Connector[], request: PreviewRequest): Promise<Preview> {
  const { connector: name, limit = DEFAULT_SAMPLE } = request;
  const connector = PREVIEWED.includes(name) ? connectors.find(({ names }) => names.includes(name)) : undefined;
  if (!connector) throw new StatementError(`a preview is for ${PREVIEWED.join(', ')} tables, not "${name}"`);
  const entries = Object.entries(request.options);
  const place = Object.fromEntries(entries.filter(([key]) => !FORMAT_OPTION.test(key)));
  const given = Object.fromEntries(entries.filter(([key]) => FORMAT_OPTION.test(key)));
  if (given.format !== undefined) given.format = readFormatName(new OptionReader(given, 'the preview'));

  const file = name === 'filesystem' ? await sampleFile(connector, place, limit) : undefined;
  const records = file
    ? recordsOf(file.head, file.isWhole, jsonSplitter(file.head), 0, limit)
    : (await sampleMessages(connector, place, limit)).map(asBuffer);
  if (records.length === 0) throw new RowError('there is nothing to sample yet', { code: 'no-sample' });
  const text = file?.head ?? Buffer.from(records.join('\n'));
  const csv = (): Proposal => proposeCsv(text, file?.isWhole ?? true, given, file !== undefined, limit);
  return tryOut(propose(records, given, csv), records, file, limit);
}
