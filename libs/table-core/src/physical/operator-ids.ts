import { createHash } from 'node:crypto';
import type { TableDefinition } from '../catalog';
import { required } from '../errors';
import { fingerprint, type Naming, storedFields, tablePath } from '../plan';
import { typeName } from '../types';
import type { AggregateSpec, CalcSpec, LookupJoinSpec, PhysicalNode } from './physical-plan';

type Unnamed = Omit<PhysicalNode, 'id'>;

/** What a node's output means, in terms that do not depend on the rest of the plan. */
export interface Meaning {
  /** Which rows it gives. State that was built from one set of rows fits another with the same text here. */
  readonly rows: string;
  /** What each column holds. */
  readonly columns: readonly string[];
}

const ID_DIGITS = 8;

/**
 * Names operators so that an id is kept exactly while the stored state still fits. An id is the operator's kind, the
 * table that it descends from, and a digest of what it stores. These edits keep an aggregate's id: renaming, reading
 * other columns, changing anything after it, and changing a filter over rows that are never retracted.
 *
 * Ids are stored with the state: changing how they are derived orphans it.
 */
export class OperatorIds {
  private readonly known = new Map<PhysicalNode, Meaning & { readonly subject: string }>();
  private readonly uses = new Map<string, number>();

  meaningOf(node: PhysicalNode): Meaning {
    return required(this.known.get(node), 'the meaning of an operator');
  }

  /** Takes each node after its inputs. */
  identify(unnamed: Unnamed): PhysicalNode {
    const { spec } = unnamed;
    const inputs = unnamed.inputs.map((input) => required(this.known.get(input), 'the id of an input'));
    const subject = 'table' in spec ? tableLabel(spec.table) : (inputs[0]?.subject ?? 'constant');
    const meaning = meaningOf(unnamed, inputs);

    // A source's position and a stateless sink's progress fit whatever columns are read or written.
    const byTable = spec.kind === 'scan' || (spec.kind === 'sink' && spec.strategy !== 'deduplicate');
    const stateless = 'remember' in spec && !spec.remember;
    const suffix = stateless ? digest(meaning.rows, ...meaning.columns) : meaning.rows;
    const partition = spec.kind === 'scan' && spec.partition ? `:p${spec.partition.index}` : '';
    const name = `${spec.kind}:${subject}${byTable ? partition : `:${suffix.slice(0, ID_DIGITS)}`}`;
    const use = (this.uses.get(name) ?? 0) + 1;
    this.uses.set(name, use);

    const node = { id: use === 1 ? name : `${name}:${use}`, ...unnamed };
    this.known.set(node, { ...meaning, subject });
    return node;
  }
}

export function meaningsOf(nodes: readonly PhysicalNode[]): Map<PhysicalNode, Meaning> {
  const ids = new OperatorIds();
  const twins = new Map<PhysicalNode, PhysicalNode>();
  for (const node of nodes) {
    const inputs = node.inputs.map((input) => required(twins.get(input), 'an input'));
    twins.set(node, ids.identify({ ...node, inputs }));
  }
  return new Map([...twins].map(([node, twin]) => [node, ids.meaningOf(twin)]));
}

/** Unambiguous, and free of the colon that parts an id. */
export function tableLabel({ path }: TableDefinition): string {
  const isDefault = path.catalog === 'default_catalog' && path.database === 'default_database';
  const parts = isDefault ? [path.name] : [path.catalog, path.database, path.name];
  return parts
    .map((part) => part.replace(/[^\p{L}\p{N}_-]/gu, (char) => `%${char.codePointAt(0)?.toString(16)}%`))
    .join('.');
}

function meaningOf(node: Unnamed, inputs: readonly Meaning[]): Meaning {
  const { spec } = node;
  const appends = node.inputs.every((input) => input.changelog === 'append');
  switch (spec.kind) {
    case 'scan': {
      const rows = digest(tablePath(spec.table));
      return { rows, columns: node.schema.map((field) => digest(rows, field.name, typeName(field.type))) };
    }
    case 'calc':
      return spec.remember ? storedMeaning(node, inputs) : calcMeaning(spec, inputs[0], appends);
    case 'lookup-join':
      return spec.remember ? storedMeaning(node, inputs) : lookupMeaning(spec, inputs[0]);
    case 'watermark':
      return inputs[0];
    case 'union':
      return {
        rows: digest(...inputs.map((input) => input.rows)),
        columns: node.schema.map((_field, i) => digest(...inputs.map((input) => input.columns[i]))),
      };
    case 'aggregate':
      return aggregateMeaning(spec, node, inputs[0], appends);
    case 'window-aggregate': {
      const windows = fingerprint([spec.windows, spec.clock], namingBy(String));
      const rows = digest(inputs[0].rows, windows, inputs[0].columns[spec.time]);
      return aggregateMeaning(spec, node, { ...inputs[0], rows }, appends);
    }
    default:
      return storedMeaning(node, inputs);
  }
}

/** The safe default: the node may store its input rows whole, so everything about them counts. */
function storedMeaning(node: Unnamed, inputs: readonly Meaning[]): Meaning {
  const described = inputs.flatMap(({ rows, columns }, i) => [rows, node.inputs[i].changelog, ...columns]);
  const types = node.schema.map((field) => typeName(field.type));
  const rows = digest(fingerprint(node.spec, namingBy(String)), ...described, ...types);
  return { rows, columns: types.map((_type, i) => `${rows}.${i}`) };
}

function calcMeaning({ condition, exprs }: CalcSpec, input: Meaning, appends: boolean): Meaning {
  const naming = namingBy((column) => input.columns[column]);
  return {
    // Under another filter, a retraction could come for a row that was never passed on, or fail to come for one that was.
    rows: condition && !appends ? digest(input.rows, fingerprint(condition, naming)) : input.rows,
    columns:
      exprs?.map((expr) => (expr.kind === 'column' ? input.columns[expr.index] : digest(fingerprint(expr, naming)))) ??
      input.columns,
  };
}

function lookupMeaning({ table, lookupKeys, columns }: LookupJoinSpec, input: Meaning): Meaning {
  const lookup = fingerprint(
    { table, lookupKeys },
    namingBy((column) => input.columns[column]),
  );
  const stored = storedFields(table);
  const found = columns.map((column) => stored[column]);
  return {
    rows: input.rows,
    columns: [...input.columns, ...found.map((field) => digest(lookup, field.name, typeName(field.type)))],
  };
}

function aggregateMeaning(
  { groupBy, calls }: Pick<AggregateSpec, 'groupBy' | 'calls'>,
  node: Unnamed,
  input: Meaning,
  appends: boolean,
): Meaning {
  const meaningAt = (column: number): string => input.columns[column];
  const described = calls.map(({ fn, distinct, args, filter }) =>
    digest(fn.name, String(distinct), args.map(meaningAt).join(), filter === undefined ? '' : meaningAt(filter)),
  );
  const rows = digest('aggregate', input.rows, String(appends), ...groupBy.map(meaningAt), ...described);
  return { rows, columns: node.schema.map((_field, i) => `${rows}.${i}`) };
}

function namingBy(column: (index: number) => string): Naming {
  return { column: (index) => `$${column(index)}`, fn: (fn) => fn.name, table: tablePath };
}

function digest(...parts: string[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 24);
}
