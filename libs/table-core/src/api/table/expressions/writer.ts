import { didYouMean, StatementError } from '../../../errors';
import { findBuiltIn } from '../../../functions';
import { parseName, quoteIdentifier, quoteName } from '../../../sql';
import { type Schema, type SqlType, typeName } from '../../../types';
import type { Context } from '../context';
import { unknownColumn, withoutPosition } from '../errors';
import type { Step } from '../step';
import { pickedColumns } from './column-functions';
import { declaredSql } from './literals';
import { findMethod, METHODS, prefixNode, wordOf } from './methods';
import {
  aliasNode,
  type CallNode,
  isMethod,
  methodNode,
  type MethodNode,
  type Node,
  unaliased,
  valueNode,
} from './node';

/** What the names in an expression can mean. */
export interface Scope {
  readonly context: Context;
  /** The text of FROM, and the steps that it names. */
  readonly from: string;
  readonly inputs: readonly Step[];
  /** Absent where only the binder knows them. */
  readonly columns?: readonly string[];
  /** What `*` stands for, if not `columns`. */
  readonly star?: readonly string[];
  /** The SQL of computed keys and of what `aggregate` gave, by name. */
  readonly aliases?: ReadonlyMap<string, string>;
  /** The text of GROUP BY. */
  readonly groupBy?: string;
  readonly window?: { readonly name: string; property(name: string): string };
  /** The SQL of OVER windows, by name. */
  readonly overWindows?: ReadonlyMap<string, string>;
  /** Set where aggregates are not allowed: the place, for the message. */
  readonly withoutAggregates?: string;
}

const PLACES: Readonly<Record<string, string>> = {
  asc: 'orderBy',
  desc: 'orderBy',
  nullsFirst: 'orderBy',
  nullsLast: 'orderBy',
  rows: 'the size of a window',
  range: 'withColumns or withoutColumns',
};

/** A call of a function by its name in SQL. */
export interface PlainCall {
  readonly name: readonly string[];
  readonly args: readonly Node[];
}

/** Writes expressions as SQL. Each text that it gives can stand as an operand with no more parentheses. */
export class Writer {
  /** Those of the scope, and the Tables that the expressions hold. */
  readonly inputs: Step[];
  private aggregateDepth = 0;

  constructor(readonly scope: Scope) {
    this.inputs = [...scope.inputs];
  }

  /** Gives each column that `*`, a column function or `flatten` stands for. */
  expand(nodes: readonly Node[]): Node[] {
    const visible = this.scope.star ?? this.scope.columns ?? [];
    return nodes.flatMap((given): Node | Node[] => {
      const node = this.resolve(unaliased(given));
      let parts: Node[];
      if (node.kind === 'star') parts = visible.map((name) => ({ kind: 'column', name }));
      else if (isMethod(node, 'withColumns', 'withoutColumns'))
        parts = pickedColumns(node, visible).map((name) => ({ kind: 'column', name }));
      else if (isMethod(node, 'flatten') && node.args.length === 1) parts = this.fieldsOf(node.args[0]);
      else return given.kind === 'alias' ? aliasNode(node, given.names) : node;
      if (given.kind !== 'alias') return parts;
      checkNameCount(given.names, parts.length);
      return parts.map((part, at) => aliasNode(part, [given.names[at]]));
    });
  }

  write(given: Node): string {
    const node = this.resolve(unaliased(given));
    switch (node.kind) {
      case 'column':
        return this.column(node.name);
      case 'value':
        return node.type ? declaredSql(node.value, node.type, this.scope.context.session.settings.timeZone) : node.sql;
      case 'sql':
        return node.sql;
      case 'method':
        return this.method(node);
      case 'call':
        return this.call(this.plainCall(node));
      case 'table':
        throw new StatementError('a Table can stand in an expression only as the argument of in()');
      case 'type':
        throw new StatementError(`the type ${typeName(node.type)} is no value`, {
          hint: 'nullOf(type) is a typed NULL',
        });
      default:
        throw new StatementError('* stands for several columns, and here one value is needed');
    }
  }

  typeOf(node: Node): SqlType {
    const { context, from, groupBy = '' } = this.scope;
    const grouped = this.aggregateDepth === 0 ? groupBy : '';
    return context.probe(`SELECT ${this.write(node)}${from && ` FROM ${from}`}${grouped}`, this.inputs)[0].type;
  }

