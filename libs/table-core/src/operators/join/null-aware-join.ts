import { required } from '../../errors';
import type { JoinSpec, PhysicalNode } from '../../physical';
import type { MapState, ValueState } from '../../state';
import type { Key, Row } from '../../types';
import { emitChange, emitCopies } from '../emit';
import type { OperatorContext } from '../operator';
import { JoinKeyReader, LEFT, RIGHT } from './join-key';
import { JoinOperator } from './join-operator';
import { createLastingRows } from './join-side';
import type { LastingRows, RowVisitor } from './row-store';
import { compileShown, type Verdict } from './verdict';

/** Of the right rows of one group: how many distinct values they have, NULL included, and whether it is among them. */
type Tally = readonly [values: number, hasNull: boolean];

const NO_VALUES: Tally = [0, false];

/** For a left value that no right row has. */
const verdictOfAbsent = (tally: Tally): Verdict => (tally[1] ? null : false);
const verdictOfNull = (tally: Tally): Verdict => (tally[0] > 0 ? null : false);

/**
 * The mark join of `x IN (subquery)` where either side can be NULL. A group is the rows that share the other keys.
 * Accepts every kind. Emits every kind. Stores both sides by group and value, and a tally per group.
 * A right row revisits only the left rows with its value, unless it is the first or last row, or NULL, of its group.
 */
export class NullAwareJoin extends JoinOperator implements RowVisitor {
  private readonly groupReaders: readonly JoinKeyReader[];
  private readonly left: LastingRows;
  /** The left rows whose value is NULL, by group. */
  private readonly leftNulls: LastingRows;
  /** For each group, its keys in `left`. */
  private readonly leftKeys: MapState<true>;
  private readonly right: LastingRows;
  private readonly rightRetracts: boolean;
  private readonly tallies: ValueState<Tally>;
  private readonly shown: (row: Row, verdict: Verdict) => Row | null;
  // The verdicts of the left rows being visited.
  private was: Verdict = false;
  private is: Verdict = false;

  constructor(node: PhysicalNode<JoinSpec>, context: OperatorContext) {
    const { joinKeys, nullAwareKey } = node.spec;
    super(node, context, [...joinKeys, { ...required(nullAwareKey, 'the null-aware key'), nullsMatch: false }]);
    this.groupReaders = [LEFT, RIGHT].map((input) => new JoinKeyReader(joinKeys, input, context.evaluation));
    this.left = createLastingRows(node, LEFT, context);
    this.leftNulls = createLastingRows(node, LEFT, context, 'left-nulls');
    this.leftKeys = context.state.map('left-keys');
    this.right = createLastingRows(node, RIGHT, context);
    this.rightRetracts = node.inputs[RIGHT].changelog !== 'append';
    this.tallies = context.state.value('tallies');
    this.shown = compileShown(node);
  }

  protected change(input: number, key: Key, matchable: boolean, before: Row | null, after: Row | null): void {
    const reader = this.groupReaders[input];
    const group = reader.read((after ?? before) as Row);
    // A group that cannot match gets no right row, so its left rows are FALSE like those of any empty group.
    if (input === LEFT) this.changeLeft(group, key, !matchable, before, after);
    else if (reader.matchable) this.changeRight(group, key, !matchable, before, after);
  }

  visit(row: Row, copies: number): boolean {
    emitCopies(this.out, this.shown(row, this.was), this.shown(row, this.is), copies);
    return false;
  }

  private changeLeft(group: Key, key: Key, isNull: boolean, retracted: Row | null, after: Row | null): void {
    const rows = isNull ? this.leftNulls : this.left;
    const at = isNull ? group : key;
    const before = retracted && rows.remove(at, retracted);
    if (after !== null) rows.add(at, after);
    if (!isNull && !rows.has(key)) this.leftKeys.delete(group, key);
    else if (!isNull && before === null) this.leftKeys.set(group, key, true);
    if (this.isUnchanged(LEFT, before, after)) return;
    const tally = this.tallies.get(group) ?? NO_VALUES;
    const verdict = isNull ? verdictOfNull(tally) : this.right.has(key) || verdictOfAbsent(tally);
    emitChange(this.out, before && this.shown(before, verdict), after && this.shown(after, verdict));
  }

  private changeRight(group: Key, key: Key, isNull: boolean, before: Row | null, after: Row | null): void {
    const wasPresent = this.right.has(key);
    if (before !== null) this.right.remove(key, before);
    if (after !== null && (this.rightRetracts || !wasPresent)) this.right.add(key, after);
    const isPresent = this.right.has(key);
    if (isPresent === wasPresent) return;

    const old = this.tallies.get(group) ?? NO_VALUES;
    const tally: Tally = [old[0] + (isPresent ? 1 : -1), isNull ? isPresent : old[1]];
    if (tally[0] === 0) this.tallies.delete(group);
    else this.tallies.set(group, tally);

    this.revisit(this.leftNulls, group, verdictOfNull(old), verdictOfNull(tally));
    if (!isNull)
      return this.revisit(this.left, key, wasPresent || verdictOfAbsent(old), isPresent || verdictOfAbsent(tally));
    for (const leftKey of this.leftKeys.entries(group)?.keys() ?? []) {
      if (!this.right.has(leftKey)) this.revisit(this.left, leftKey, verdictOfAbsent(old), verdictOfAbsent(tally));
    }
  }

  private revisit(rows: LastingRows, key: Key, was: Verdict, is: Verdict): void {
    if (was === is) return;
    this.was = was;
    this.is = is;
    rows.visit(key, this);
  }
}
