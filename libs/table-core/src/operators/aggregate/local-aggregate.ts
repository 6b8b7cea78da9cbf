import { ChangeKind, isRetraction } from '../../changelog';
import { CodeBuilder, compileKey } from '../../expr';
import type { Aggregator } from '../../functions';
import type { AggregateSpec, PhysicalNode, WindowAggregateSpec } from '../../physical';
import type { AggregateCall } from '../../plan';
import type { Key, Row } from '../../types';
import type { Batch } from '../batch';
import type { Operator, OperatorContext } from '../operator';
import { Aggregation } from './aggregation';
import { FIRST_ACCUMULATOR, type Group, ROW_COUNT } from './call-layout';
import { isSummed } from './partials';

/** The rows of one partial, so far. */
export interface Folded {
  readonly row: Row;
  readonly added: Group;
  retracted: Group | null;
}

/**
 * The first half of an aggregate whose rows cross an exchange. Its calls cannot fail, and ignore the order of rows.
 * Accepts every kind. Emits +I when it is flushed: a partial for each group, and for each value that a call needs.
 * Stores nothing.
 */
export class LocalAggregate implements Operator {
  protected readonly partialOf: (row: Row, group: Group | null) => Row;
  private readonly keyOf: (row: Row) => Key;
  private readonly aggregation: Aggregation;
  private readonly aggregators: Aggregator[] = [];
  private readonly byKey = new Map<Key, Folded>();
  private all: Folded[] = [];

  constructor(
    { spec: { groupBy, calls }, inputs: [{ schema, changelog }] }: PhysicalNode<AggregateSpec | WindowAggregateSpec>,
    protected readonly context: OperatorContext,
  ) {
    const retracts = changelog !== 'append';
    const keyColumns = new Set(groupBy);
    const summed: AggregateCall[] = [];
    for (const call of calls) {
      const aggregator = call.overload.implement(context.evaluation, retracts);
      if (isSummed(call, aggregator, retracts)) {
        summed.push(call);
        this.aggregators.push(aggregator);
      } else for (const column of call.args.concat(call.filter ?? [])) keyColumns.add(column);
    }
    this.keyOf = compileKey([...keyColumns], schema);
    this.aggregation = new Aggregation({ calls: summed, schema, retracts }, context);
    const code = new CodeBuilder();
    code.line(`return [${[...schema.map((_field, at) => code.cell('row', at)), 'group'].join(', ')}];`);
    this.partialOf = code.build(['row', 'group']);
  }

  push({ rows, kinds }: Batch): void {
    for (let i = 0; i < rows.length; i++) this.fold(this.byKey, rows[i], kinds !== null && isRetraction(kinds[i]));
  }

  flush(): void {
    for (const { row, added, retracted } of this.all) {
      if (retracted !== null) this.subtract(added, retracted);
      this.context.out.push(ChangeKind.Insert, this.partialOf(row, added));
    }
    this.all = [];
    this.byKey.clear();
  }

  protected fold(byKey: Map<Key, Folded>, row: Row, retracts: boolean): void {
    const { aggregation } = this;
    const key = this.keyOf(row);
    let folded = byKey.get(key);
    if (folded === undefined) {
      byKey.set(key, (folded = { row, added: aggregation.create(), retracted: null }));
      this.all.push(folded);
    }
    aggregation.add(key, retracts ? (folded.retracted ??= aggregation.create()) : folded.added, row);
  }

  private subtract(group: Group, other: Group): void {
    group[ROW_COUNT] -= other[ROW_COUNT];
    for (let at = 0; at < this.aggregators.length; at++) {
      const slot = FIRST_ACCUMULATOR + at;
      group[slot] = this.aggregators[at].subtract?.(group[slot], other[slot]);
    }
  }
}
