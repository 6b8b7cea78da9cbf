import type { Query } from '../../client';
import { bytes, count, counted } from '../../display/amounts';
import { knownLag, lagText } from '../../display/lag';
import { hintOf } from '../failure';
import { cellTexts, Grid } from '../results/grid';
import { printable, printableLines } from '../terminal/text';

const LIST_COLUMNS = [
  ...['name', 'status'].map((name) => ({ name, type: 'STRING' })),
  ...['rows in', 'rows out', 'lag', 'dead letters', 'state'].map((name) => ({ name, type: 'BIGINT' })),
];

export function listQueries(queries: readonly Query[]): string {
  const rows = queries.map((query) => {
    const { name, status, rebuild } = query;
    const { rowsIn, rowsOut, deadLetters, stateBytes } = query.metrics;
    const shownStatus = rebuild ? `${status}, rebuild ${rebuild.status}` : status;
    const figures = [count(rowsIn), count(rowsOut), lagText(knownLag(query)), count(deadLetters), bytes(stateBytes)];
    return cellTexts([name, shownStatus, ...figures]);
  });
  const grid = new Grid(LIST_COLUMNS);
  grid.measure(rows);
  const errors = queries.flatMap(({ name, error }) => (error ? ['', printable(`${name}: ${error.message}`)] : []));
  return `${[...grid.header(), ...rows.map((row) => grid.line(row)), ...errors].join('\n')}\n`;
}

export function describeQuery(query: Query, plan: string): string {
  const { metrics, error, rebuild } = query;
  const lag = knownLag(query);
  const facts: (readonly [string, string | undefined])[] = [
    ['name', query.name],
    ['status', query.status],
    ['error', error?.message],
    ['hint', error ? hintOf(error) : undefined],
    ['rebuild', rebuild && `${rebuild.status}, ${counted(rebuild.rowsIn, 'row')} read`],
    ['rebuild error', rebuild?.error?.message],
    ['created', query.createdAt],
    ['rows in', count(metrics.rowsIn)],
    ['rows out', count(metrics.rowsOut)],
    ['lag', lag === null ? 'unknown until it runs' : counted(lag, 'message')],
    ['late rows', count(metrics.lateRows)],
    ['dead letters', count(metrics.deadLetters)],
    ['state', bytes(metrics.stateBytes)],
    ['watermark', metrics.watermark === null ? undefined : (new Date(metrics.watermark).toJSON() ?? undefined)],
    ['waits for', metrics.watermarkWaitsFor],
    ...Object.entries(query.settings).map(([name, value]) => ['setting', `${name} = ${value}`] as const),
    ...query.staleKeys.map(({ key, cause }) => ['stale key', `${JSON.stringify(key)}: ${cause}`] as const),
    ...query.notices.map((notice) => ['notice', notice] as const),
  ];
  const lines = facts.flatMap(([label, value]) => (value === undefined ? [] : [label.padEnd(15) + printable(value)]));
  return `${lines.join('\n')}\n\n${printableLines(`${query.sql.trim()}\n\n${plan.trimEnd()}`)}\n`;
}
