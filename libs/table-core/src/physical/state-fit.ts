import { holdsKey } from '../plan';
import { typeName } from '../types';
import { isLocalPhase } from './local-phase';
import { meaningsOf } from './operator-ids';
import type { PhysicalNode, PhysicalPlan, SinkSpec } from './physical-plan';

/** Whether a new plan can go on from where an old one stands. */
export interface StateFit {
  /** Ids of operators that hold state. */
  readonly kept: readonly string[];
  readonly dropped: readonly string[];
  /** Why it cannot; none if it can. */
  readonly misfits: readonly string[];
}

/** A kind that is not known to hold nothing counts as holding state. */
export function holdsState({ spec }: PhysicalNode): boolean {
  if (spec.kind === 'sink') return spec.strategy === 'deduplicate';
  if (spec.kind === 'exchange' || isLocalPhase(spec)) return false;
  if (spec.kind === 'window') return spec.windows.type === 'session';
  return 'remember' in spec ? spec.remember : !['scan', 'result', 'union', 'expand', 'spread-rows'].includes(spec.kind);
}

/** The operators under whose ids something is stored: state, a position, or the outbox. */
export function storedOperatorIds({ nodes }: PhysicalPlan): string[] {
  const stored = nodes.filter((node) => holdsState(node) || node.spec.kind === 'scan' || node.spec.kind === 'sink');
  return stored.map(({ id }) => id).sort();
}

export function sinksOf({ nodes }: PhysicalPlan): PhysicalNode<SinkSpec>[] {
  return nodes.filter((node): node is PhysicalNode<SinkSpec> => node.spec.kind === 'sink');
}

export function fitState(before: PhysicalPlan, after: PhysicalPlan): StateFit {
  const [had, needs] = [before, after].map(({ nodes }) => nodes.filter(holdsState));
  const isAmong = (nodes: readonly PhysicalNode[], { id }: PhysicalNode): boolean => nodes.some((n) => n.id === id);
  const kept = needs.filter((node) => isAmong(had, node)).map(({ id }) => id);
  // A watermark that starts anew catches up with its next row.
  const missing = needs.filter((node) => !isAmong(had, node) && node.spec.kind !== 'watermark');
  const misfits = missing.map(({ id, spec }) => {
    const isChanged = had.some((node) => node.spec.kind === spec.kind && !isAmong(needs, node));
    return `the ${spec.kind} "${id}" ${isChanged ? 'stores something else than before' : 'is new'}, and has not seen the earlier rows`;
  });
  misfits.push(...sourceMisfits(before, after));
  if (kept.length > 0 && before.settings.timeZone !== after.settings.timeZone) {
    misfits.push(`the state was computed in the time zone ${before.settings.timeZone}`);
  }
  return {
    kept,
    dropped: had.filter((node) => !isAmong(needs, node)).map(({ id }) => id),
    misfits: misfits.length > 0 ? misfits : sinkMisfits(before, after),
  };
}

/** The reader of a table that updates may keep its rows, and the runtime remembers which bounded tables have ended. */
function sourceMisfits(before: PhysicalPlan, after: PhysicalPlan): string[] {
  const layout = ({ schema }: PhysicalNode): string =>
    schema.map(({ name, type }) => `${name} ${typeName(type)}`).join();
  return after.nodes.flatMap((node) => {
    const { id, spec, changelog, bounded } = node;
    if (spec.kind !== 'scan' || (changelog === 'append' && !bounded)) return [];
    const earlier = before.nodes.find((other) => other.id === id);
    if (!earlier) return [`table "${spec.table.path.name}" is new to the query`];
    return layout(earlier) === layout(node) ? [] : [`other columns of table "${spec.table.path.name}" are read`];
  });
}

/** A sink is state too: each update and delete must find the row that the old plan wrote. */
function sinkMisfits(before: PhysicalPlan, after: PhysicalPlan): string[] {
  const written = addressing(before);
  return [...addressing(after)].flatMap(([id, { name, rows }]) => {
    const earlier = written.get(id);
    if (earlier?.rows === rows) return [];
    return earlier
      ? [`table "${name}" holds rows that the new query would not update or delete`]
      : [`table "${name}" is new to the query, and lacks the rows that its updates refer to`];
  });
}

/** For each sink, which rows it is sent and what a retraction finds them by. Undefined where it gets only inserts. */
function addressing(plan: PhysicalPlan): Map<string, { name: string; rows: string | undefined }> {
  const meanings = meaningsOf(plan.nodes);
  return new Map(
    sinksOf(plan).map(({ id, spec, inputs: [input] }) => {
      const { rows, columns = [] } = meanings.get(input) ?? {};
      const byKey = spec.strategy === 'upsert' && holdsKey(input.keys, spec.key);
      const address = (byKey ? spec.key : [...columns.keys()]).map((at) => `${spec.columns[at]}=${columns[at]}`);
      const updated = input.changelog === 'append' ? undefined : `${rows} ${address.sort().join()}`;
      return [id, { name: spec.table.path.name, rows: updated }];
    }),
  );
}
