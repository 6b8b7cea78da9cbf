import { OptionReader, parseTimestamp, StatementError } from '#table-core';
import type { ExternalTable, Format } from '#table-core';
import type { ConnectorEnvironment } from '../environment';
import { BodyColumns, readFormat } from '../formats';
import { readDataLossPolicy } from './data-loss';
import { checkNatsMetadata } from './metadata';
import { PARTITIONS, type Partitions, readPartitions } from './partitions';
import { readServerOptions } from './server-options';
import type { JetStreamSettings } from './source/jetstream-reader';
import type { Startup } from './source/stream-position';
import { SubjectTemplate } from './subject-template';

/** Flink's Kafka connector spells the first two with `-offset`. */
const STARTUP_MODES = ['earliest', 'latest', 'sequence', 'timestamp', 'earliest-offset', 'latest-offset'] as const;
const [MODE, SEQUENCE, TIME, MILLIS] = ['mode', 'sequence', 'timestamp', 'timestamp-millis'].map(
  (name) => `scan.startup.${name}`,
);
/** JetStream counts time in 64 bits of nanoseconds. */
const LATEST_START_MS = 9e12;

/** A `nats` table, with its options read. */
export interface NatsTable extends JetStreamSettings {
  readonly table: ExternalTable;
  readonly template: SubjectTemplate | undefined;
  readonly partitions: Partitions | undefined;
  readonly jetstream: boolean;
  readonly body: BodyColumns;
  readonly format: Format;
  /** Set where the table has a key and its format has no kinds: a message is then an upsert, or deletes a key. */
  readonly upsertsByKey: boolean;
}

function readStartup(options: OptionReader): Startup {
  const mode = options.choice(MODE, STARTUP_MODES) ?? 'earliest';
  const sequence = options.integer(SEQUENCE, { min: 1 });
  const millis = options.integer(MILLIS, { min: 0, max: LATEST_START_MS });
  const time = options.parsed(TIME, 'a time such as 2026-01-31T08:00:00Z', (text) => {
    const value = Number(parseTimestamp(text.trim(), 3));
    return value >= 0 && value <= LATEST_START_MS ? value : undefined;
  });
  if (sequence !== undefined && mode !== 'sequence') throw options.invalid(SEQUENCE, `needs '${MODE}' = 'sequence'`);
  if (millis !== undefined && time !== undefined) throw options.invalid(MILLIS, `cannot be used with "${TIME}"`);
  if ((millis ?? time) !== undefined && mode !== 'timestamp') {
    throw options.invalid(time === undefined ? MILLIS : TIME, `needs '${MODE}' = 'timestamp'`);
  }
  if (mode === 'sequence') return { mode, sequence: sequence ?? Number(options.required(SEQUENCE)) };
  if (mode === 'timestamp') return { mode, time: new Date(millis ?? time ?? options.required(TIME)) };
  return { mode: mode.startsWith('latest') ? 'latest' : 'earliest' };
}

function readStreamName(options: OptionReader): string | undefined {
  return options.parsed('stream', 'a name of at most 200 characters, with no space and none of . * > / \\', (name) =>
    /^[^\s\p{Cc}.*>/\\]{1,200}$/u.test(name) ? name : undefined,
  );
}

export function readNatsTable(table: ExternalTable, environment: ConnectorEnvironment): NatsTable {
  const options = new OptionReader(table.options, `table "${table.name}"`);
  const jetstream = options.boolean('jetstream') ?? true;
  const stream = readStreamName(options);
  const subject = stream === undefined ? options.required('subject') : options.string('subject');
  const template = subject === undefined ? undefined : SubjectTemplate.read(options, table, subject);
  const needsStream = Object.keys(table.options).find((name) => name === 'stream' || name.startsWith('scan.'));
  if (!jetstream && needsStream) throw options.invalid(needsStream, "needs JetStream, and 'jetstream' is 'false'");
  const partitions = readPartitions(options, template);
  const transactions = options.boolean('scan.transactions');
  if (transactions && partitions) {
    throw options.invalid('scan.transactions', `cannot be used with "${PARTITIONS}", which are read apart`);
  }
  checkNatsMetadata(table);
  const body = new BodyColumns(table);
  const format = readFormat(options, body.schema);
  if (body.schema.primaryKey.length < table.primaryKey.length && format.changelog !== 'append') {
    throw new StatementError(`the PRIMARY KEY of table "${table.name}" must lie in the body of its changes`);
  }
  const nats: NatsTable = {
    table,
    server: readServerOptions(options, environment),
    stream,
    template: partitions?.isNumbered ? template?.numbered(partitions.filters.length) : template,
    partitions,
    filter: template?.filter,
    jetstream,
    startup: readStartup(options),
    onDataLoss: readDataLossPolicy(options),
    transactions: transactions ?? true,
    body,
    format,
    upsertsByKey: table.primaryKey.length > 0 && format.changelog === 'append',
  };
  options.finish();
  return nats;
}
