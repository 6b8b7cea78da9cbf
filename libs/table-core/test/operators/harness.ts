import { expect } from 'vitest';
import {
  BatchBuilder,
  CHANGE_SYMBOLS,
  ChangeKind,
  createOperator,
  type Field,
  isRetraction,
  kindAt,
  type Operator,
  type OperatorContext,
  type OperatorSpec,
  type PhysicalNode,
  type Plan,
  type Properties,
  QueryState,
  type Row,
  RowError,
  type SqlType,
  type StateBlock,
} from '#table-core';
import { Random as Seeded } from '../../../../test/equivalence/random';

export type Change = readonly [kind: ChangeKind, row: Row];

export const evaluation = { timeZone: 'UTC', now: () => 0 };

export function input(
  types: readonly (SqlType | Field)[],
  changelog: 'append' | 'retract',
  keys: number[][] = [],
): Plan {
  const schema = types.map((type, i) => ('name' in type ? type : { name: `c${i}`, type }));
  return { kind: 'values', inputs: [], rows: [], schema, changelog, keys, bounded: false };
}

export function contextOf(state: QueryState, out = new BatchBuilder(), failures: RowError[] = []): OperatorContext {
  return {
    settings: { mode: 'streaming', timeZone: 'UTC', errorPolicy: 'dead-letter', cdcEventsDuplicate: false } as any,
    evaluation,
    state: state.of('operator'),
    out,
    fail(error) {
      if (!(error instanceof RowError)) throw error;
      failures.push(error);
    },
  };
}

export function textOf(value: unknown): string {
  return Array.isArray(value) ? `[${value.map(textOf)}]` : `${value}`;
}

/** Runs one operator, and checks that its output is a valid changelog of the node's mode. */
export class Harness {
  readonly failures: RowError[] = [];
  private readonly node: PhysicalNode;
  private readonly out = new BatchBuilder();
  private readonly table = new Map<string, number>();
  private readonly log: StateBlock[] = [];
  private state!: QueryState;
  private operator!: Operator;
  private watermark = -Infinity;

  constructor(plan: Properties & { readonly inputs: readonly Plan[] }, spec = plan as unknown as OperatorSpec) {
    this.node = { ...plan, id: 'operator', spec } as unknown as PhysicalNode;
    this.open();
    this.operator.start?.();
    this.collect();
  }

  /** Takes the changes of each input, and gives those emitted. */
  step(...inputs: (readonly Change[])[]): string[] {
    inputs.forEach((changes, at) => {
      if (changes.length === 0) return;
      // Frozen, since an operator must not change a row that it is given.
      const rows = changes.map(([, row]) => Object.freeze(row));
      this.operator.push({ rows, kinds: changes.map(([kind]) => kind), origins: null }, at);
    });
    this.operator.flush?.();
    return this.collect();
  }

  advance(watermark: number): string[] {
    this.watermark = watermark;
    this.operator.advance?.(watermark);
    return this.step();
  }

  /** Gives the size of all state. */
  save(): number {
    this.log.push(...this.state.takeDelta(this.log.length).state);
    return this.state.liveBytes;
  }

  restart(): void {
    this.save();
    this.open();
  }

  expectRows(expected: readonly Row[], story = ''): void {
    const actual = [...this.table].flatMap(([row, copies]) => new Array<string>(copies).fill(row)).sort();
    const wanted = expected.map(textOf).sort();
    if (actual.join('\n') !== wanted.join('\n')) expect(actual, story).toEqual(wanted);
  }

  private open(): void {
    this.state = new QueryState(true, { slackBytes: Infinity, stepBytes: 0 });
    this.operator = createOperator(this.node, {
      ...contextOf(this.state, this.out, this.failures),
      time: { watermarkBefore: () => this.watermark } as any,
    })!;
    for (const block of this.log) this.state.restore(block);
    this.state.restored();
  }

