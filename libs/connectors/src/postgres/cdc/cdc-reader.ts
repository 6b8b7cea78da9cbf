import {
  type Json,
  type OpenContext,
  required,
  type SourceBatch,
  type SourceReader,
  type SourceRequest,
  TransientError,
} from '#table-core';
import type { DedicatedConnection } from '../connection';
import { Cursor, Pages, RowBatch } from '../scan';
import { requireTable } from '../schema';
import { type Capture, checkShape, describeCapture, type Shape, shapeOf } from './capture';
import type { CdcTable } from './cdc-options';
import { ChangeStream } from './change-stream';
import type { Lockstep, Locksteps, Member } from './lockstep';
import { formatLsn, later, type Lsn, parseLsn } from './lsn';
import { Mirror } from './mirror';
import { logCovers, marksOf, type PartitionMarks, partitionsChanged, readPartitions } from './partitions';
import { Slot } from './slot';

type CdcPosition = {
  readonly version: 1;
  readonly shape: Shape;
  /** Null until the whole snapshot has been read. */
  readonly lsn: string | null;
  /** Absent from what earlier releases stored. */
  readonly partitions?: PartitionMarks;
};

interface Parts {
  readonly cdc: CdcTable;
  readonly capture: Capture;
  readonly slot: Slot;
  readonly connection: DedicatedConnection;
  readonly lockstep: Lockstep;
  readonly request: SourceRequest;
  readonly durable: boolean;
}

const CHECK_INTERVAL_MS = 30_000;
const MOST_WANTED = 64;
/** Keys must print alike after a restart. The log ignores row security, so a snapshot that it filters must fail. */
const SESSION = `SET TimeZone = 'UTC'; SET row_security = off; SET statement_timeout = 0; SET lock_timeout = 0;
  SET idle_in_transaction_session_timeout = 0`;

/**
 * Reads a table's snapshot, and then its log from the very place of that snapshot, as exact retractions.
 * A snapshot dies with its connection, so a restart before its end takes a new slot and a new snapshot.
 * So does a restart after a change of partitions that the log does not tell of.
 */
export class CdcReader implements SourceReader, Member {
  stream: ChangeStream | undefined;
  reached: Lsn = 0n;
  position: CdcPosition;
  private snapshot: { readonly pages: Pages; readonly lsn: Lsn; begun: boolean } | undefined;
  /** Places that `markEnd` waits for the position to pass. */
  private wanted: Lsn[] = [];
  private failure: { readonly error: unknown } | undefined;
  private closed = false;
  private readonly mirror: Mirror;
  private readonly watchdog = setInterval(() => void this.checkUpstream().catch(() => undefined), CHECK_INTERVAL_MS);

  private constructor(
    private readonly parts: Parts,
    partitions: PartitionMarks,
  ) {
    this.position = { version: 1, shape: shapeOf(parts.capture), lsn: null, partitions };
    this.mirror = new Mirror(parts.capture, required(parts.request.memory, "the source's memory"));
    parts.lockstep.join(this);
  }

  static async open(
    cdc: CdcTable,
    locksteps: Locksteps,
    request: SourceRequest,
    context: OpenContext,
  ): Promise<CdcReader> {
    const { database } = cdc.target;
    const stored = request.position as CdcPosition | undefined;
    if (stored) checkShape(await requireTable(cdc.target), stored.shape);
    const capture = await describeCapture(cdc, request.columns, context.timeZone);
    if (stored) checkShape(capture.table, stored.shape, shapeOf(capture));
    // Read before any snapshot, so that a change between the two is noticed later.
    const partitions = await readPartitions(database, capture.table);
    const isOutdated = stored?.partitions !== undefined && !logCovers(stored.partitions, partitions);
    if (isOutdated) context.notice(partitionsChanged(capture.table).message);

    const slot = new Slot(database, context, cdc.slotName);
    const connection = await database.dedicated({ replication: 'database' });
    try {
      await connection.query(SESSION);
      const [[systemId]] = await connection.arrays('IDENTIFY_SYSTEM');
      const confirmed = stored?.lsn && !isOutdated ? await slot.confirmed(capture.table) : undefined;
      if (confirmed === undefined) await slot.publish(capture.table);

      const lockstep = locksteps.of(context.queryId, String(systemId));
      const parts = { cdc, capture, slot, connection, lockstep, request, durable: context.durable !== false };
      const reader = new CdcReader(parts, marksOf(partitions));
      if (confirmed === undefined) reader.takeSnapshot().catch((error: unknown) => reader.fail(error));
      else reader.follow(later(confirmed, lsnOf(stored ?? null))).start();
      return reader;
    } catch (error) {
      await connection.close();
      throw error;
    }
  }

  get waiting(): boolean {
    return this.wanted.length > 0 || (this.stream?.queuedChanges ?? 0) > 0;
  }

  wake(): void {
    this.parts.request.wake();
  }

  read(maxRows: number): SourceBatch | 'empty' {
    if (this.failure) throw this.failure.error;
    return this.stream ? this.readLog(this.stream, maxRows) : this.readSnapshot(maxRows);
  }

  owesRows(): boolean {
    // A failed stream has dropped what it owed. Reading it fails the epoch, which must not end without those rows.
    return this.failure !== undefined || (this.stream?.holdsUpTo(this.parts.lockstep.target) ?? false);
  }

  lag(): number {
    return this.stream?.queuedChanges ?? Math.max(1, this.snapshot?.pages.buffered ?? 0);
  }

