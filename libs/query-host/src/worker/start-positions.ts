import { randomUUID } from 'node:crypto';
import {
  didYouMean,
  entryKey,
  type OpenContext,
  type Options,
  type PhysicalNode,
  type PhysicalPlan,
  type QueryDescription,
  type ScanSpec,
  StatementError,
  type TableDefinition,
  UnsupportedError,
} from '#table-core';
import type { StartPosition } from '../live/change';

const STARTUP = 'scan.startup.';

interface MovedDescription extends QueryDescription {
  /** By the key of each table that has been moved under its state: the options that said where it started. */
  readonly stateBeganAt?: Readonly<Record<string, Options>>;
}

export function scansOf({ nodes }: PhysicalPlan): PhysicalNode<ScanSpec>[] {
  return nodes.filter((node): node is PhysicalNode<ScanSpec> => node.spec.kind === 'scan');
}

/** For a reader or writer that is opened only to see whether it can be. */
export function trialContext({ id }: PhysicalNode, { settings }: PhysicalPlan): OpenContext {
  return { queryId: randomUUID(), operatorId: id, durable: false, timeZone: settings.timeZone, notice() {} };
}

function startupOptions({ table: _table, ...position }: StartPosition): Options {
  const given = Object.entries(position).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => [STARTUP + name, String(value)]));
}

function withStartup(table: TableDefinition, startup: Options): TableDefinition {
  const others = Object.entries(table.options).filter(([name]) => !name.startsWith(STARTUP));
  return { ...table, options: { ...Object.fromEntries(others), ...startup } };
}

function startupOf({ options }: TableDefinition): Options {
  return Object.fromEntries(Object.entries(options).filter(([name]) => name.startsWith(STARTUP)));
}

function checkPositions(read: readonly TableDefinition[], from: readonly StartPosition[]): void {
  const names = read.map(({ path }) => path.name);
  for (const [at, { table: name }] of from.entries()) {
    if (!names.includes(name))
      throw new StatementError(`the query does not read table "${name}"`, { hint: didYouMean(name, names) });
    if (from.findIndex(({ table }) => table === name) < at) throw new StatementError(`table "${name}" is given twice`);
    const other = read.find(({ path, options }) => path.name === name && options.connector !== 'nats');
    if (other) throw new UnsupportedError(`a "${other.options.connector}" table cannot start from a chosen position`);
  }
}

/**
 * The query's own copies of its tables, changed to start at `from`. A move that keeps the state is for once, so a
 * rebuild takes each table that it gives no position back to where that state began.
 */
export function startingAt(
  { stateBeganAt = {}, ...description }: MovedDescription,
  plan: PhysicalPlan,
  { from, rebuild }: { readonly from: readonly StartPosition[]; readonly rebuild: boolean },
): MovedDescription {
  const read = scansOf(plan).map(({ spec }) => spec.table);
  checkPositions(read, from);
  const beginnings = new Map(Object.entries(stateBeganAt));
  const definitions = description.definitions.map((entry) => {
    const key = entryKey(entry);
    if (entry.kind !== 'table' || !read.some((table) => entryKey(table) === key)) return entry;
    const beginning = beginnings.get(key) ?? startupOf(entry);
    const position = from.find(({ table }) => table === entry.path.name);
    if (!position) return rebuild ? withStartup(entry, beginning) : entry;
    beginnings.set(key, beginning);
    return withStartup(entry, startupOptions(position));
  });
  return { ...description, definitions, stateBeganAt: rebuild ? undefined : Object.fromEntries(beginnings) };
}

/** Gives the scans that `from` moves, and refuses a position that one of them cannot take. */
export async function movedScans(
  plan: PhysicalPlan,
  from: readonly StartPosition[],
): Promise<PhysicalNode<ScanSpec>[]> {
  const moved: PhysicalNode<ScanSpec>[] = [];
  for (const scan of scansOf(plan)) {
    const { table, port, columns } = scan.spec;
    const position = from.find((each) => each.table === table.path.name);
    if (!position) continue;
    if (Object.entries(startupOptions(position)).some(([name, value]) => table.options[name] !== value)) {
      throw new StatementError(`a hint in the query says where table "${table.path.name}" starts`, {
        hint: 'change the hint, and PUT the query with "rebuild": true',
      });
    }
    const reader = await port.open({ columns, stopAtPresentEnd: true, wake() {} }, trialContext(scan, plan));
    await reader.close();
    moved.push(scan);
  }
  return moved;
}
