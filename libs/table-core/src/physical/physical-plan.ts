import type { QuerySettings } from '../catalog';
import type { Expr } from '../expr';
import type {
  AggregateNode,
  ExpandNode,
  FlatMapNode,
  IntervalJoinNode,
  JoinType,
  LookupJoinNode,
  MatchNode,
  MaterializeNode,
  NormalizeNode,
  Output,
  OverNode,
  Properties,
  RankNode,
  ScanNode,
  SetOperationNode,
  SortNode,
  SpreadRowsNode,
  ValuesNode,
  WatermarkNode,
  WindowAggregateNode,
  WindowColumns,
  WindowNode,
} from '../plan';
import type { SourceRequest } from '../ports';

/** A logical node's own settings, less its inputs and properties. */
type Settings<Node> = Omit<Node, 'inputs' | keyof Properties>;

export type ScanSpec = Settings<ScanNode> &
  Pick<SourceRequest, 'usedFields' | 'filters'> & {
    /** Set where `port` reads one partition of the table. */
    readonly partition?: { readonly index: number; readonly name: string };
  };
export type ValuesSpec = Settings<ValuesNode>;
export type NormalizeSpec = Settings<NormalizeNode>;
export type MaterializeSpec = Settings<MaterializeNode>;
export type WatermarkSpec = Settings<WatermarkNode>;
export type SortSpec = Settings<SortNode>;
export type OverSpec = Settings<OverNode>;
export type MatchSpec = Settings<MatchNode>;
export type ExpandSpec = Settings<ExpandNode>;
export type AggregateSpec = Settings<AggregateNode> & Phased;
export type SpreadRowsSpec = Settings<SpreadRowsNode>;
export type SetOperationSpec = Settings<SetOperationNode>;
export type RankSpec = Settings<RankNode>;

interface Phased {
  /** In a split plan, `local` gives input rows with accumulators after them, and `merge` takes those. */
  readonly phase?: 'local' | 'merge';
}

/** Set where the input updates and the answer may change: what each row gave is kept, to retract exactly that. */
interface Remembering {
  readonly remember: boolean;
}

export type LookupJoinSpec = Settings<LookupJoinNode> & Remembering;
export type FlatMapSpec = Settings<FlatMapNode> & Remembering;

/** A filter, then a projection. */
export interface CalcSpec extends Remembering {
  readonly kind: 'calc';
  readonly condition?: Expr;
  readonly exprs?: readonly Expr[];
}

export interface JoinKey {
  /** Over the left row and over the right row, of one type. */
  readonly left: Expr;
  readonly right: Expr;
  /** IS NOT DISTINCT FROM: NULL matches NULL. */
  readonly nullsMatch: boolean;
}

export interface JoinSpec {
  readonly kind: 'join';
  readonly type: JoinType;
  /** For a `mark` join, only keys that cannot make the condition NULL. */
  readonly joinKeys: readonly JoinKey[];
  /** For a `mark` join with no residual: one more equality, which can be NULL. That is `x IN (subquery)`. */
  readonly nullAwareKey?: Omit<JoinKey, 'nullsMatch'>;
  /** The rest of the condition, over the left columns and then the right. */
  readonly residual?: Expr;
  /** Set where rows have a time to live, and so are stored one by one. There is then no `nullAwareKey`. */
  readonly expires?: true;
}

/** In the joins on time, `leftTime` reads a left row and `rightTime` a right row. */
export type IntervalJoinSpec = Omit<Settings<IntervalJoinNode>, 'condition'> & Pick<JoinSpec, 'joinKeys' | 'residual'>;

export interface TemporalJoinSpec extends Pick<IntervalJoinSpec, 'leftTime' | 'rightTime' | 'joinKeys' | 'residual'> {
  readonly kind: 'temporal-join';
  readonly type: 'inner' | 'left';
}

