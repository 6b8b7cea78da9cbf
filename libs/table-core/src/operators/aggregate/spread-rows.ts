import { ChangeKind, isRetraction, kindAt } from '../../changelog';
import { compileConcat, compileKey, compilePick } from '../../expr';
import type { PhysicalNode, SpreadRowsSpec } from '../../physical';
import { columnRange } from '../../plan';
import type { Key, Row } from '../../types';
import { type Batch, isUpdateAt } from '../batch';
import type { Operator, OperatorContext } from '../operator';

/**
 * Gives the rows of a table aggregate, each beside the columns of its group.
 * Accepts every kind. Emits +I and -D, and for an update only the rows that differ. Stores nothing.
 */
export class SpreadRows implements Operator {
  private readonly column: number;
  private readonly others: (row: Row) => Row;
  private readonly concat: (left: Row, right: Row) => Row;
  private readonly identityOf: (row: Row) => Key;

  constructor(
    { spec, inputs, schema }: PhysicalNode<SpreadRowsSpec>,
    private readonly context: OperatorContext,
  ) {
    const others = columnRange(inputs[0].schema.length).filter((column) => column !== spec.column);
    this.column = spec.column;
    this.others = compilePick(others);
    this.concat = compileConcat(others.length, schema.length - others.length);
    this.identityOf = compileKey(columnRange(schema.length), schema);
  }

  push(batch: Batch): void {
    const { rows } = batch;
    for (let i = 0; i < rows.length; i++) {
      if (isUpdateAt(batch, i)) this.emitDifference(this.spread(rows[i]), this.spread(rows[++i]));
      else this.emit(isRetraction(kindAt(batch, i)) ? ChangeKind.Delete : ChangeKind.Insert, this.spread(rows[i]));
    }
  }

  private spread(row: Row): Row[] {
    const group = this.others(row);
    const spread: Row[] = [];
    for (const emitted of (row[this.column] ?? []) as readonly Row[]) spread.push(this.concat(group, emitted));
    return spread;
  }

  private emitDifference(before: readonly Row[], after: readonly Row[]): void {
    const gone = new Map<Key, Row[]>();
    for (const row of before) {
      const identity = this.identityOf(row);
      const copies = gone.get(identity);
      if (copies) copies.push(row);
      else gone.set(identity, [row]);
    }
    const added: Row[] = [];
    for (const row of after) if (gone.get(this.identityOf(row))?.pop() === undefined) added.push(row);
    for (const copies of gone.values()) this.emit(ChangeKind.Delete, copies);
    this.emit(ChangeKind.Insert, added);
  }

  private emit(kind: ChangeKind, rows: readonly Row[]): void {
    for (const row of rows) this.context.out.push(kind, row);
  }
}
