import { columnsOf, conjuncts, evaluateConstant, type Expr, field, literal, mapColumns } from '../../expr';
import {
  copiedColumn,
  normalizeNode,
  type Plan,
  type RankNode,
  rankNode,
  readColumns,
  storedKey,
  timeMarksOf,
  withInputs,
} from '../../plan';
import { isNumeric, Types } from '../../types';
import { checkExpression } from '../limits';

/**
 * A relation as the history that it is computed from. A view's filters are not applied to the history, since a version
 * that fails them still ends the one before it. All the expressions read a row of `history`.
 */
export interface VersionedTable {
  readonly history: Plan;
  readonly key: readonly number[];
  readonly time: Expr;
  /** The relation's columns. */
  readonly exprs: readonly Expr[];
  /** What a version must meet to be in the relation. */
  readonly conditions: readonly Expr[];
}

/** A numbering of which only row 1 is wanted, if a filter says so: that filter will read the column at `index`. */
type Found = VersionedTable & { readonly rankColumn?: number };

/** Finds the versions of a table with a key and an event time, or of a view that keeps one row of each key by event time. */
export function findVersions(plan: Plan): VersionedTable | undefined {
  const found = search(plan);
  return found?.rankColumn === undefined ? found : undefined;
}

/** The columns that identify a row: a key that holds, or the one that a table of appended versions declares. */
export function declaredKeyOf(plan: Plan): readonly number[] | undefined {
  if (plan.keys.length > 0) return plan.keys[0];
  if (plan.kind === 'scan') return plan.table.primaryKey.length > 0 ? storedKey(plan.table) : undefined;
  if (plan.kind === 'watermark') return declaredKeyOf(plan.inputs[0]);
  if (plan.kind !== 'project') return undefined;
  const key = declaredKeyOf(plan.inputs[0])?.map((column) => plan.exprs.map(copiedColumn).indexOf(column));
  return key?.includes(-1) ? undefined : key;
}

/** The plan, with each deletion bearing its own time in place of the deleted row's. */
export function asHistory(plan: Plan): Plan {
  if (plan.kind === 'normalize') return normalizeNode(plan.inputs[0], plan.key, true);
  return plan.kind === 'project' ? withInputs(plan, plan.inputs.map(asHistory)) : plan;
}

export function eventTimeOf(plan: Plan): Expr | undefined {
  const times = readColumns(plan).map((column, i) =>
    (plan.schema[i].nestedRowtime ?? []).reduce((row, at) => field(row, at), column),
  );
  return times.find((time) => timeMarksOf(time, plan.schema).time === 'rowtime');
}

function search(plan: Plan): Found | undefined {
  const below = plan.kind === 'project' || plan.kind === 'filter' ? search(plan.inputs[0]) : undefined;
  if (below === undefined) return plan.kind === 'rank' ? deduplicated(plan) : whole(plan);
  const over = (expr: Expr): Expr => checkExpression(mapColumns(expr, (column) => below.exprs[column]));
  const { rankColumn } = below;
  if (plan.kind === 'project') {
    const moved = rankColumn === undefined ? undefined : plan.exprs.map(copiedColumn).indexOf(rankColumn);
    return { ...below, exprs: plan.exprs.map(over), rankColumn: moved };
  }
  const terms = plan.kind === 'filter' ? conjuncts(plan.condition) : [];
  const rest = terms.filter((term) => !keepsOnlyFirst(term, rankColumn));
  const conditions = [...below.conditions, ...rest.map(over)];
  return { ...below, conditions, rankColumn: rest.length < terms.length ? undefined : rankColumn };
}

function whole(plan: Plan): Found | undefined {
  const key = declaredKeyOf(plan);
  const time = eventTimeOf(plan);
  return key && time && { history: asHistory(plan), key, time, exprs: readColumns(plan), conditions: [] };
}

/** Where the last row is kept, each input row is a version, and no rank is needed. */
function deduplicated(rank: RankNode): Found | undefined {
  const [input] = rank.inputs;
  const [order] = rank.orderBy;
  const byEventTime = rank.orderBy.length === 1 && input.schema[order.column].time === 'rowtime';
  if (rank.rankFunction !== 'ROW_NUMBER' || !byEventTime || input.changelog !== 'append' || rank.first !== 1)
    return whole(rank);
  const columns = readColumns(input);
  return {
    history: order.descending ? input : rankNode(input, { ...rank, last: 1, withRank: false }),
    key: rank.partitionBy,
    time: columns[order.column],
    exprs: rank.withRank ? [...columns, literal(1, Types.BIGINT)] : columns,
    conditions: [],
    rankColumn: rank.last === 1 ? undefined : rank.withRank ? columns.length : -1,
  };
}

function keepsOnlyFirst(term: Expr, rankColumn: number | undefined): boolean {
  if (term.kind !== 'call' || !['=', '<', '<=', '>', '>='].includes(term.fn.name)) return false;
  if (columnsOf(term).join() !== String(rankColumn) || !term.args.some((arg) => arg.kind === 'literal')) return false;
  if (!term.args.some((arg) => copiedColumn(arg) === rankColumn && isNumeric(arg.type))) return false;
  const holdsFor = (rank: number): boolean =>
    evaluateConstant(
      mapColumns(term, () => literal(rank, Types.BIGINT)),
      { timeZone: 'UTC', now: () => 0 },
    ) === true;
  return holdsFor(1) && !holdsFor(2);
}
