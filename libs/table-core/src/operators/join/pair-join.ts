import { ChangeKind } from '../../changelog';
import { compileConcat, compilePairPredicate } from '../../expr';
import type { JoinSpec, PhysicalNode } from '../../physical';
import { padsLeft, padsRight } from '../../plan';
import type { Key, Row, Value } from '../../types';
import { emitChange, emitCopies } from '../emit';
import type { OperatorContext } from '../operator';
import { LEFT, RIGHT } from './join-key';
import { JoinOperator } from './join-operator';
import { createRowStore } from './join-side';
import type { RowStore, RowVisitor } from './row-store';

interface Side {
  readonly isLeft: boolean;
  readonly rows: RowStore;
  readonly width: number;
  readonly nulls: Row;
  readonly retracts: boolean;
  /** Whether its unmatched rows show. */
  readonly outer: boolean;
  /**
   * Whether each stored row ends in its number of matches. With no residual, all rows of a key fare alike, unless rows
   * expire: a match that has expired was never retracted, so it still counts.
   */
  readonly counted: boolean;
}

/**
 * The inner, left, right and full join.
 * Accepts every kind. Emits every kind; an inner join of appending inputs only +I. Stores the rows of both sides.
 * A row that gains its first match or loses its last is an update. A retraction of an unknown row is ignored.
 */
export class PairJoin extends JoinOperator implements RowVisitor {
  private readonly sides: readonly Side[];
  private readonly residual: ((left: Row, right: Row) => boolean) | null;
  private readonly concat: (left: Row, right: Row) => Row;

  // The change being joined, for `visit`.
  private own: Side;
  private other: Side;
  private before: Row | null = null;
  private after: Row | null = null;
  /** With no residual: whether the change is the only row that its side has for the key. */
  private alone = false;
  private matchesAfter = 0;
  /** `before` as it showed with no match, until that is retracted. */
  private paddedBefore: Row | null = null;

  constructor(node: PhysicalNode<JoinSpec>, context: OperatorContext) {
    super(node, context);
    const { type, residual, expires } = node.spec;
    this.sides = node.inputs.map(({ schema, changelog }, input) => {
      const outer = input === LEFT ? padsRight(type) : padsLeft(type);
      return {
        isLeft: input === LEFT,
        rows: createRowStore(node, input, context),
        width: schema.length,
        nulls: schema.map(() => null),
        retracts: changelog !== 'append',
        outer,
        counted: outer && (residual !== undefined || expires === true),
      };
    });
    this.own = this.sides[LEFT];
    this.other = this.sides[RIGHT];
    this.residual = residual ? compilePairPredicate(residual, this.own.width, context.evaluation) : null;
    this.concat = compileConcat(this.own.width, this.other.width);
  }

  protected change(input: number, key: Key, matchable: boolean, retracted: Row | null, after: Row | null): void {
    const own = (this.own = this.sides[input]);
    const other = (this.other = this.sides[1 - input]);
    if (!matchable && !own.outer) return;
    const before = retracted && own.rows.remove(key, retracted);
    if (before === null && after === null) return;
    if (before !== null && this.isUnchanged(input, before, after))
      return own.rows.add(key, own.counted ? before.slice() : before);

    const wasPadded =
      before !== null && own.outer && (own.counted ? before[own.width] === 0 : !matchable || !other.rows.has(key));
    this.paddedBefore = wasPadded ? this.joined(before, other.nulls) : null;
    this.before = before;
    this.after = after;
    this.alone = other.outer && !other.counted && !own.rows.has(key);
    this.matchesAfter = 0;
    if (matchable) other.rows.visit(key, this, before, after);

    if (own.outer) {
      const isPadded = after !== null && this.matchesAfter === 0;
      emitChange(this.out, this.paddedBefore, isPadded ? this.joined(after, other.nulls) : null);
    }
    if (after !== null && (matchable || own.retracts)) {
      own.rows.add(key, own.counted ? after.concat(this.matchesAfter) : after);
    }
  }

  visit(row: Row, copies: number): boolean {
    const { before, after, other } = this;
    let lost = before !== null && this.matches(before, row, false) ? this.joined(before, row) : null;
    let gained = after !== null && this.matches(after, row, true) ? this.joined(after, row) : null;
    if (lost === null && gained === null) return false;
    if (gained !== null) this.matchesAfter += copies;

    const recounts = other.outer && (lost === null || gained === null);
    if (recounts && this.recount(row, gained === null ? -1 : 1)) {
      const padded = this.joined(this.own.nulls, row);
      lost ??= padded;
      gained ??= padded;
    }
    if (this.paddedBefore !== null) {
      if (lost === null) {
        emitChange(this.out, this.paddedBefore, gained);
        copies--;
      } else this.out.push(ChangeKind.Delete, this.paddedBefore);
      this.paddedBefore = null;
    }
    emitCopies(this.out, lost, gained, copies);
    return recounts && other.counted;
  }

  /** Returns whether the row of the other side gains its first match, or loses its last. */
  private recount(row: Row, difference: 1 | -1): boolean {
    const { counted, width } = this.other;
    if (!counted) return this.alone;
    const matches = row[width] as number;
    (row as Value[])[width] = matches + difference;
    return matches === 0 || matches + difference === 0;
  }

  private matches(own: Row, other: Row, forming: boolean): boolean {
    if (this.residual === null) return true;
    const left = this.own.isLeft ? own : other;
    const right = this.own.isLeft ? other : own;
    try {
      return this.residual(left, right);
    } catch (error) {
      this.failPair(error, left, right, forming);
      return false;
    }
  }

  private joined(own: Row, other: Row): Row {
    return this.own.isLeft ? this.concat(own, other) : this.concat(other, own);
  }
}
