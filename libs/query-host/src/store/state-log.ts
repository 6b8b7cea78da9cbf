// A task's state as Postgres holds it: blocks in the order of their commits.
import { setImmediate as yieldToIo } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { type Database, type Queryable, quoteLiteral } from '#connectors';
import { asBuffer, ConnectorError, type StateBlock } from '#table-core';

/** The driver and the server each copy a statement whole, and Postgres takes none over 1 GB. */
export const BLOCKS_PER_STATEMENT = 4;
const PAGE_ROWS = 1000;
const PAGE_BYTES = 4 << 20;

/** In binary COPY, the first message starts with a header, and the last holds no row. */
const COPY_HEADER_BYTES = 19;
/** Where each value of a row starts: after the count of its fields, and each after its own length. */
const OFFSETS = { epoch: 6, ordinal: 18, checksum: 26, bytes: 38 } as const;

interface StoredBlock {
  readonly epoch: number;
  readonly ordinal: number;
  readonly checksum: number;
  readonly bytes: Uint8Array;
}

/** A task's published blocks in order. It holds two pages at most: Postgres reads the next while one is used. */
export async function* readStateLog(database: Database, queryId: string, task: number): AsyncGenerator<StateBlock> {
  const pageAfter = (epoch: number, ordinal: number): Promise<StoredBlock[]> =>
    copyBlocks(database, firstBlocks(queryId, task, `(epoch, ordinal) > (${epoch}, ${ordinal})`, PAGE_BYTES));
  for (let page = await pageAfter(0, 0); page.length > 0;) {
    const last = page[page.length - 1];
    const next = pageAfter(last.epoch, last.ordinal);
    // It may fail before it is awaited, or never be awaited.
    next.catch(() => undefined);
    for (const block of page) {
      await yieldToIo();
      yield verified(block, 'a state block');
    }
    page = await next;
  }
}

/** Adds blocks of one epoch to the first task's log, from ordinal `first` on. */
export async function appendBlocks(
  transaction: Queryable,
  queryId: string,
  epoch: number,
  blocks: readonly StateBlock[],
  first: number,
): Promise<void> {
  for (let ordinal = first; ordinal < blocks.length; ordinal += BLOCKS_PER_STATEMENT) {
    const some = blocks.slice(ordinal, ordinal + BLOCKS_PER_STATEMENT);
    const rows = some.map((block, at) => `($1, $2, ${ordinal + at}, ${crc32(block)}, $${at + 3})`);
    await transaction.query(
      `INSERT INTO tidetable.state_blocks (query_id, epoch, ordinal, checksum, bytes) VALUES ${rows.join()}`,
      [queryId, epoch, ...some.map(asBuffer)],
    );
  }
}

/**
 * Deletes about `bytes` of the first task's blocks before `epoch`, and gives whether there were any. The oldest go
 * first: what is left of the old log is then overwritten by the new one when it is loaded.
 */
export async function dropOldestBlocks(
  transaction: Queryable,
  queryId: string,
  { epoch, bytes }: { epoch: number; bytes: number },
): Promise<boolean> {
  const { rowCount } = await transaction.query(
    `DELETE FROM ${logOf(queryId, 0)} AND (epoch, ordinal) IN (
       SELECT epoch, ordinal FROM ${firstBlocks(queryId, 0, `epoch < ${epoch}`, bytes)})`,
  );
  return rowCount !== 0;
}

export function verified({ epoch, checksum, bytes }: Omit<StoredBlock, 'ordinal'>, what: string): Uint8Array {
  if (crc32(bytes) === checksum) return bytes;
  throw new ConnectorError(`${what} of epoch ${epoch} is damaged: its checksum does not match`, {
    code: 'damaged-state',
    hint: 'restore the database from a backup, or delete the query and create it again',
  });
}

function logOf(queryId: string, task: number): string {
  const table = task === 0 ? 'state_blocks WHERE' : `task_blocks WHERE task = ${task} AND staged_by IS NULL AND`;
  return `tidetable.${table} query_id = ${quoteLiteral(queryId)}`;
}

/** Of the blocks that meet `condition`, the first, and more until they come to `bytes`. Lengths cost no reading. */
function firstBlocks(queryId: string, task: number, condition: string, bytes: number): string {
  return `(SELECT *, sum(length(bytes)) OVER (ORDER BY epoch, ordinal) - length(bytes) AS before
    FROM (SELECT * FROM ${logOf(queryId, task)} AND ${condition} ORDER BY epoch, ordinal LIMIT ${PAGE_ROWS}) next) sized
    WHERE before < ${bytes}`;
}

/** By COPY, since the driver reads every result of a SELECT as text, which costs both ends more than the bytes do. */
function copyBlocks(database: Database, source: string): Promise<StoredBlock[]> {
  return database.withConnection(async (connection) => {
    const blocks: StoredBlock[] = [];
    const take = ({ chunk }: { chunk: Buffer }): void => {
      const row = chunk.subarray(blocks.length === 0 ? COPY_HEADER_BYTES : 0);
      if (row.length < OFFSETS.bytes) return;
      blocks.push({
        epoch: Number(row.readBigInt64BE(OFFSETS.epoch)),
        ordinal: row.readInt32BE(OFFSETS.ordinal),
        checksum: Number(row.readBigInt64BE(OFFSETS.checksum)),
        // The driver uses its buffer again.
        bytes: Buffer.from(row.subarray(OFFSETS.bytes)),
      });
    };
    const messages = connection.client.connection.on('copyData', take);
    try {
      await connection.query(
        `COPY (SELECT epoch, ordinal, checksum, bytes FROM ${source} ORDER BY epoch, ordinal) TO STDOUT (FORMAT binary)`,
      );
      return blocks;
    } finally {
      messages.off('copyData', take);
    }
  });
}
