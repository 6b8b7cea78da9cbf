import { ChangeKind } from '../../changelog';
import { RowError } from '../../errors';
import { compileKey } from '../../expr';
import type { MatchSpec, PhysicalNode } from '../../physical';
import { outlivesMatches, rowsReadBefore } from '../../plan';
import { type Exact, isTimestamp, type Key, type Row, type Schema, timestampToMillis } from '../../types';
import type { Batch } from '../batch';
import type { OperatorContext } from '../operator';
import { OrderedPartitions, type StoredPartition } from '../ordered-partitions';
import { emptyLog, type Partition } from '../row-logs';
import { Conditions } from './conditions';
import { type Attempt, Matcher, NO_THREADS } from './matcher';
import { Measures } from './measures';
import { findFirst, findLast, maskOf, type Path } from './path';

/** For each partition. */
const MAX_PARTIAL_MATCHES = 10_000;
const MAX_ROWS_OF_A_MATCH = 100_000;

interface Stored extends StoredPartition {
  /** By their first row. Between rows, the first of them is undecided. */
  readonly attempts: Attempt[];
  matches: number;
}

/**
 * MATCH_RECOGNIZE, for rows that come in order.
 * Accepts +I. Emits +I: a match once it is decided, and every attempt that started before it is too.
 * Stores for each partition its attempts and the rows from the earliest on. A partition with no attempt is dropped,
 * unless PREV, MATCH_NUMBER or ^ needs it. A match that waits holds the watermark behind its last row.
 */
export class MatchRecognize extends OrderedPartitions<Stored> {
  private readonly spec: MatchSpec;
  private readonly schema: Schema;
  private readonly keyOf: (row: Row) => Key;
  private readonly conditions: Conditions;
  private readonly matcher: Matcher;
  private readonly measures: Measures;
  private readonly skipMask: readonly boolean[];
  private readonly rowsBefore: number;
  private readonly keepsPartitions: boolean;
  private readonly holdsWatermark: boolean;
  private readonly timePrecision: number;

  constructor(node: PhysicalNode<MatchSpec>, context: OperatorContext) {
    super(node.spec.order, node.ttlMs?.[0], context);
    const { spec } = node;
    const { afterMatch, definitions, measures } = spec;
    this.spec = spec;
    this.schema = node.inputs[0].schema;
    this.keyOf = compileKey(spec.partitionBy, this.schema);
    this.conditions = new Conditions(spec, context.evaluation);
    this.matcher = new Matcher(spec, this.conditions);
    this.measures = new Measures(node, context.evaluation);
    this.skipMask = maskOf('variables' in afterMatch ? afterMatch.variables : [], spec.variables.length);
    this.rowsBefore = rowsReadBefore([...definitions.terms, ...measures.terms]);
    this.keepsPartitions = outlivesMatches(spec);
    this.holdsWatermark = spec.order === 'rowtime' && node.schema.some((field) => field.time === 'rowtime');
    const timeType = spec.time === undefined ? undefined : this.schema[spec.time].type;
    this.timePrecision = timeType && isTimestamp(timeType) ? timeType.precision : 3;
  }

  push({ rows }: Batch): void {
    const { withinMs } = this.spec;
    for (const row of rows) {
      if (withinMs === undefined) {
        this.take(row, Infinity);
        continue;
      }
      const time = this.timeOf(row);
      if (time === null) {
        this.fail(new RowError('WITHIN cannot place a row whose time is NULL', { code: 'null-event-time' }), row);
        continue;
      }
      this.clock.pass(time - 1);
      this.take(row, time + withinMs - 1);
    }
  }

  finish(): void {
    this.partitions.forEach((partition, key) => {
      for (const attempt of partition.attempts) attempt.match = this.matcher.matchAtEnd(attempt) ?? attempt.match;
      this.close(key, partition);
    });
  }

  protected create(): Stored {
    return { log: emptyLog(), attempts: [], matches: 0, wakeAt: Infinity, holdsAt: Infinity, touched: false };
  }

  protected wake(key: Key, partition: Stored, time: number): void {
    for (const attempt of partition.attempts) {
      if (attempt.deadline > time) break;
      attempt.threads = NO_THREADS;
    }
    this.emitDecided(this.logs.view(key, partition.log), partition);
  }

