import type { JoinSpec, PhysicalNode } from '../../physical';
import type { Key, Row } from '../../types';
import { emitChange, emitCopies } from '../emit';
import type { OperatorContext } from '../operator';
import { LEFT, RIGHT } from './join-key';
import { JoinOperator } from './join-operator';
import { createLastingRows } from './join-side';
import type { LastingRows, RowVisitor } from './row-store';
import { compileShown, type Verdict } from './verdict';

/**
 * The semi, anti and mark join on keys alone.
 * Accepts every kind. Emits every kind; a semi join of appending inputs only +I. Stores the rows of both sides, but
 * one row per key of a right side that appends, and then only the unmatched rows of a left side that appends.
 * A right row costs constant time unless it is the first or last of its key.
 */
export class KeyExistenceJoin extends JoinOperator implements RowVisitor {
  private readonly left: LastingRows;
  private readonly right: LastingRows;
  private readonly leftRetracts: boolean;
  private readonly rightRetracts: boolean;
  private readonly shown: (row: Row, verdict: Verdict) => Row | null;
  /** The new verdict of the left rows being visited. */
  private matched = false;

  constructor(node: PhysicalNode<JoinSpec>, context: OperatorContext) {
    super(node, context);
    [this.left, this.right] = [LEFT, RIGHT].map((input) => createLastingRows(node, input, context));
    [this.leftRetracts, this.rightRetracts] = node.inputs.map(({ changelog }) => changelog !== 'append');
    this.shown = compileShown(node);
  }

  protected change(input: number, key: Key, matchable: boolean, before: Row | null, after: Row | null): void {
    if (input === LEFT) this.changeLeft(key, matchable, before, after);
    else if (matchable) this.changeRight(key, before, after);
  }

  visit(row: Row, copies: number): boolean {
    emitCopies(this.out, this.shown(row, !this.matched), this.shown(row, this.matched), copies);
    return false;
  }

  private changeLeft(key: Key, matchable: boolean, retracted: Row | null, after: Row | null): void {
    const before = retracted && this.left.remove(key, retracted);
    const matched = matchable && this.right.has(key);
    const isSettled = !this.leftRetracts && (!matchable || (matched && !this.rightRetracts));
    if (after !== null && !isSettled) this.left.add(key, after);
    if (this.isUnchanged(LEFT, before, after)) return;
    emitChange(this.out, before && this.shown(before, matched), after && this.shown(after, matched));
  }

  private changeRight(key: Key, before: Row | null, after: Row | null): void {
    const wasMatched = this.right.has(key);
    if (before !== null) this.right.remove(key, before);
    if (after !== null && (this.rightRetracts || !wasMatched)) this.right.add(key, after);
    this.matched = after !== null || this.right.has(key);
    if (this.matched === wasMatched) return;
    this.left.visit(key, this);
    if (!this.leftRetracts && !this.rightRetracts) this.left.clear(key);
  }
}
