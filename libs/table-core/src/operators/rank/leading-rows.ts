import { compileComparator } from '../../expr';
import type { Row, Schema } from '../../types';
import type { RankOrder } from './rank-order';

/** Up to this many rows, moving and saving a whole array costs less than sorted state. */
export const SMALL_TOP_N = 32;

/** Keeps an array of a partition's first `most` rows in order. The caller stores it. */
export class LeadingRows {
  readonly compare: (a: Row, b: Row) => number;
  private readonly newestFirst: boolean;

  constructor(
    schema: Schema,
    { sortKeys, newestFirst }: RankOrder,
    private readonly most: number,
  ) {
    this.compare = compileComparator(sortKeys, schema);
    this.newestFirst = newestFirst;
  }

  admits(top: readonly Row[], row: Row): boolean {
    return top.length !== this.most || this.precedes(row, top[this.most - 1]);
  }

  /** `admits` must hold. From a full array, the last row goes. */
  insert(top: Row[], row: Row): void {
    let place = Math.min(top.length, this.most - 1);
    for (; place > 0 && this.precedes(row, top[place - 1]); place--) top[place] = top[place - 1];
    top[place] = row;
  }

  private precedes(arriving: Row, held: Row): boolean {
    const order = this.compare(arriving, held);
    return order < 0 || (order === 0 && this.newestFirst);
  }
}
