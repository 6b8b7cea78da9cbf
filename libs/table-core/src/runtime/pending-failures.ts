import { compileKey } from '../expr';
import type { Key, Row, Schema } from '../types';
import type { RowFailure } from './row-failures';

/** The failed rows of one input of one operator. */
interface Held {
  readonly operator: string;
  readonly schema: Schema;
  readonly keyOf: (row: Row) => Key;
  readonly failures: Map<Key, RowFailure[]>;
}

/**
 * Failures of derived rows that may yet be retracted. `1 / COUNT(*)` fails before the first row arrives, and an outer
 * join pads a row whose match is still on its way: such a row was never part of a result, so it is no error.
 */
export class PendingFailures {
  size = 0;
  private readonly inputs: Held[] = [];

  /** `schema` is the input's own object, by which the two sides of a join are told apart. */
  add(failure: RowFailure, row: Row, schema: Schema): void {
    const { operator } = failure;
    let held = this.find(operator, schema);
    if (held === undefined) {
      held = { operator, schema, keyOf: compileKey([...schema.keys()], schema), failures: new Map() };
      this.inputs.push(held);
    }
    const key = held.keyOf(row);
    const copies = held.failures.get(key);
    if (copies) copies.push(failure);
    else held.failures.set(key, [failure]);
    this.size++;
  }

  retract(operator: string, row: Row, schema: Schema): void {
    const held = this.find(operator, schema);
    if (held === undefined) return;
    const key = held.keyOf(row);
    const copies = held.failures.get(key);
    if (copies?.pop()) this.size--;
    if (copies?.length === 0) held.failures.delete(key);
  }

  take(): RowFailure[] {
    const standing = this.inputs.flatMap(({ failures }) => [...failures.values()].flat());
    for (const { failures } of this.inputs) failures.clear();
    this.size = 0;
    return standing;
  }

  private find(operator: string, schema: Schema): Held | undefined {
    return this.inputs.find((held) => held.operator === operator && held.schema === schema);
  }
}
