import { locate, required, UnsupportedError } from '../../errors';
import { column, type Expr, type SortKey } from '../../expr';
import {
  looksAhead,
  moveOverColumns,
  type NodeSettings,
  type OverCall,
  type OverNode,
  overNode,
  overTimeOrder,
  type Plan,
  type RankFunction,
  rankNode,
} from '../../plan';
import type { Ast } from '../../sql';
import type { Field } from '../../types';
import type { Clause } from '../expressions';
import { checkPlan } from '../limits';
import { sameSyntax } from '../syntax';
import { ColumnList, placeColumns } from './column-list';
import { type NamedWindow, resolveWindow } from './named-windows';
import { sortKey } from './order-by';
import { bindOverCall, type BoundOverCall } from './over-call';

const RANK_FUNCTIONS: readonly RankFunction[] = ['ROW_NUMBER', 'RANK', 'DENSE_RANK'];

interface WindowCall extends BoundOverCall {
  /** Each place where it is written. */
  readonly nodes: Ast.Call[];
  readonly partitionBy: readonly number[];
  readonly orderBy: readonly SortKey[];
}

/** The calls that one node computes. */
interface Group {
  readonly members: readonly WindowCall[];
  readonly settings: NodeSettings<OverNode>;
  readonly time: Field['time'];
  /** It is a rank node, which a filter can turn into Top-N. */
  readonly keepsRank: boolean;
}

/** Adds the calls to the clause's plan as more columns, and gives the value of each. */
export function bindOverCalls(
  nodes: readonly Ast.Call[],
  windows: readonly NamedWindow[],
  clause: Clause,
): Map<Ast.Expression, Expr> {
  const values = new Map<Ast.Expression, Expr>();
  if (nodes.length === 0) return values;
  const inputs = new ColumnList();
  const written: WindowCall[] = [];
  for (const node of nodes) {
    const twin = written.find((other) => sameSyntax(other.nodes[0], node));
    if (twin) twin.nodes.push(node);
    else written.push(locate(node.position, () => bindWindowCall(node, windows, clause, inputs)));
  }

  const places = placeColumns(inputs.exprs, clause);
  for (const group of groupsOf(written, clause.plan, (input) => places[input])) {
    const width = clause.plan.schema.length;
    const { partitionBy, orderBy, calls } = group.settings;
    const rankFunction = group.keepsRank ? rankFunctionOf(calls[0]) : undefined;
    const plan = rankFunction
      ? rankNode(clause.plan, { rankFunction, partitionBy, orderBy, first: 1, last: Infinity, withRank: true })
      : overNode(clause.plan, group.settings);
    clause.plan = checkPlan(plan, group.members[0].nodes[0].position);
    group.members.forEach(({ nodes: uses, finish }, i) => {
      const result = column(width + i, plan.schema[width + i].type);
      for (const node of uses) values.set(node, finish?.(result) ?? result);
    });
  }
  return values;
}

function bindWindowCall(
  node: Ast.Call,
  windows: readonly NamedWindow[],
  clause: Clause,
  inputs: ColumnList,
): WindowCall {
  const window = resolveWindow(required(node.over, 'the window of a call'), windows);
  const partitionBy = [...new Set(window.partitionBy.map((each) => inputs.add(clause.bind(each))))];
  const orders = window.orderBy.map((item) => clause.bind(item.expression));
  const orderBy = orders.map((expr, i) => sortKey(window.orderBy[i], inputs.add(expr)));
  return { nodes: [node], partitionBy, orderBy, ...bindOverCall(node, window, orders, clause, inputs) };
}

/** One group for each node to add, in the order in which to add them. */
function groupsOf(written: readonly WindowCall[], input: Plan, place: (input: number) => number): Group[] {
  const onlyRanks = written.every(({ call }) => rankFunctionOf(call) !== undefined);
  const groups = new Map<string, Group>();
  written.forEach((member, i) => {
    const own = moveOverColumns({ ...member, calls: [member.call] }, place);
    const time = overTimeOrder(input, own);
    // No two rows arrive together, so later sort keys decide nothing.
    const settings = time === 'proctime' ? { ...own, orderBy: own.orderBy.slice(0, 1) } : own;
    const keepsRank = rankFunctionOf(member.call) !== undefined && (onlyRanks || time === undefined);
    const name = keepsRank ? String(i) : JSON.stringify([settings.partitionBy, settings.orderBy, time]);
    const { members = [], settings: { calls } = { calls: [] } } = groups.get(name) ?? {};
    groups.set(name, {
      time,
      keepsRank,
      members: [...members, member],
      settings: { ...settings, calls: [...calls, ...settings.calls] },
    });
  });

  const all = [...groups.values()];
  const [, second] = all.filter(({ time, settings }) => time === 'proctime' && looksAhead(settings.calls));
  if (second) {
    throw new UnsupportedError('only one window of a SELECT may read following rows in processing time', {
      hint: 'order by an event time',
      position: second.members[0].nodes[0].position,
    });
  }
  return all.sort((a, b) => turnOf(a) - turnOf(b));
}

/** Those that need the order of arrival go first, then those that need a watermark. Ranks go last, next to a filter. */
function turnOf({ time, keepsRank, settings }: Group): number {
  if (keepsRank) return 5;
  return time === undefined ? 4 : (time === 'proctime' ? 0 : 2) + Number(looksAhead(settings.calls));
}

function rankFunctionOf(call: OverCall): RankFunction | undefined {
  return RANK_FUNCTIONS.find((name) => call.kind === 'ranking' && call.name === name);
}
