import { crc32 } from 'node:zlib';
import type { Database } from '#connectors';
import {
  asBuffer,
  type EpochTransaction,
  type Progress,
  type StagedPart,
  type StateBlock,
  type TaskStore,
  TransientError,
} from '#table-core';
import { fenced } from './epoch-store';
import { readStateLog } from './state-log';

const BLOCKS_PER_STATEMENT = 8;

/**
 * The state of one task other than the first. A block that it stages bears its generation, and counts only once the
 * coordinator's commit has cleared that mark. So a task needs no fence: what a stale one stages, nobody publishes.
 */
export class TaskBlocks implements TaskStore {
  constructor(
    private readonly database: Database,
    private readonly queryId: string,
    private readonly generation: string,
    private readonly task: number,
    private readonly layout: string | null,
  ) {}

  async load(restore: (block: StateBlock) => void): Promise<Progress | undefined> {
    const progress = await this.progress();
    for await (const block of readStateLog(this.database, this.queryId, this.task)) restore(block);
    if ((await this.progress()) !== progress) throw fenced();
    return progress === null ? undefined : (JSON.parse(progress) as Progress);
  }

  /**
   * `first` is the ordinal of the first block. It does not wait for the disk: the commit that publishes the blocks
   * does, and fails if a crash of Postgres has lost any.
   */
  async stage(epoch: number, blocks: readonly StateBlock[], first = 0): Promise<void> {
    for (let at = 0; at < blocks.length; at += BLOCKS_PER_STATEMENT) {
      const some = blocks.slice(at, at + BLOCKS_PER_STATEMENT);
      const rows = some.map((block, i) => `($1, $2, $3, $4, ${first + at + i}, ${crc32(block)}, $${i + 5})`);
      await this.database.query(
        `INSERT INTO tidetable.task_blocks (query_id, staged_by, task, epoch, ordinal, checksum, bytes)
         VALUES ${rows.join()} RETURNING set_config('synchronous_commit', 'off', true)`,
        [this.queryId, this.generation, this.task, epoch, ...some.map(asBuffer)],
      );
    }
  }

  private async progress(): Promise<string | null> {
    const { rows } = await this.database.query(
      'SELECT progress FROM tidetable.checkpoints WHERE query_id = $1 AND layout IS NOT DISTINCT FROM $2',
      [this.queryId, this.layout],
    );
    if (rows.length === 0) throw fenced();
    return rows[0].progress;
  }
}

/** Clearing the mark copies no bytes. */
export async function publishBlocks(
  transaction: EpochTransaction,
  { queryId, id }: { queryId: string; id: string },
  epoch: number,
  parts: readonly StagedPart[],
): Promise<void> {
  const staged = parts.reduce((total, { blocks }) => total + blocks, 0);
  if (staged > 0) {
    const { rows } = await transaction.query(
      `UPDATE tidetable.task_blocks SET staged_by = NULL WHERE query_id = $1 AND staged_by = $2 AND epoch = $3
       RETURNING task`,
      [queryId, id, epoch],
    );
    if (rows.length !== staged) throw new TransientError(`state that the tasks staged for epoch ${epoch} is gone`);
  }
  for (const { task, dropStateBefore } of parts) {
    if (dropStateBefore === undefined) continue;
    await transaction.query(
      'DELETE FROM tidetable.task_blocks WHERE query_id = $1 AND task = $2 AND epoch < $3 AND staged_by IS NULL',
      [queryId, task, dropStateBefore],
    );
  }
}
