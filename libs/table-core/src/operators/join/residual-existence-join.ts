import { compilePairExpr, compilePairPredicate, TRUE } from '../../expr';
import type { JoinSpec, PhysicalNode } from '../../physical';
import type { Key, Row, Value } from '../../types';
import { emitChange, emitCopies } from '../emit';
import type { OperatorContext } from '../operator';
import { LEFT, RIGHT } from './join-key';
import { JoinOperator } from './join-operator';
import { createRowStore } from './join-side';
import type { RowStore, RowVisitor } from './row-store';
import { compileShown, type Verdict } from './verdict';

/**
 * The semi, anti and mark join with a residual, or with rows that expire.
 * Accepts every kind. Emits every kind; a semi join of appending inputs only +I. Stores the rows of both sides, and
 * after each left row two counts: of the right rows that make the residual TRUE, and of those that make it NULL.
 */
export class ResidualExistenceJoin extends JoinOperator {
  private readonly left: RowStore;
  private readonly right: RowStore;
  private readonly width: number;
  private readonly residual: (left: Row, right: Row) => Verdict;
  private readonly shown: (row: Row, verdict: Verdict) => Row | null;

  // The change being joined, for the visitors.
  private before: Row | null = null;
  private after: Row | null = null;

  private readonly countMatches: RowVisitor = {
    visit: (right, copies) => {
      this.count(this.after as Row, right, copies);
      return false;
    },
  };

  private readonly recountLeft: RowVisitor = {
    visit: (left, copies) => {
      const was = this.verdictOf(left);
      const lost = this.before !== null && this.count(left, this.before, -1);
      const gained = this.after !== null && this.count(left, this.after, 1);
      const is = this.verdictOf(left);
      if (is !== was) emitCopies(this.out, this.shown(left, was), this.shown(left, is), copies);
      return lost || gained;
    },
  };

  constructor(node: PhysicalNode<JoinSpec>, context: OperatorContext) {
    super(node, context);
    const { residual = TRUE } = node.spec;
    [this.left, this.right] = [LEFT, RIGHT].map((input) => createRowStore(node, input, context));
    this.width = node.inputs[LEFT].schema.length;
    this.shown = compileShown(node);
    const compile = node.spec.type === 'mark' ? compilePairExpr : compilePairPredicate;
    this.residual = compile(residual, this.width, context.evaluation) as (left: Row, right: Row) => Verdict;
  }

  protected change(input: number, key: Key, matchable: boolean, before: Row | null, after: Row | null): void {
    if (input === LEFT) this.changeLeft(key, matchable, before, after);
    else if (matchable) this.changeRight(key, before, after);
  }

  private changeLeft(key: Key, matchable: boolean, retracted: Row | null, added: Row | null): void {
    const before = retracted && this.left.remove(key, retracted);
    if (before !== null && this.isUnchanged(LEFT, before, added)) return this.left.add(key, before.slice());
    const after = (this.after = added && added.concat(0, 0));
    if (after !== null) {
      if (matchable) this.right.visit(key, this.countMatches, after);
      this.left.add(key, after);
    }
    emitChange(
      this.out,
      before && this.shown(before, this.verdictOf(before)),
      after && this.shown(after, this.verdictOf(after)),
    );
  }

  private changeRight(key: Key, retracted: Row | null, after: Row | null): void {
    this.before = retracted && this.right.remove(key, retracted);
    this.after = after;
    if (after !== null) this.right.add(key, after);
    if ((this.before === null && after === null) || this.isUnchanged(RIGHT, this.before, after)) return;
    this.left.visit(key, this.recountLeft, this.before, after);
  }

  /** Returns whether a count of the left row changed. */
  private count(left: Row, right: Row, difference: number): boolean {
    let verdict: Verdict = false;
    try {
      verdict = this.residual(left, right);
    } catch (error) {
      this.failPair(error, left, right, difference > 0);
    }
    if (verdict === false) return false;
    const at = verdict ? this.width : this.width + 1;
    (left as Value[])[at] = (left[at] as number) + difference;
    return true;
  }

  private verdictOf(left: Row): Verdict {
    return left[this.width] !== 0 || (left[this.width + 1] === 0 ? false : null);
  }
}