  private collect(): string[] {
    const batch = this.out.take();
    return batch.rows.map((row, i) => {
      const kind = kindAt(batch, i);
      const text = textOf(row);
      const change = CHANGE_SYMBOLS[kind] + text;
      const copies = (this.table.get(text) ?? 0) + (isRetraction(kind) ? -1 : 1);
      if (copies < 0) throw new Error(`${change} retracts a row that is not there`);
      if (kind !== ChangeKind.Insert && this.node.changelog === 'append') throw new Error(`${change} is no append`);
      const afterUpdateBefore = i > 0 && kindAt(batch, i - 1) === ChangeKind.UpdateBefore;
      const isLastUpdateBefore = kind === ChangeKind.UpdateBefore && i === batch.rows.length - 1;
      if (afterUpdateBefore !== (kind === ChangeKind.UpdateAfter) || isLastUpdateBefore) {
        throw new Error(`${change} is in half an update`);
      }
      if (copies === 0) this.table.delete(text);
      else this.table.set(text, copies);
      return change;
    });
  }
}

export class Random extends Seeded {
  /** Now and then NULL. */
  small(limit: number): number | null {
    return this.below(8) === 0 ? null : this.below(limit);
  }
}

/** A table that changes at random. `rows` are in order of arrival, and the earliest of equal rows leaves first. */
export class RandomTable {
  readonly rows: Row[] = [];

  constructor(
    private readonly random: Random,
    private readonly retracts: boolean,
    private readonly newRow: () => Row,
    /** Gives a row that `newRow` never does, to be retracted all the same. */
    private readonly unseenRow?: () => Row,
  ) {}

  changes(count: number): Change[] {
    const changes: Change[] = [];
    for (let i = 0; i < count; i++) {
      const action = this.retracts ? this.random.below(10) : 9;
      if (action === 0 && this.unseenRow) changes.push([this.random.pick([1, 3]), this.unseenRow()]);
      else if (action > 3 || this.rows.length === 0) changes.push([ChangeKind.Insert, this.add(this.newRow())]);
      else if (action < 2) changes.push([ChangeKind.Delete, this.remove()]);
      else {
        const before = this.remove();
        const kept = this.random.below(before.length + 1);
        const after = this.newRow().map((value, column) => (column < kept ? before[column] : value));
        changes.push([ChangeKind.UpdateBefore, before], [ChangeKind.UpdateAfter, this.add(after)]);
      }
    }
    return changes;
  }

  deleteAll(): Change[] {
    return this.rows.splice(0).map((row) => [ChangeKind.Delete, row]);
  }

  private add(row: Row): Row {
    this.rows.push(row);
    return row;
  }

  private remove(): Row {
    const text = textOf(this.random.pick(this.rows));
    const earliest = this.rows.findIndex((row) => textOf(row) === text);
    return [...this.rows.splice(earliest, 1)[0]];
  }
}

/** Changes the tables step by step, with restarts, and compares the output with `recompute` after each. */
export function checkAgainst(
  harness: Harness,
  random: Random,
  tables: readonly RandomTable[],
  recompute: () => Row[],
  story: string,
  largestStep = 12,
): void {
  for (let step = 0; step < 14; step++) {
    harness.step(...tables.map((table) => table.changes(random.pick([0, 1, 3, largestStep]))));
    harness.expectRows(recompute(), `${story}, step ${step}`);
    if (random.below(6) === 0) harness.restart();
    else harness.save();
  }
}

export const insert = (...row: Row): Change => [ChangeKind.Insert, row];
export const remove = (...row: Row): Change => [ChangeKind.Delete, row];
export const update = (before: Row, after: Row): Change[] => [
  [ChangeKind.UpdateBefore, before],
  [ChangeKind.UpdateAfter, after],
];

export function groupRows(rows: readonly Row[], keyOf: (row: Row) => unknown): Row[][] {
  const groups = new Map<unknown, Row[]>();
  for (const row of rows) groups.set(keyOf(row), [...(groups.get(keyOf(row)) ?? []), row]);
  return [...groups.values()];
}