export interface SnapshotJoinSpec extends Pick<JoinSpec, 'joinKeys' | 'residual' | 'expires'> {
  readonly kind: 'snapshot-join';
  readonly type: 'inner' | 'left';
}

export type WindowSpec = Settings<WindowNode>;
export type WindowAggregateSpec = Settings<WindowAggregateNode> & Phased;

// These three work on rows that carry their window.
export type WindowGroupSpec = Omit<AggregateSpec, 'kind' | 'phase'> & {
  readonly kind: 'window-group';
  readonly window: WindowColumns;
};
export type WindowRankSpec = Omit<RankSpec, 'kind'> & { readonly kind: 'window-rank'; readonly window: WindowColumns };

/** `joinKeys` are those beside the window's bounds. */
export interface WindowJoinSpec extends Omit<JoinSpec, 'kind'> {
  readonly kind: 'window-join';
  readonly windows: readonly [left: WindowColumns, right: WindowColumns];
}

export interface UnionSpec {
  readonly kind: 'union';
}

/** Which task gets a row: any in turn, the one that has it, the first, or the one with its key group. */
export type Route = { readonly type: 'spread' | 'forward' | 'gather' } | KeyRoute;

export type KeyRoute =
  | { readonly type: 'hash'; readonly columns: readonly number[] }
  | { readonly type: 'join'; readonly joinKeys: readonly JoinKey[]; readonly side: number };

/** Carries rows and their watermark between the tasks of a split plan. */
export interface ExchangeSpec {
  readonly kind: 'exchange';
  readonly route: Route;
  /** The ids of the scans that its rows come from. */
  readonly scans: readonly string[];
  /** Whether its rows have passed row-wise operators alone. */
  readonly beforeState: boolean;
}

export type SinkSpec = Omit<Extract<Output, { kind: 'insert' }>, 'plan' | 'kind'> & {
  readonly kind: 'sink';
  /**
   * - `append`, `retract`: changes go out as they come.
   * - `upsert`: each epoch is folded to one change for each key, with no state. The input only appends, or the
   *   sink's key holds a key of the query.
   * - `deduplicate`: likewise, but live rows may share a sink key, so state keeps them all and the latest shows,
   *   or with `onConflict` the first.
   */
  readonly strategy: 'append' | 'retract' | 'upsert' | 'deduplicate';
  /** The sink's primary key, as input columns. */
  readonly key: readonly number[];
};

export type ResultSpec = Omit<Extract<Output, { kind: 'result' }>, 'plan'>;

export type OperatorSpec =
  | ScanSpec
  | ValuesSpec
  | NormalizeSpec
  | WatermarkSpec
  | WindowSpec
  | WindowAggregateSpec
  | WindowGroupSpec
  | WindowRankSpec
  | WindowJoinSpec
  | MaterializeSpec
  | CalcSpec
  | SortSpec
  | OverSpec
  | MatchSpec
  | ExpandSpec
  | JoinSpec
  | IntervalJoinSpec
  | TemporalJoinSpec
  | SnapshotJoinSpec
  | LookupJoinSpec
  | FlatMapSpec
  | AggregateSpec
  | SpreadRowsSpec
  | UnionSpec
  | ExchangeSpec
  | SetOperationSpec
  | RankSpec
  | SinkSpec
  | ResultSpec;

export interface PhysicalNode<Spec extends OperatorSpec = OperatorSpec> extends Properties {
  /** Names the node's state and position, so the same text and catalog must always give the same id. */
  readonly id: string;
  readonly spec: Spec;
  /** A node may feed several others, or both sides of one. */
  readonly inputs: readonly PhysicalNode[];
  /** For each input, the time to live of what is stored of it. Absent where all are Infinity. */
  readonly ttlMs?: readonly number[];
}

export interface PhysicalPlan {
  /** Each node once, after its inputs. */
  readonly nodes: readonly PhysicalNode[];
  readonly settings: QuerySettings;
}