  /** Undefined for what SQL does not write as a plain call. */
  asPlainCall(given: Node): PlainCall | undefined {
    const node = this.resolve(unaliased(given));
    if (node.kind === 'call') return this.plainCall(node);
    const method = node.kind === 'method' ? METHODS.get(node.name) : undefined;
    return node.kind === 'method' && method?.builtIn && !method.write
      ? { name: [method.builtIn], args: node.args }
      : undefined;
  }

  isAggregate(given: Node): boolean {
    const node = this.resolve(unaliased(given));
    if (isMethod(node, 'distinct', 'filter')) return node.args.length > 0 && this.isAggregate(node.args[0]);
    const builtIn = node.kind === 'method' ? METHODS.get(node.name)?.builtIn : undefined;
    const name = builtIn ? [builtIn] : this.asPlainCall(node)?.name;
    return name !== undefined && this.scope.context.findFunction(name)?.kind === 'aggregate';
  }

  call({ name, args }: PlainCall, prefix = ''): string {
    const countsRows = name.join().toUpperCase() === 'COUNT' && args.length === 1 && args[0].kind === 'star' && !prefix;
    const list = this.within(name, () => (countsRows ? ['*'] : this.expand(args).map((arg) => this.write(arg))));
    const bare = name.length === 1 && /^[A-Z]\w*$/.test(name[0]) && findBuiltIn(name[0]);
    return `${bare ? name[0] : quoteName(name)}(${prefix}${list.join(', ')})`;
  }

  /** A name from a string is a user's function before it is a method. `call` takes any function of SQL first. */
  private resolve(node: Node): Node {
    const { context } = this.scope;
    if (node.kind === 'method' && typeof node.written?.fn === 'string') {
      const fn = context.findFunction([node.written.fn]);
      return fn && fn !== findBuiltIn(node.written.fn) ? node.written : node;
    }
    if (node.kind !== 'call' || typeof node.fn !== 'string') return node;
    const method = findMethod(node.fn);
    return method && !context.findFunction([node.fn]) ? prefixNode(method, node.args) : node;
  }

