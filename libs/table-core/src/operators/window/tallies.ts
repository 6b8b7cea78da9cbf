import { ChangeKind } from '../../changelog';
import { CodeBuilder, compilePick } from '../../expr';
import type { PhysicalNode } from '../../physical';
import type { AggregateCall } from '../../plan';
import type { Key, Row, Schema } from '../../types';
import { Aggregation, type Group, groupOfPartial, MARK, ROW_COUNT } from '../aggregate';
import { type Batch, originAt } from '../batch';
import type { OperatorContext } from '../operator';

/** The accumulators of one group. `id` is the key under which the aggregation keeps what grows with it. */
export type Tally = readonly [id: number, group: Group, columns: Row];

type AggregatingNode = PhysicalNode & {
  readonly spec: {
    readonly groupBy: readonly number[];
    readonly calls: readonly AggregateCall[];
    readonly phase?: string;
  };
};

/** The aggregate calls of an operator that emits each group once, when its window closes. */
export class Tallies {
  private readonly aggregation: Aggregation;
  private readonly takesPartials: boolean;
  private readonly inputSchema: Schema;
  private readonly leadingSchema: Schema;
  private readonly columnsOf: (row: Row) => Row;
  private readonly valuesOf: (key: Key, group: Group, row: Row) => Row;
  private readonly assemble: (columns: Row, window: Row, values: Row) => Row;

  constructor(
    { spec, inputs, schema }: AggregatingNode,
    merges: boolean,
    private readonly context: OperatorContext,
  ) {
    const { groupBy, calls } = spec;
    this.inputSchema = inputs[0].schema;
    this.leadingSchema = schema.slice(0, schema.length - calls.length);
    const retracts = inputs[0].changelog !== 'append';
    const takesPartials = (this.takesPartials = spec.phase === 'merge');
    this.aggregation = new Aggregation({ calls, schema: this.inputSchema, retracts, merges, takesPartials }, context);
    this.columnsOf = compilePick(groupBy);
    this.valuesOf = this.aggregation.compileResult();
    this.assemble = compileAssemble([groupBy.length, this.leadingSchema.length - groupBy.length, calls.length]);
  }

  /** An empty tally for the group of this input row. */
  open(id: number, row: Row): Tally {
    return [id, this.aggregation.create(), this.columnsOf(row)];
  }

  /** An empty tally for the same group. */
  openLike(id: number, other: Tally): Tally {
    return [id, this.aggregation.create(), other[2]];
  }

  add(tally: Tally, batch: Batch, index: number): void {
    const row = batch.rows[index];
    if (this.takesPartials && groupOfPartial(row) !== null) return this.aggregation.addPartial(tally[0], tally[1], row);
    try {
      this.aggregation.add(tally[0], tally[1], row);
    } catch (error) {
      this.context.fail(error, row, this.inputSchema, originAt(batch, index));
    }
  }

  retract(tally: Tally, row: Row): void {
    try {
      this.aggregation.retract(tally[0], tally[1], row);
    } catch (error) {
      this.context.fail(error, row, this.inputSchema, undefined, ChangeKind.Delete);
    }
  }

  /** Adds the rows of `other`, as the later ones. If a user's function refuses, the group is marked as having no result. */
  merge(tally: Tally, other: Tally): void {
    tally[1][MARK] ||= other[1][MARK];
    try {
      this.aggregation.merge(tally[0], tally[1], other[0], other[1]);
    } catch (error) {
      tally[1][MARK] = 1;
      this.context.fail(error, tally[2], this.leadingSchema.slice(0, tally[2].length));
    }
  }

  /** A group whose rows were all retracted gives nothing. */
  emit(tally: Tally, window: Row): void {
    if (tally[1][ROW_COUNT] === 0 || tally[1][MARK] !== 0) return;
    const columns = tally[2];
    try {
      const values = this.valuesOf(tally[0], tally[1], columns);
      this.context.out.push(ChangeKind.Insert, this.assemble(columns, window, values));
    } catch (error) {
      this.context.fail(error, [...columns, ...window], this.leadingSchema);
    }
  }

  drop(tally: Tally): void {
    this.aggregation.clear(tally[0]);
  }
}

function compileAssemble(widths: readonly number[]): (columns: Row, window: Row, values: Row) => Row {
  const code = new CodeBuilder();
  const parts = ['columns', 'window', 'values'];
  const cells = parts.flatMap((part, i) => Array.from({ length: widths[i] }, (_, at) => code.cell(part, at)));
  code.line(`return [${cells.join(', ')}];`);
  return code.build(parts);
}