  async markEnd(): Promise<(position: Json) => boolean> {
    await this.checkUpstream();
    // A commit of our own flushes the log, so the stream gets there at once, past any asynchronous commit.
    const { rows } = await this.parts.cdc.target.database.query<{ lsn: string }>(
      `SELECT pg_logical_emit_message(true, 'tidetable', '') AS lsn`,
    );
    const end = parseLsn(rows[0].lsn);
    // Passing a later place answers an earlier caller too, so the list can stay short.
    this.wanted.push(this.wanted.length < MOST_WANTED ? end : later(end, this.wanted.pop() ?? end));
    this.wake();
    return (position) => lsnOf(position) >= end;
  }

  committed(position: Json): void {
    this.stream?.committed(lsnOf(position));
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    const { lockstep, connection, slot, durable } = this.parts;
    clearInterval(this.watchdog);
    lockstep.leave(this);
    this.stream?.stop();
    await connection.close();
    if (!durable) await slot.drop();
  }

  /** Not awaited by `open`: making a slot waits for every transaction that is running, however long. */
  private async takeSnapshot(): Promise<void> {
    const { slot, connection, capture, cdc, durable } = this.parts;
    const lsn = await slot.createWithSnapshot(connection, !durable);
    const { kind, sqlName } = capture.table;
    const sql = `SELECT ${capture.fetched.map((column) => column.sqlName).join(', ')} FROM ${kind === 'r' ? 'ONLY ' : ''}${sqlName}`;
    const cursor = await Cursor.declare(connection, sql, cdc.fetchSize);
    this.snapshot = { pages: new Pages(cursor, () => this.wake()), lsn, begun: false };
  }

  private readSnapshot(maxRows: number): SourceBatch | 'empty' {
    const { snapshot, mirror } = this;
    const page = snapshot?.pages.take(maxRows) ?? [];
    if (!snapshot || (page.length === 0 && !snapshot.pages.finished)) return 'empty';
    const batch = this.newBatch();
    if (!snapshot.begun) {
      snapshot.begun = true;
      mirror.beginSnapshot();
      if (!this.keyHoldsAcrossSnapshots()) mirror.dropUnseen(batch);
    }
    for (const texts of page) mirror.addFromSnapshot(texts, batch);
    if (snapshot.pages.finished) {
      mirror.dropUnseen(batch);
      this.snapshot = undefined;
      const stream = this.follow(snapshot.lsn);
      this.parts.connection.query('COMMIT').then(
        () => stream.start(),
        (error: unknown) => this.fail(error),
      );
    }
    return batch.finish(this.position, { snapshot: true });
  }

  /** The planner relies on a declared key, and rows of two snapshots could share one that is not their identity. */
  private keyHoldsAcrossSnapshots(): boolean {
    const { cdc, capture } = this.parts;
    const declared = cdc.primaryKey.map((at) => cdc.columns[at].name.toLowerCase());
    const { identity } = capture;
    return (
      declared.length === 0 ||
      (identity.length > 0 && identity.every(({ name }) => declared.includes(name.toLowerCase())))
    );
  }

  private follow(from: Lsn): ChangeStream {
    const { connection, capture, slot, cdc, lockstep } = this.parts;
    this.moveTo(from);
    return (this.stream = new ChangeStream({
      connection,
      capture,
      slot,
      from,
      maxTransactionBytes: cdc.maxTransactionBytes,
      onProgress: () => lockstep.wakeWaiting(),
      onFailure: (error) => this.fail(error),
    }));
  }

  private readLog(stream: ChangeStream, maxRows: number): SourceBatch | 'empty' {
    const { lockstep } = this.parts;
    lockstep.advance(maxRows);
    const { target } = lockstep;
    const awaited = this.wanted.some((end) => end <= target);
    if (!awaited && !stream.holdsUpTo(target)) return 'empty';

    const batch = this.newBatch();
    for (const { changes } of stream.takeUpTo(target)) for (const change of changes) this.mirror.apply(change, batch);
    this.moveTo(target);
    return batch.finish(this.position, { before: this.position.lsn });
  }

  private moveTo(lsn: Lsn): void {
    this.reached = later(this.reached, lsn);
    this.position = { ...this.position, lsn: formatLsn(this.reached) };
    this.wanted = this.wanted.filter((end) => end > this.reached);
  }

  private newBatch(): RowBatch {
    return new RowBatch(this.parts.capture.table, this.parts.capture.columns);
  }

  /** The log says nothing when a table is dropped or unpublished, and nothing of a new type until the next write. */
  private async checkUpstream(): Promise<void> {
    const { cdc, capture, slot } = this.parts;
    try {
      checkShape(await requireTable(cdc.target), this.position.shape);
      if (this.stream) await slot.confirmed(capture.table);
      await this.checkPartitions();
    } catch (error) {
      if (!(error instanceof TransientError)) this.fail(error);
      throw error;
    }
  }

  private async checkPartitions(): Promise<void> {
    const { cdc, capture } = this.parts;
    // Taken first, since another check may meanwhile add partitions that this one is too early to see.
    const { partitions: known = [] } = this.position;
    const present = await readPartitions(cdc.target.database, capture.table);
    if (!logCovers(known, present)) {
      const error = partitionsChanged(capture.table);
      this.fail(error);
      throw error;
    }
    const partitions = [...new Set([...(this.position.partitions ?? []), ...marksOf(present)])];
    this.position = { ...this.position, partitions };
  }

  private fail(error: unknown): void {
    this.failure ??= { error };
    if (!this.closed) this.wake();
  }
}

function lsnOf(position: Json): Lsn {
  const text = (position as CdcPosition | null)?.lsn;
  return text ? parseLsn(text) : 0n;
}
