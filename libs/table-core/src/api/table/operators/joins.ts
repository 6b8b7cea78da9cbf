import { required, StatementError } from '../../../errors';
import { nameList } from '../../definition-text';
import { checkDistinctColumns } from '../errors';
import type { Node } from '../expressions/node';
import { checkNameCount, Writer } from '../expressions/writer';
import { columnNames, type Step } from '../step';
import { scopeOf } from './projection';

const CLASH_HINT = 'the two sides of a join need different names: call renameColumns on one';

// A table may be joined to a function that has its name.
const LEFT = '`$left`';
const RIGHT = '`$right`';

function joined(
  left: Step,
  right: readonly string[],
  inputs: readonly Step[],
  join: string,
  on: Node | undefined,
): Step {
  const columns = [...columnNames(left), ...right];
  checkDistinctColumns(columns, CLASH_HINT);
  const pairs = `${left.placeholder} AS ${LEFT} ${join}`;
  const writer = new Writer({ context: left.context, from: `${pairs} ON TRUE`, inputs: [left, ...inputs], columns });
  const sql = `SELECT * FROM ${pairs} ON ${on ? writer.write(on) : 'TRUE'}`;
  return left.context.derive(sql, writer.inputs, { joinFilters: 0 });
}

export function join(left: Step, type: 'INNER' | 'LEFT' | 'RIGHT' | 'FULL', right: Step, on: Node | undefined): Step {
  return joined(left, columnNames(right), [right], `${type} JOIN ${right.placeholder} AS ${RIGHT}`, on);
}

/** With a processing time the right table is asked for each row; with an event time its versions are kept. */
export function joinAsOf(left: Step, type: 'INNER' | 'LEFT', right: Step, on: Node, time: Node | undefined): Step {
  const writer = new Writer(scopeOf(left));
  // A table that was only renamed is looked up as itself.
  let table = right;
  while (table.path && table.plan) table = required(table.inputs[0], 'a renamed table');
  const names = columnNames(right);
  const version = `${table.placeholder} FOR SYSTEM_TIME AS OF ${time ? writer.write(time) : 'PROCTIME()'}`;
  return joined(left, names, [table, ...writer.inputs], `${type} JOIN ${version} AS ${RIGHT} ${nameList(names)}`, on);
}

interface LateralCall {
  /** An item of FROM, with its alias. */
  readonly sql: string;
  readonly columns: readonly string[];
  readonly inputs: readonly Step[];
}

function lateralCall(left: Step, node: Node, method: string): LateralCall {
  const { context } = left;
  const writer = new Writer(scopeOf(left));
  const call = writer.asPlainCall(node);
  if (!call) throw new StatementError(`${method} takes a call of a table function`, { code: 'misplaced-function' });
  const fn = context.findFunction(call.name);
  const unnests = fn?.name.startsWith('UNNEST');
  const table = unnests
    ? `${writer.call({ ...call, name: ['UNNEST'] })}${fn?.name.slice('UNNEST'.length)}`
    : `LATERAL TABLE(${writer.call(call)})`;
  const probe = `SELECT ${RIGHT}.* FROM ${left.placeholder} AS ${LEFT}, ${table} AS ${RIGHT}`;
  // A temporal function cannot be bound without the condition, so its columns come from its history.
  const schema = fn?.kind === 'temporal' ? context.historyOf(fn) : context.probe(probe, writer.inputs);
  // UNNEST would name a lone column after the alias.
  const own = schema.map(({ name }, at) => (unnests && /^(\$right|EXPR\$\d+)$/.test(name) ? `f${at}` : name));
  const columns = node.kind === 'alias' ? node.names : own;
  checkNameCount(columns, own.length);
  return { sql: `${table} AS ${RIGHT} ${nameList(columns)}`, columns, inputs: writer.inputs };
}

export function joinLateral(left: Step, type: 'INNER' | 'LEFT', call: Node, on: Node | undefined): Step {
  const { sql, columns, inputs } = lateralCall(left, call, type === 'INNER' ? 'joinLateral' : 'leftOuterJoinLateral');
  return joined(left, columns, inputs, `${type} JOIN ${sql}`, on);
}

export function flatMap(step: Step, call: Node): Step {
  const { sql, inputs } = lateralCall(step, call, 'flatMap');
  return step.context.derive(`SELECT ${RIGHT}.* FROM ${step.placeholder} AS ${LEFT}, ${sql}`, inputs);
}
