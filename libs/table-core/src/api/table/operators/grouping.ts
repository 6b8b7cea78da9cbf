// groupBy, and the operators that apply one function to each row or group and spread its result into columns.
import { StatementError } from '../../../errors';
import { quoteIdentifier } from '../../../sql';
import type { SqlType } from '../../../types';
import { nameList } from '../../definition-text';
import { checkDistinctColumns } from '../errors';
import { type Node, unaliased } from '../expressions/node';
import { checkNameCount, type Scope, Writer } from '../expressions/writer';
import { columnNames, type Step } from '../step';
import { type GroupWindowParts, writeGroupWindow } from '../windows';
import { type Column, columnsOf, project, RENAME_HINT, scopeOf } from './projection';
import { notAPosition } from './rows';

export interface Grouping {
  /** For `select`. Its `*` is the keys. */
  readonly scope: Scope;
  readonly keys: readonly Column[];
  /** Those that the window has. */
  readonly properties: readonly string[];
}

export function groupBy(step: Step, nodes: readonly Node[], parts?: GroupWindowParts): Grouping {
  const writer = new Writer(scopeOf(step, { withoutAggregates: 'groupBy' }));
  const window = parts && writeGroupWindow(parts, step, writer);
  const others = nodes.filter((node) => node.kind !== 'column' || node.name !== window?.name);
  if (window && others.length === nodes.length) {
    throw new StatementError(`groupBy must name the window "${window.name}"`, { code: 'invalid-window' });
  }
  const keys = columnsOf(writer, others).map(({ name, sql }) => ({ name, sql: notAPosition(sql) }));
  const terms = [...keys.map(({ sql }) => sql), ...(window ? [window.sql] : [])];
  const scope = scopeOf(step, {
    inputs: writer.inputs,
    star: keys.map(({ name }) => name),
    aliases: new Map(keys.map(({ name, sql }) => [name, sql])),
    groupBy: terms.length > 0 ? ` GROUP BY ${terms.join(', ')}` : '',
    window,
  });
  step.context.probe(`SELECT COUNT(*) FROM ${scope.from}${scope.groupBy}`, scope.inputs);
  return { scope, keys, properties: window?.properties ?? [] };
}

function outputNames(node: Node, type: SqlType): readonly string[] {
  const own = type.kind === 'ROW' ? columnNames({ schema: type.fields }) : ['f0'];
  if (node.kind !== 'alias') return own;
  checkNameCount(node.names, own.length);
  return node.names;
}

function spread(node: Node, sql: string, type: SqlType): Column[] {
  const parts = type.kind === 'ROW' ? type.fields.map(({ name }) => `(${sql}).${quoteIdentifier(name)}`) : [sql];
  return outputNames(node, type).map((name, at) => ({ name, sql: parts[at] }));
}

export function map(step: Step, node: Node): Step {
  const writer = new Writer(scopeOf(step, { withoutAggregates: 'map' }));
  // In a step of its own, the function is called once for each row, however many fields it gives.
  const whole = project(writer, [{ name: 'f0', sql: writer.write(node) }]);
  return project(new Writer(scopeOf(whole)), spread(node, '`f0`', whole.schema[0].type));
}

function emitsRows(writer: Writer, node: Node): boolean {
  const call = writer.asPlainCall(unaliased(node));
  const fn = call && writer.scope.context.findFunction(call.name);
  return fn?.kind === 'aggregate' && fn.emitsRows === true;
}

/** The scope of the `select` that closes an `aggregate`. */
export function aggregate({ scope, keys }: Grouping, node: Node): Scope {
  const writer = new Writer(scope);
  if (!writer.isAggregate(node) || emitsRows(writer, node)) {
    throw new StatementError('aggregate takes a call of an aggregate function', {
      code: 'misplaced-function',
      hint: emitsRows(writer, node) ? 'a table aggregate goes in flatAggregate' : undefined,
    });
  }
  const columns = [...keys, ...spread(node, writer.write(node), writer.typeOf(node))];
  const star = columns.map(({ name }) => name);
  checkDistinctColumns(star, RENAME_HINT);
  const aliases = new Map(columns.map(({ name, sql }) => [name, sql]));
  return {
    ...scope,
    inputs: writer.inputs,
    columns: [],
    star,
    aliases,
    withoutAggregates: 'the select after aggregate',
  };
}

/** The scope of the `select` that closes a `flatAggregate`. In SQL, the function gives an array of rows. */
export function flatAggregate({ scope, keys, properties }: Grouping, node: Node): Scope {
  const writer = new Writer(scope);
  if (!emitsRows(writer, node))
    throw new StatementError('flatAggregate takes a call of a table aggregate function', {
      code: 'misplaced-function',
    });
  const { window, context } = scope;
  const bounds = window ? properties.map((name) => ({ name: `$${name}`, sql: window.property(name) })) : [];
  const groups = project(writer, [...keys, ...bounds, { name: '$rows', sql: writer.write(node) }]);
  const rows = groups.schema[groups.schema.length - 1].type;
  const outputs = outputNames(node, rows.kind === 'ARRAY' ? rows.element : rows);
  const columns = [...keys.map(({ name }) => name), ...outputs];
  checkDistinctColumns(columns, RENAME_HINT);
  const property = (name: string): string => {
    // The window refuses a property that it lacks.
    window?.property(name);
    return quoteIdentifier(`$${name}`);
  };
  return {
    context,
    from: `${groups.placeholder}, UNNEST(\`$rows\`) AS \`$emitted\` ${nameList(outputs)}`,
    inputs: [groups],
    columns,
    window: window && { name: window.name, property },
    withoutAggregates: 'the select after flatAggregate',
  };
}
