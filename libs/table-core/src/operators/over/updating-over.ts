import { isRetraction, kindAt } from '../../changelog';
import { required, RowError } from '../../errors';
import { compileKey, compileRowEquals } from '../../expr';
import type { OverSpec, PhysicalNode } from '../../physical';
import { columnRange, reachOf } from '../../plan';
import type { ValueState } from '../../state';
import type { Key, Row, Schema } from '../../types';
import { ArrivalIndex, arrivalOf } from '../arrival-index';
import type { Batch } from '../batch';
import { emitChange } from '../emit';
import type { Operator, OperatorContext } from '../operator';
import { type Place, RankedRows } from '../rank/ranked-rows';
import type { Partition } from '../row-logs';
import { countWhile, FrameEdge } from './frame-edge';
import { type Walk, WindowCalls } from './window-calls';

interface Stored {
  readonly walk: Walk;
  arrivals: number;
  /** The results over the whole partition that its rows show. Null if there are none yet, or one failed. */
  totals: Row | null;
}

/** A row that came or went since the last flush. */
interface Edit {
  readonly place: Place;
  readonly row: Row;
}

type Span = [from: number, to: number];

/**
 * OVER in any order, over any input.
 * Accepts every kind. Emits every kind, at most one change for a row between two flushes. Stores every row in order,
 * with the results that it shows, and computes again only those whose frames reach a row that came or went.
 * Ties go by arrival. A retraction takes the earliest of equal rows, and is ignored if there is none.
 * A row whose result fails is left out until it has a good one.
 */
export class UpdatingOver implements Operator {
  private readonly schema: Schema;
  private readonly keyOf: (row: Row) => Key;
  private readonly identityOf: (row: Row) => Key;
  private readonly equals: (a: Row, b: Row) => boolean;
  private readonly calls: WindowCalls;
  /** Those of all calls but the aggregates over the whole partition. */
  private readonly reaches: readonly { readonly start: FrameEdge; readonly end: FrameEdge }[];
  /** The index of the frame that is the whole partition, or -1. */
  private readonly wholeFrame: number;
  private readonly sameTotals: (a: Row, b: Row) => boolean;
  /** A row is held as it was last emitted, or bare while it is not shown. */
  private readonly sorted: RankedRows;
  /** Null where the input appends. */
  private readonly arrivals: ArrivalIndex<true> | null;
  private readonly partitions: ValueState<Stored>;
  private readonly edits = new Map<Key, Edit[]>();

  constructor(
    node: PhysicalNode<OverSpec>,
    private readonly context: OperatorContext,
  ) {
    const { partitionBy, orderBy, calls } = node.spec;
    const { schema, changelog } = node.inputs[0];
    const isTotal = calls.map(
      (call) => call.kind === 'aggregate' && call.frame.start === -Infinity && call.frame.end === Infinity,
    );
    const isDense = calls.some((call) => call.kind === 'ranking' && call.name === 'DENSE_RANK');
    this.schema = schema;
    this.keyOf = compileKey(partitionBy, schema);
    this.identityOf = compileKey(columnRange(schema.length), schema);
    this.equals = compileRowEquals(node.schema);
    const state = context.state.expiring('partitions', node.ttlMs?.[0]);
    this.calls = new WindowCalls(node, { ...context, state });
    const { order, frames } = this.calls;
    this.reaches = calls
      .filter((_call, i) => !isTotal[i])
      .map(reachOf)
      .map((frame) => ({ start: new FrameEdge(frame, 'start', order), end: new FrameEdge(frame, 'end', order) }));
    this.wholeFrame = frames.findIndex(({ frame }) => frame.start === -Infinity && frame.end === Infinity);
    this.sameTotals = compileRowEquals(node.schema.slice(schema.length).filter((_field, i) => isTotal[i]));
    const rankFunction = !order.hasPeers ? 'ROW_NUMBER' : isDense ? 'DENSE_RANK' : 'RANK';
    this.sorted = new RankedRows(schema, { rankFunction, sortKeys: orderBy, newestFirst: false }, state);
    this.arrivals = changelog === 'append' ? null : new ArrivalIndex(state, 'arrivals');
    this.partitions = state.value('partitions');
  }

  push(batch: Batch): void {
    const { rows } = batch;
    for (let i = 0; i < rows.length; i++) {
      const key = this.keyOf(rows[i]);
      if (isRetraction(kindAt(batch, i))) this.retract(key, rows[i]);
      else this.add(key, rows[i]);
    }
  }

  flush(): void {
    for (const [key, edits] of this.edits) {
      const stored = required(this.partitions.get(key), 'an edited partition');
      const partition = this.rowsOf(key);
      if (partition.size === 0) {
        this.forget(key, stored);
        continue;
      }
      const spans: Span[] = this.totalsChange(partition, stored)
        ? [[0, partition.size]]
        : this.spansAround(partition, edits);
      for (const [from, to] of spans) this.recompute(partition, stored.walk, from, to);
      this.partitions.set(key, stored);
    }
    this.edits.clear();
  }

