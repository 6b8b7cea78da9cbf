import type { ListState, OperatorState, RunVisitor } from '../../state';
import type { Key, Row } from '../../types';
import type { RangeIndex } from './range-index';
import type { LastingRows, RowVisitor } from './row-store';

/** Fewer rows than this are searched in turn, and not indexed. */
const LEAST_INDEXED_ROWS = 16;

/**
 * The rows of a side that only appends: a list for each key. A list that has grown long moves to the range index, if
 * there is one, when the key is next searched.
 */
export class AppendedRows implements LastingRows, RunVisitor<Row> {
  private readonly lists: ListState<Row>;
  private visitor: RowVisitor = { visit: () => false };

  constructor(
    state: OperatorState,
    name: string,
    private readonly index: RangeIndex | null,
  ) {
    this.lists = state.list(`${name}.appended`);
  }

  has(key: Key): boolean {
    return this.lists.holds(key) || (this.index?.has(key) ?? false);
  }

  add(key: Key, row: Row): void {
    this.lists.append(key, row);
  }

  remove(): null {
    return null;
  }

  visit(key: Key, visitor: RowVisitor, probe: Row | null = null, secondProbe: Row | null = null): void {
    if (this.index !== null) {
      if (this.lists.reaches(key, LEAST_INDEXED_ROWS)) {
        this.walk(key, this.index.takerFor(key));
        this.lists.clear(key);
      }
      this.index.visit(key, visitor, probe, secondProbe);
    }
    this.walk(key, visitor);
  }

  visitRun(rows: readonly Row[]): boolean {
    let changed = false;
    for (let i = 0; i < rows.length; i++) changed = this.visitor.visit(rows[i], 1) || changed;
    return changed;
  }

  clear(key: Key): void {
    this.lists.clear(key);
    this.index?.clear(key);
  }

  private walk(key: Key, visitor: RowVisitor): void {
    this.visitor = visitor;
    this.lists.walk(key, this);
  }
}
