import type { QuerySettings } from '../catalog';
import type { Changes } from '../changelog';
import { ConnectorError } from '../errors';
import type {
  DeadLetter,
  EpochRecord,
  EpochStore,
  EpochTransaction,
  OutboxEntry,
  Progress,
  WrittenChanges,
} from '../ports';
import type { StateDelta } from '../state';
import type { JobOptions } from './job-api';
import type { JobMeters } from './job-meters';
import { RowFailures } from './row-failures';
import type { SinkChanges } from './sink-changes';
import type { SinkDelivery } from './sink-delivery';

/** An epoch that has been computed. */
export interface Epoch extends Pick<Progress, 'epoch' | 'positions' | 'staleKeys' | 'finished'> {
  readonly rowsIn: number;
  readonly lateRows: number;
  readonly letters: readonly DeadLetter[];
  readonly replayed: readonly string[];
  readonly delta: StateDelta;
  /** By sink; an entry for no sink is the result of a SELECT. */
  readonly outputs: ReadonlyMap<string, SinkChanges>;
}

export const NO_PROGRESS: Progress = {
  epoch: 0,
  positions: {},
  counters: { rowsIn: 0, rowsOut: 0, lateRows: 0, deadLetters: 0 },
  staleKeys: [],
  finished: false,
};

/** Writes epochs to the sinks and the store, one at a time. After a failure it is not used again. */
export class Committer {
  progress: Progress;
  /** Rows that an outbox sink refused after their epoch's commit. The next commit keeps them. */
  private readonly refusedLate: RowFailures;
  private heldBack: OutboxEntry | undefined;

  constructor(
    private readonly settings: QuerySettings,
    private readonly options: JobOptions,
    private readonly sinks: readonly SinkDelivery[],
    stored: Progress | undefined,
    private readonly meters?: JobMeters,
  ) {
    this.progress = stored ?? NO_PROGRESS;
    this.refusedLate = new RowFailures(settings);
    for (const sink of sinks) sink.staleKeys.restore(this.progress.staleKeys);
  }

  get owesCommit(): boolean {
    return this.refusedLate.letters.length > 0;
  }

  get holdsObsoleteState(): boolean {
    return this.options.store?.holdsObsoleteState === true;
  }

  async commit(epoch: Epoch): Promise<void> {
    const { store } = this.options;
    const began = performance.now();
    const before = new RowFailures(this.settings);
    const outbox: EpochRecord['outbox'][number][] = [];
    const sent: WrittenChanges[] = [];
    let rowsOut = 0;
    for (const [id, changes] of epoch.outputs) {
      const sink = this.sinks.find((each) => each.id === id);
      if (sink === undefined) {
        await this.options.onResult?.({ rows: changes.rows, kinds: changes.kinds });
        rowsOut += changes.rows.length;
      } else if (sink.delivery === 'direct') {
        rowsOut += await sink.send(changes, (each) => sink.writer.write(each, { epoch: epoch.epoch }), before, sent);
      } else if (sink.delivery === 'outbox') {
        rowsOut += await sink.send(changes, (each) => keepFor(id, each, outbox), before, sent);
      }
    }
    const letters = [...this.refusedLate.take().letters, ...epoch.letters, ...before.letters];

    let progress = this.progress;
    let deadLetters = letters;
    const write = async (transaction: EpochTransaction | undefined): Promise<EpochRecord> => {
      const within = new RowFailures(this.settings);
      const written = [...sent];
      const rowsWritten = await this.writeTransactional(epoch, transaction, within, written);
      deadLetters = [...letters, ...within.letters];
      progress = this.progressAfter(epoch, rowsOut + rowsWritten, deadLetters.length);
      return { ...epoch.delta, progress, deadLetters, replayed: epoch.replayed, written, outbox };
    };
    await (store ? store.commit(epoch.epoch, write) : write(undefined));
    // With no store, this is the only trace that they leave.
    if (!store) for (const { cause } of deadLetters) this.options.onNotice?.(`dead letter: ${cause}`);
    this.progress = progress;
    if (this.heldBack) await this.drainOutbox();
    // Nothing older waits in the outbox, so these need not be read back from it.
    else if (store)
      await this.deliver(
        store,
        outbox.map((entry) => ({ ...entry, epoch: epoch.epoch, ageMs: 0 })),
        began,
      );
    this.meters?.committed(deadLetters, performance.now() - began);
  }

  /** Stops at an entry with refused rows, which stays in the outbox until a commit has kept them. */
  async drainOutbox(): Promise<void> {
    const { store } = this.options;
    if (store === undefined || !this.sinks.some(({ delivery }) => delivery === 'outbox')) return;
    if (this.heldBack) await store.delivered(this.heldBack.sink, this.heldBack.epoch);
    this.heldBack = undefined;
    for (let entries = await store.pendingOutbox(); entries.length > 0; entries = await store.pendingOutbox()) {
      await this.deliver(store, entries, performance.now());
      if (this.heldBack) return;
    }
  }

  /** `agedAt` is when the entries had their `ageMs`. */
  private async deliver(store: EpochStore, entries: readonly OutboxEntry[], agedAt: number): Promise<void> {
    for (const entry of entries) {
      const sink = this.sinks.find(({ id }) => id === entry.sink);
      if (!sink) throw new ConnectorError(`the outbox holds rows for "${entry.sink}", which the query does not write`);
      const ageMs = entry.ageMs === undefined ? undefined : entry.ageMs + performance.now() - agedAt;
      await sink.sendStored(entry.changes, { epoch: entry.epoch, ageMs }, this.refusedLate);
      if (this.owesCommit) return void (this.heldBack = entry);
      await store.delivered(entry.sink, entry.epoch);
    }
  }

  private async writeTransactional(
    { epoch, outputs }: Epoch,
    transaction: EpochTransaction | undefined,
    failures: RowFailures,
    log: WrittenChanges[],
  ): Promise<number> {
    let written = 0;
    for (const sink of this.sinks) {
      const changes = outputs.get(sink.id);
      if (changes === undefined || sink.delivery !== 'transactional') continue;
      written += await sink.send(changes, (each) => sink.writer.write(each, { epoch, transaction }), failures, log);
    }
    return written;
  }

  private progressAfter(epoch: Epoch, rowsOut: number, deadLetters: number): Progress {
    const { counters } = this.progress;
    return {
      epoch: epoch.epoch,
      positions: epoch.positions,
      finished: epoch.finished,
      staleKeys: [...epoch.staleKeys, ...this.sinks.flatMap((sink) => sink.staleKeys.list())],
      counters: {
        rowsIn: counters.rowsIn + epoch.rowsIn,
        rowsOut: counters.rowsOut + rowsOut,
        lateRows: counters.lateRows + epoch.lateRows,
        deadLetters: counters.deadLetters + deadLetters,
      },
    };
  }
}

/** A sink may be handed an epoch in several parts, and the outbox holds one entry for it. */
function keepFor(sink: string, changes: Changes, outbox: EpochRecord['outbox'][number][]): Promise<[]> {
  const earlier = outbox.at(-1)?.sink === sink ? outbox.pop()?.changes : undefined;
  const kinds = changes.kinds && [...(earlier?.kinds ?? []), ...changes.kinds];
  outbox.push({ sink, changes: earlier ? { rows: [...earlier.rows, ...changes.rows], kinds } : changes });
  return Promise.resolve([]);
}
