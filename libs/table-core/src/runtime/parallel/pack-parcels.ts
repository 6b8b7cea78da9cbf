import type { EvaluationContext } from '../../functions';
import { NO_ORIGIN } from '../../operators';
import type { ExchangeSpec, PhysicalNode } from '../../physical';
import type { Row } from '../../types';
import type { SinkChanges } from '../sink-changes';
import type { Stage } from '../stage';
import { compileKeyRoute } from './key-groups';
import { COORDINATOR, type Parcel } from './messages';
import type { Traces } from './traces';

export const NO_TRACE = -1;

/** Gives the task that a row goes to. */
export type Router = (row: Row, message: number) => number;

export interface Sender {
  readonly task: number;
  readonly tasks: number;
  /** How many rows in a row a spread gives to one task. */
  readonly runRows: number;
}

export function compileRouter(
  { spec: { route }, schema }: PhysicalNode<ExchangeSpec>,
  { task, tasks, runRows }: Sender,
  evaluation: EvaluationContext,
): Router {
  switch (route.type) {
    case 'gather':
      return () => COORDINATOR;
    case 'forward':
      return () => task;
    case 'spread':
      return (_row, message) => (task + Math.floor(message / (tasks * runRows))) % tasks;
    default:
      return compileKeyRoute(route, schema, tasks, evaluation);
  }
}

/** Deals out what reached the sending end of an exchange in a round. Gives a parcel for each task. */
export function packParcels(
  end: Stage,
  changes: SinkChanges | undefined,
  router: Router,
  traces: Traces,
  tasks: number,
): Parcel[] {
  const [{ watermark, idle, finished }] = end.inputs;
  const parcels = Array.from({ length: tasks }, (): Parcel => {
    const empty = { rows: [], kinds: changes?.kinds ? [] : null, traces: [], messages: [], watermarks: [] };
    return { exchange: end.node.id, watermark, idle, finished, ...empty };
  });
  if (changes === undefined) return parcels;
  const { rows, kinds } = changes;
  const runs = changes.traces.map((run) => ({ ...run, ...traces.of(run.arrival) }));
  const hasMessages = runs.some(({ messages }) => messages !== null);
  const hasWatermarks = runs.some(({ arrival }) => arrival.watermarks !== undefined);
  for (let i = 0, at = -1; i < rows.length; i++) {
    if (at + 1 < runs.length && runs[at + 1].start === i) at++;
    const run = at < 0 ? undefined : runs[at];
    const origin = run !== undefined && i - run.start < run.origins.length ? run.origins[i - run.start] : NO_ORIGIN;
    const traced = origin === NO_ORIGIN ? undefined : run;
    const message = traced === undefined ? NO_TRACE : (traced.messages ?? traced.traces)[origin];
    const parcel = parcels[router(rows[i], message)];
    parcel.rows.push(rows[i]);
    if (kinds !== null) parcel.kinds?.push(kinds[i]);
    if (runs.length > 0) parcel.traces.push(traced === undefined ? NO_TRACE : traced.traces[origin]);
    if (hasMessages) parcel.messages.push(message);
    if (hasWatermarks) parcel.watermarks.push(traced?.arrival.watermarks?.[origin] ?? -Infinity);
  }
  return parcels;
}
