import { isRetraction, kindAt } from '../../changelog';
import { required } from '../../errors';
import { compileKey, compileRowEquals } from '../../expr';
import type { PhysicalNode, RankSpec } from '../../physical';
import { columnRange } from '../../plan';
import type { ValueState } from '../../state';
import type { Key, Row } from '../../types';
import { ArrivalIndex } from '../arrival-index';
import type { Batch, BatchBuilder } from '../batch';
import { emitChange } from '../emit';
import type { Operator, OperatorContext } from '../operator';
import { type Edit, RankChanges, type RankedRow } from './rank-changes';
import { rankedRow, rankOrder } from './rank-order';
import { type Place, RankedRows } from './ranked-rows';

interface PartitionStep {
  readonly firstArrival: number;
  nextArrival: number;
  /** By arrival number, so that a row added and removed within the step leaves nothing. */
  readonly edits: Map<number, Edit>;
}

/**
 * Keeps the rows ranked `first` to `last` in each partition, by any rank function.
 * Accepts every kind. Emits every kind, folded over the step. Stores every row in order, or only those up to `last`
 * where the input appends. A retraction takes the earliest of equal rows, and is ignored if there is none.
 */
export class SortedRank implements Operator {
  private readonly spec: RankSpec;
  private readonly keyOf: (row: Row) => Key;
  /** A unique key of the input, or else the whole row. Within a step, two rows may share a unique key. */
  private readonly identityOf: (row: Row) => Key;
  private readonly equals: (a: Row, b: Row) => boolean;
  private readonly ranked: (row: Row, rank: number) => Row;
  private readonly ranking: RankedRows;
  /** Finds a retracted row among any number of ties, by its identity. Null where the input appends. */
  private readonly places: ArrivalIndex<Place> | null;
  private readonly arrivals: ValueState<number>;
  private readonly out: BatchBuilder;
  private readonly steps = new Map<Key, PartitionStep>();

  constructor(node: PhysicalNode<RankSpec>, { state, out }: OperatorContext) {
    const { schema, keys, changelog } = node.inputs[0];
    this.spec = node.spec;
    this.keyOf = compileKey(node.spec.partitionBy, schema);
    this.identityOf = compileKey(keys[0] ?? columnRange(schema.length), schema);
    this.equals = compileRowEquals(schema);
    this.ranked = rankedRow(node.spec);
    this.ranking = new RankedRows(schema, rankOrder(node), state);
    this.places = changelog === 'append' ? null : new ArrivalIndex(state, 'places');
    this.arrivals = state.value('arrivals');
    this.out = out;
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
    for (const [key, { firstArrival, nextArrival, edits }] of this.steps) {
      const { lost, gained } = new RankChanges(this.spec, this.ranking, key, firstArrival, [...edits.values()]);
      if (this.spec.withRank || this.spec.first === this.spec.last) this.emitByRank(lost, gained);
      else this.emitByIdentity(lost, gained);
      if (this.places === null) this.dropRowsAfterLast(key);
      if (this.ranking.rows.size(key) === 0) this.arrivals.delete(key);
      else this.arrivals.set(key, nextArrival);
    }
    this.steps.clear();
  }

  private add(key: Key, row: Row): void {
    if (this.places === null && this.ranking.ranksAfter(key, this.ranking.placeOf(row, Infinity), this.spec.last))
      return;
    const step = this.stepOf(key);
    const arrival = step.nextArrival++;
    const place = this.ranking.placeOf(row, arrival);
    this.ranking.add(key, place, row);
    this.places?.add(key, this.identityOf(row), arrival, place);
    step.edits.set(arrival, { place, row, added: true });
  }

  private retract(key: Key, row: Row): void {
    const places = required(this.places, 'the index of a rank over updating input');
    const identity = this.identityOf(row);
    for (let skip = 0; ; skip++) {
      const entry = places.earliest(key, identity, skip);
      if (entry === undefined) return;
      const place = entry.value;
      const held = required(this.ranking.rows.get(key, place), 'an indexed row');
      if (!this.equals(held, row)) continue;
      const arrival = this.ranking.arrivalOf(place);
      places.delete(key, entry);
      this.ranking.delete(key, place);
      const { edits } = this.stepOf(key);
      if (!edits.delete(arrival)) edits.set(arrival, { place, row: held, added: false });
      return;
    }
  }

  private stepOf(key: Key): PartitionStep {
    let step = this.steps.get(key);
    if (step === undefined) {
      const firstArrival = this.arrivals.get(key) ?? 1;
      step = { firstArrival, nextArrival: firstArrival, edits: new Map() };
      this.steps.set(key, step);
    }
    return step;
  }

  private dropRowsAfterLast(key: Key): void {
    const { ranking } = this;
    for (let extra = ranking.rows.size(key) - ranking.indexOfRank(key, this.spec.last + 1); extra > 0; extra--) {
      ranking.delete(key, required(ranking.rows.last(key), 'a ranked row').sortKey);
    }
  }

  /** A rank that passes from one row to another is an update. */
  private emitByRank(lost: readonly RankedRow[], gained: readonly RankedRow[]): void {
    for (let l = 0, g = 0; l < lost.length || g < gained.length;) {
      const lostRank = l < lost.length ? lost[l].rank : Infinity;
      const gainedRank = g < gained.length ? gained[g].rank : Infinity;
      const rank = Math.min(lostRank, gainedRank);
      this.emit(lostRank === rank ? lost[l++].row : null, gainedRank === rank ? gained[g++].row : null, rank);
    }
  }

  /** A row that leaves and one that enters with the same identity are an update. */
  private emitByIdentity(lost: readonly RankedRow[], gained: readonly RankedRow[]): void {
    const entering = new Map<Key, Row[]>();
    for (const { row } of gained) {
      const identity = this.identityOf(row);
      const rows = entering.get(identity);
      if (rows === undefined) entering.set(identity, [row]);
      else rows.push(row);
    }
    for (const { row } of lost) this.emit(row, entering.get(this.identityOf(row))?.pop() ?? null, this.spec.first);
    for (const rows of entering.values()) for (const row of rows) this.emit(null, row, this.spec.first);
  }

  private emit(before: Row | null, after: Row | null, rank: number): void {
    if (before !== null && after !== null && this.equals(before, after)) return;
    emitChange(this.out, before && this.ranked(before, rank), after && this.ranked(after, rank));
  }
}