  private plainCall({ fn, args }: CallNode): PlainCall {
    const { context } = this.scope;
    if (typeof fn !== 'string') return { name: [context.functions.nameOf(fn)], args };
    return { name: /[.`]/.test(fn) ? withoutPosition(() => parseName(fn)) : [fn], args };
  }

  private within<T>(name: readonly string[], work: () => T): T {
    const { context, withoutAggregates } = this.scope;
    if (context.findFunction(name)?.kind !== 'aggregate') return work();
    if (withoutAggregates) {
      throw new StatementError(`the aggregate ${name.join('.')} is not allowed in ${withoutAggregates}`, {
        code: 'misplaced-function',
      });
    }
    return this.overInputRows(work);
  }

  private overInputRows<T>(work: () => T): T {
    this.aggregateDepth++;
    const result = work();
    this.aggregateDepth--;
    return result;
  }

  private column(name: string): string {
    const { columns, aliases, window } = this.scope;
    const known = !columns || columns.includes(name);
    const alias = known && this.aggregateDepth > 0 ? undefined : aliases?.get(name);
    if (alias !== undefined || known) return alias ?? quoteIdentifier(name);
    if (name === window?.name)
      throw new StatementError(`"${name}" is a window, not a column`, {
        hint: 'select its start(), end() or rowtime()',
      });
    throw unknownColumn(name, [...columns, ...(aliases?.keys() ?? [])]);
  }

  private method(node: MethodNode): string {
    const { name } = node;
    const { builtIn, count, write } = METHODS.get(name) ?? {};
    if (name === 'proctime' && node.args.length > 0) return this.windowProperty(node);
    if (!write || !count) return builtIn ? this.call({ name: [builtIn], args: node.args }) : this.inContext(node);
    const subquery = name === 'in' && node.args.length === 2 ? this.subquery(node.args[1]) : undefined;
    if (subquery) return `(${this.write(node.args[0])} IN (SELECT * FROM ${subquery}))`;
    const nodes = this.expand(node.args);
    checkCount(name, nodes.length, count);
    const sql = (at: number): string => this.write(nodes[at]);
    const all = (from = 0): string[] => nodes.slice(from).map((arg) => this.write(arg));
    const work = (): string => write({ method: name, nodes, sql, all });
    return builtIn ? this.within([builtIn], work) : work();
  }

  /** In the string syntax a table goes by its name, which a column hides. */
  private subquery(node: Node): string | undefined {
    const { context, columns } = this.scope;
    const named = node.kind === 'column' && columns && !columns.includes(node.name);
    const step = node.kind === 'table' ? node.step : named ? context.findTable(node.name) : undefined;
    if (step) this.inputs.push(step);
    return step?.placeholder;
  }

  private inContext(node: MethodNode): string {
    const { name, args } = node;
    const [operand, argument] = args;
    if (['start', 'end', 'rowtime'].includes(name)) return this.windowProperty(node);
    if (!['get', 'over', 'filter', 'distinct'].includes(name)) {
      const place = PLACES[name] ?? 'a list of columns or arguments';
      throw new StatementError(`${name}() is allowed only in ${place}`, { code: 'misplaced-function' });
    }
    checkCount(name, args.length, name === 'distinct' ? [1, 1] : [2, 2]);
    if (name === 'get') return `(${this.write(operand)}).${quoteIdentifier(this.fieldName(operand, argument))}`;
    if (name === 'over') return `${this.write(operand)} OVER (${this.overWindow(argument)})`;
    const call = name === 'distinct' ? this.asPlainCall(operand) : undefined;
    if (!this.isAggregate(operand) || (name === 'distinct' && !call))
      throw new StatementError(`${name}() must follow an aggregate, such as sum()`, { code: 'misplaced-function' });
    if (call) return this.call(call, 'DISTINCT ');
    return `${this.write(operand)} FILTER (WHERE ${this.overInputRows(() => this.write(argument))})`;
  }

  private windowProperty({ name, args }: MethodNode): string {
    const { window } = this.scope;
    if (window && args.length === 1 && args[0].kind === 'column' && args[0].name === window.name)
      return window.property(name);
    throw new StatementError(`${name}() needs the name of a group window`, {
      code: 'unknown-window',
      hint: window ? `the window is "${window.name}"` : 'call window() and groupBy() before select()',
    });
  }

  private overWindow(node: Node): string {
    const { overWindows = new Map<string, string>() } = this.scope;
    const name = wordOf(node) ?? '';
    const window = overWindows.get(name);
    if (window !== undefined) return window;
    throw new StatementError(`the over window "${name}" does not exist`, {
      code: 'unknown-window',
      hint: didYouMean(name, overWindows.keys()) ?? 'call window(Over…) before select()',
    });
  }

  private rowFields(node: Node): Schema {
    const type = this.typeOf(node);
    if (type.kind === 'ROW') return type.fields;
    throw new StatementError(`${typeName(type)} is not a ROW, so it has no fields`, { code: 'type-mismatch' });
  }

  private fieldName(row: Node, field: Node): string {
    if (field.kind !== 'value') throw new StatementError('get() takes the name of a field, or its index');
    if (typeof field.value === 'string') return field.value;
    const fields = this.rowFields(row);
    const found = fields[Number(field.value)];
    if (found) return found.name;
    throw new StatementError(`there is no field ${field.sql}: the ROW has ${fields.length}, counted from 0`);
  }

  private fieldsOf(row: Node): Node[] {
    const prefix = row.kind === 'column' ? `${row.name}$` : '';
    return this.rowFields(row).map(({ name }) => aliasNode(methodNode('get', [row, valueNode(name)]), [prefix + name]));
  }
}

function checkCount(method: string, given: number, [least, most]: readonly [number, number]): void {
  if (given >= least && given <= most) return;
  const wanted = least === most ? least : most === Infinity ? `at least ${least}` : `${least} to ${most}`;
  throw new StatementError(`${method}() takes ${wanted} operands, its receiver included, but has ${given}`);
}

export function checkNameCount(names: readonly string[], columns: number): void {
  if (names.length === columns) return;
  throw new StatementError(`as() gives ${names.length} names to ${columns} columns`, { code: 'column-count' });
}
