import { notNull, Types } from '../../types';
import { describeColumns, describeOrder } from '../describe';
import { withoutTime } from '../fields';
import { minimalKeys } from '../keys';
import type { NodeKind } from '../node-kind';
import type { NodeSettings, Plan, Properties, RankNode } from '../nodes';
import { positionsIn } from '../pruning';
import { heldForWindow, windowAmong } from '../windows';
import { moveSortKeys } from './sort';

export function rankNode(input: Plan, settings: NodeSettings<RankNode>, rankName = '$rank'): RankNode {
  const { rankFunction, partitionBy, orderBy, first, last, withRank } = settings;
  const numbersRows = rankFunction === 'ROW_NUMBER';
  const byArrival =
    orderBy.length === 0 ||
    (numbersRows && orderBy.every((key) => !key.descending && input.schema[key.column].time === 'proctime'));
  // A row that arrives later then ranks later, and displaces none.
  const appends = byArrival && input.changelog === 'append';

  const window = windowAmong(input.schema, partitionBy);
  const waits = window !== undefined || keepsFirstByEventTime(input, settings);

  // A row that is emitted for good may since have been replaced by another with its key.
  const keys = window && input.changelog !== 'append' ? [] : [...input.keys];
  if (numbersRows && first >= last) keys.push(partitionBy);
  if (numbersRows && withRank) keys.push([...partitionBy, input.schema.length]);

  let columns = appends ? input.schema : withoutTime(input.schema);
  if (window) columns = heldForWindow(input.schema);
  else if (waits) columns = columns.with(orderBy[0].column, input.schema[orderBy[0].column]);
  // A new last row goes on at once, so it is as much on time as it was.
  else if (deduplicates(input, settings)) columns = input.schema;
  return {
    ...settings,
    kind: 'rank',
    inputs: [input],
    schema: withRank ? [...columns, { name: rankName, type: notNull(Types.BIGINT) }] : columns,
    changelog: appends || waits ? 'append' : 'retract',
    keys: minimalKeys(keys),
    bounded: input.bounded,
  };
}

/** Whether it keeps the first or the last row of each partition by a time attribute. */
export function deduplicates(input: Properties, { rankFunction, orderBy, last }: NodeSettings<RankNode>): boolean {
  if (rankFunction !== 'ROW_NUMBER' || last !== 1 || orderBy.length !== 1 || input.changelog !== 'append') return false;
  return input.schema[orderBy[0].column].time !== undefined;
}

/** Deduplication that can wait for the watermark, and then never takes a row back. */
export function keepsFirstByEventTime(input: Properties, settings: NodeSettings<RankNode>): boolean {
  const [key] = settings.orderBy;
  return deduplicates(input, settings) && !key.descending && input.schema[key.column].time === 'rowtime';
}

export const rankKind: NodeKind<RankNode> = {
  rebuild: (node, [input]) => rankNode(input, node, node.schema.at(-1)?.name),
  prune(node, used) {
    const width = node.inputs[0].schema.length;
    const passed = used.filter((column) => column < width);
    // Without its rank, a row that only moves up or down need not be sent again.
    const withRank = used.includes(width);
    if (!withRank && node.first === 1 && node.last === Infinity) {
      return { needs: passed, acceptsMore: true, build: ([input], kept) => ({ plan: input, columns: kept }) };
    }
    return {
      needs: [...passed, ...node.partitionBy, ...node.orderBy.map((key) => key.column)],
      build([input], kept) {
        const position = positionsIn(kept);
        const partitionBy = node.partitionBy.map(position);
        const orderBy = moveSortKeys(node.orderBy, position);
        const plan = rankNode(input, { ...node, partitionBy, orderBy, withRank }, node.schema.at(-1)?.name);
        return { plan, columns: withRank ? [...kept, width] : kept };
      },
    };
  },
  filterPassage: ({ schema, partitionBy, first }) => ({
    sources: schema.map((_field, column) => (partitionBy.includes(column) ? column : undefined)),
    keepsEveryRow: first === 1,
  }),
  describe: ({ rankFunction, partitionBy, orderBy, first, last, withRank }, fields) => [
    `${rankFunction} ${last === Infinity ? `from ${first}` : `${first} to ${last}`}`,
    describeColumns('partition by', partitionBy, fields),
    describeOrder(orderBy, fields),
    withRank ? 'with rank' : '',
  ],
  expires: ({ partitionBy }) => partitionBy.length > 0,
  growth({ partitionBy, last }, [input]) {
    if (input.changelog !== 'append' || last === Infinity) return 'every row of its input';
    return partitionBy.length > 0 ? 'the leading rows of each partition' : undefined;
  },
};