  private add(key: Key, row: Row): void {
    let stored = this.partitions.get(key);
    if (stored === undefined)
      this.partitions.set(key, (stored = { walk: this.calls.startWalk(), arrivals: 0, totals: null }));
    const arrival = ++stored.arrivals;
    const place = this.sorted.placeOf(row, arrival);
    const index = this.sorted.rows.countBefore(key, place);
    this.sorted.add(key, place, row);
    this.arrivals?.add(key, this.identityOf(row), arrival, true);
    const { frames } = this.calls;
    for (let i = 0; i < frames.length; i++) frames[i].inserted(key, stored.walk.cursors[i], index, row);
    this.note(key, { place, row });
  }

  private retract(key: Key, row: Row): void {
    const arrivals = required(this.arrivals, 'the index of an OVER on updating input');
    const found = arrivals.earliest(key, this.identityOf(row));
    if (found === undefined) return;
    const { walk } = required(this.partitions.get(key), 'the partition of a row');
    const place = this.sorted.placeOf(row, arrivalOf(found));
    const index = this.sorted.rows.countBefore(key, place);
    const held = required(this.sorted.rows.get(key, place), 'an indexed row');
    arrivals.delete(key, found);
    this.sorted.delete(key, place);
    const { frames } = this.calls;
    for (let i = 0; i < frames.length; i++) frames[i].deleted(key, walk.cursors[i], index, held);
    emitChange(this.context.out, this.shown(held), null);
    this.note(key, { place, row });
  }

  private note(key: Key, edit: Edit): void {
    const edits = this.edits.get(key);
    if (edits === undefined) this.edits.set(key, [edit]);
    else edits.push(edit);
  }

  private shown(held: Row): Row | null {
    return held.length > this.schema.length ? held : null;
  }

  private rowsOf(key: Key): Partition {
    const { rows } = this.sorted;
    return { key, size: rows.size(key), at: (index) => required(rows.at(key, index), 'a row of a frame').value };
  }

  private forget(key: Key, { walk }: Stored): void {
    this.calls.clear(key, walk);
    this.partitions.delete(key);
  }

  /** So that a row which leaves a partition's MAX as it is costs no pass over the partition. */
  private totalsChange(partition: Partition, stored: Stored): boolean {
    if (this.wholeFrame < 0) return false;
    const frame = this.calls.frames[this.wholeFrame];
    const cursor = stored.walk.cursors[this.wholeFrame];
    const before = stored.totals;
    frame.seek(partition, cursor, 0, partition.at(0));
    try {
      stored.totals = frame.results(partition.key, cursor);
    } catch (error) {
      // Each row reports it.
      if (!(error instanceof RowError)) throw error;
      stored.totals = null;
    }
    return before === null || stored.totals === null || !this.sameTotals(before, stored.totals);
  }

  /** The rows whose results the edits may have changed: disjoint, and in order. */
  private spansAround(partition: Partition, edits: readonly Edit[]): Span[] {
    const { key, size } = partition;
    if (edits.length >= size) return [[0, size]];
    const spans = edits.map(({ place, row }): Span => {
      const index = this.sorted.rows.countBefore(key, place);
      let from = index;
      let to = index + 1;
      for (const { start, end } of this.reaches) {
        from = Math.min(
          from,
          end.rows === undefined ? countWhile(partition, (each) => !end.passes(each, row)) : index - end.rows,
        );
        to = Math.max(
          to,
          start.rows === undefined ? countWhile(partition, (each) => !start.passes(each, row)) : index + 1 - start.rows,
        );
      }
      return [Math.max(from, 0), Math.min(to, size)];
    });
    const merged: Span[] = [];
    for (const span of spans.sort((a, b) => a[0] - b[0])) {
      const last = merged.at(-1);
      if (last !== undefined && span[0] <= last[1]) last[1] = Math.max(last[1], span[1]);
      else if (span[0] < span[1]) merged.push(span);
    }
    return merged;
  }

  private recompute(partition: Partition, walk: Walk, from: number, to: number): void {
    const { key } = partition;
    const { rows } = this.sorted;
    for (let index = from; index < to; index++) {
      const { sortKey: place, value: held } = required(rows.at(key, index), 'a row to compute');
      if (index === from) this.seek(partition, walk, index, place, held);
      const before = this.shown(held);
      const after = this.resultOrNull(partition, walk, held);
      if (before === after || (before !== null && after !== null && this.equals(before, after))) continue;
      rows.set(key, place, after ?? held.slice(0, this.schema.length));
      emitChange(this.context.out, before, after);
    }
  }

  private seek(partition: Partition, walk: Walk, index: number, place: Place, row: Row): void {
    const { key } = partition;
    walk.next = index;
    this.calls.frames.forEach((frame, i) => frame.seek(partition, walk.cursors[i], index, row));
    if (!this.calls.ranks) return;
    walk.peersFrom = this.sorted.startOf(key, place);
    walk.peersTo = this.sorted.endOf(key, place);
    walk.denseRank = this.sorted.rankAt(key, place, walk.peersFrom);
  }

  private resultOrNull(partition: Partition, walk: Walk, held: Row): Row | null {
    try {
      return this.calls.step(partition, walk, held);
    } catch (error) {
      this.context.fail(error, held.slice(0, this.schema.length), this.schema);
      return null;
    }
  }
}
