import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '#connectors';
import { PostgresEpochStore } from '#query-host';
import type { EpochRecord, EpochTransaction } from '#table-core';

const POLL_MS = 50;
const LONGEST_SILENCE_MS = 60_000;

/** The service's store, which also notes when each epoch was committed. */
export class WatchedStore extends PostgresEpochStore {
  /** Set for the last check, which only reads results: storing what it changes would double its time. */
  discardsState = false;
  private readonly committedAt = new Map<number, number>();
  private lastCommitAt = Infinity;
  /** The first epoch of the first compaction that has written all state again. */
  private compactedFrom: number | undefined;

  override async commit(epoch: number, write: (transaction: EpochTransaction) => Promise<EpochRecord>): Promise<void> {
    let record: EpochRecord | undefined;
    await super.commit(epoch, async (transaction) => {
      record = await write(transaction);
      return this.discardsState ? { ...record, state: [], dropStateBefore: undefined } : record;
    });
    this.compactedFrom ??= record?.dropStateBefore;
    this.committedAt.set(epoch, (this.lastCommitAt = performance.now()));
  }

  /** Waits until Postgres holds no block from before a compaction. */
  async untilCompacted(database: Database, queryId: string): Promise<void> {
    const oldestEpoch = async (): Promise<number> => {
      const { rows } = await database.query('SELECT min(epoch) FROM tidetable.state_blocks WHERE query_id = $1', [
        queryId,
      ]);
      return Number(rows[0].min);
    };
    while (this.compactedFrom === undefined || (await oldestEpoch()) < this.compactedFrom) {
      if (performance.now() - this.lastCommitAt > LONGEST_SILENCE_MS) throw new Error('no compaction has finished');
      await sleep(POLL_MS);
    }
  }

  /** The longest time between two commits since that compaction began. */
  longestWaitInCompaction(): number {
    let longest = 0;
    for (const [epoch, at] of this.committedAt) {
      if (epoch >= Number(this.compactedFrom))
        longest = Math.max(longest, at - (this.committedAt.get(epoch - 1) ?? at));
    }
    return longest;
  }
}