  protected drain(key: Key, partition: Stored): void {
    this.wake(key, partition, Infinity);
  }

  protected endStep(key: Key, partition: Stored): void {
    const { log, attempts } = partition;
    if (attempts.length === 0 && !this.keepsPartitions) return this.close(key, partition);
    const rows = this.logs.view(key, log);
    if (this.holdsWatermark) this.clock.hold(key, partition, this.earliestWaiting(rows, attempts));
    this.keep(key, partition, (attempts.length > 0 ? attempts[0].start : rows.size) - this.rowsBefore);
  }

  private timeOf(row: Row): number | null {
    const time = row[this.spec.time as number] as Exact | null;
    return time === null ? null : timestampToMillis(time, this.timePrecision);
  }

  private take(row: Row, deadline: number): void {
    const key = this.keyOf(row);
    const partition = this.touch(key);
    const { attempts, log } = partition;
    log.fresh.push(row);
    const rows = this.logs.view(key, log);
    const threads = this.matcher.advance(attempts, rows, deadline);
    if (this.conditions.failure !== undefined) this.fail(this.conditions.failure, row);
    if (threads > MAX_PARTIAL_MATCHES)
      this.giveUp(attempts, row, `a partition has more than ${MAX_PARTIAL_MATCHES} partial matches`);
    else if (attempts.length > 0 && rows.size - attempts[0].start > MAX_ROWS_OF_A_MATCH)
      this.giveUp(attempts, row, `a partial match has more than ${MAX_ROWS_OF_A_MATCH} rows`);
    this.emitDecided(rows, partition);
  }

  private giveUp(attempts: readonly Attempt[], row: Row, reason: string): void {
    const hint = 'add WITHIN, or define the repeated variables so that they accept fewer rows';
    this.fail(new RowError(`in MATCH_RECOGNIZE, ${reason}`, { code: 'too-many-partial-matches', hint }), row);
    for (const attempt of attempts) attempt.threads = NO_THREADS;
  }

  private emitDecided(rows: Partition, partition: Stored): void {
    const { attempts } = partition;
    let done = 0;
    for (let resumeAt = 0; done < attempts.length; done++) {
      const { start, threads, match } = attempts[done];
      if (start < resumeAt) continue;
      if (threads.length > 0) break;
      if (match !== null) resumeAt = this.emit(rows, match, ++partition.matches);
    }
    if (done > 0) attempts.splice(0, done);
    if (attempts.length > 0) this.clock.wakeBy(rows.key, partition, attempts[0].deadline);
  }

  /** Gives the first row at which the next match may start. */
  private emit(rows: Partition, match: Path, number: number): number {
    const { out } = this.context;
    let resumeAt = match.start + 1;
    try {
      resumeAt = this.resumption(match);
      if (!this.spec.allRows) out.push(ChangeKind.Insert, this.measures.oneRow(rows, match, number));
      else for (const row of this.measures.allRows(rows, match, number)) out.push(ChangeKind.Insert, row);
    } catch (error) {
      this.fail(error, rows.at(match.end - 1));
    }
    return resumeAt;
  }

  private resumption(match: Path): number {
    const { afterMatch } = this.spec;
    if (!('name' in afterMatch)) return afterMatch.kind === 'past-last-row' ? match.end : match.start + 1;
    const index = (afterMatch.kind === 'to-first' ? findFirst : findLast)(match, this.skipMask, 0);
    if (index > match.start) return index;
    const reason = index < 0 ? 'the match has no such row' : 'that is the first row of the match';
    throw new RowError(`AFTER MATCH cannot skip to "${afterMatch.name}": ${reason}`, { code: 'invalid-skip' });
  }

  /** The time of the earliest row that ends a match which may yet be emitted. */
  private earliestWaiting(rows: Partition, attempts: readonly Attempt[]): number {
    let end = Infinity;
    for (const attempt of attempts)
      end = Math.min(end, (attempt.match ?? this.matcher.matchAtEnd(attempt))?.end ?? end);
    return end === Infinity ? Infinity : (this.timeOf(rows.at(end - 1)) as number);
  }

  private fail(error: unknown, row: Row): void {
    this.context.fail(error, row, this.schema);
  }
}
