import { notNull, required, StatementError, Types } from '#table-core';
import type { Connector, ExternalTable, Options, Row, SourceReader, StoredColumn } from '#table-core';

const MOST_BYTES = 1 << 22;
/** Core NATS holds nothing, so its sample is what comes in this time. */
const LISTEN_MS = 3000;
const READ_MS = 10_000;
/** A record of a file may have many lines. */
const LINES_PER_RECORD = 100;

async function takeRows(
  open: (wake: () => void) => Promise<SourceReader>,
  count: number,
  patienceMs: number,
): Promise<{ rows: Row[]; isWhole: boolean }> {
  let wake = (): void => {};
  let expired = false;
  const reader = await open(() => wake());
  const timer = setTimeout(() => {
    expired = true;
    wake();
  }, patienceMs);
  const rows: Row[] = [];
  try {
    for (let bytes = 0; rows.length < count && bytes < MOST_BYTES && !expired;) {
      const batch = reader.read(Math.min(count - rows.length, 100));
      if (batch === 'finished') return { rows, isWhole: true };
      if (batch === 'empty') await new Promise<void>((resolve) => (wake = resolve));
      else if (batch.rejected.length > 0) throw batch.rejected[0].error;
      else {
        const present = batch.rows.filter(([body]) => body !== null).slice(0, count - rows.length);
        for (const row of present) bytes += (row[0] as string | Uint8Array).length;
        rows.push(...present);
      }
    }
    return { rows, isWhole: false };
  } finally {
    clearTimeout(timer);
    await reader.close();
  }
}

/** Reads the first messages or lines through the connector's own source, as a table in the raw format. */
function sampleRaw(
  connector: Connector,
  table: Pick<ExternalTable, 'columns' | 'primaryKey' | 'options'>,
  count: number,
): Promise<{ rows: Row[]; isWhole: boolean }> {
  const { source } = connector.ports({ ...table, name: 'preview', options: { ...table.options, format: 'raw' } });
  const listens = table.options.jetstream?.trim().toLowerCase() === 'false';
  const context = { queryId: 'preview', operatorId: 'preview', durable: false, timeZone: 'UTC', notice() {} };
  const columns = [...table.columns.keys()];
  const open = (wake: () => void): Promise<SourceReader> =>
    required(source, 'the source').open({ columns, stopAtPresentEnd: !listens, wake }, context);
  return takeRows(open, count, listens ? LISTEN_MS : READ_MS);
}

/** The source's own hint is for a table, which makes the stream that it names. */
function withPreviewHint(error: unknown): unknown {
  if (!(error instanceof StatementError) || error.code !== 'no-stream') return error;
  const hint = `a preview makes no stream: name one that captures the subject, or listen for ${LISTEN_MS / 1000} s with 'jetstream' = 'false'`;
  return new StatementError(error.message, { code: error.code, hint });
}

export async function sampleMessages(connector: Connector, options: Options, count: number): Promise<Uint8Array[]> {
  const columns: StoredColumn[] = [{ name: 'body', type: Types.BYTES }];
  const isKeyed = connector.names.includes('nats-kv');
  if (isKeyed) columns.push({ name: 'key', type: notNull(Types.STRING) });
  const table = { columns, primaryKey: isKeyed ? [1] : [], options };
  const { rows } = await sampleRaw(connector, table, count).catch((error: unknown) => {
    throw isKeyed ? error : withPreviewHint(error);
  });
  return rows.map(([body]) => body as Uint8Array);
}

/** The start of the first file, as UTF-8. */
export async function sampleFile(
  connector: Connector,
  options: Options,
  count: number,
): Promise<{ head: Buffer; isWhole: boolean }> {
  const columns: StoredColumn[] = [
    { name: 'line', type: Types.STRING },
    { name: 'file', type: Types.STRING, metadata: { key: 'file.path', virtual: true } },
  ];
  const { rows, isWhole } = await sampleRaw(connector, { columns, primaryKey: [], options }, count * LINES_PER_RECORD);
  const lines = rows.filter(([, file]) => file === rows[0][1]).map(([line]) => `${line as string}\n`);
  return { head: Buffer.from(lines.join('')), isWhole: isWhole || lines.length < rows.length };
}
