import { StatementError } from '../../errors';
import { quoteIdentifier, quoteName, quoteString } from '../../sql';
import { nameList } from '../definition-text';
import type { Context } from './context';
import { DataType } from './data-types';
import { checkKeys, shown } from './errors';
import { oneItem } from './expressions/expression';
import { Writer } from './expressions/writer';
import type { Evaluate, Ungrouped } from './typing/evaluate';
import type { Typed } from './typing/expression';
import type { Present } from './typing/kinds';

export type ColumnTypes = Readonly<Record<string, DataType | Typed>>;

/** What CREATE TABLE says, in a form that gives the table its row type. */
export interface TableDescriptor<Columns extends ColumnTypes = ColumnTypes, Key extends keyof Columns = keyof Columns> {
  readonly connector: string;
  /** A type for each stored column, and an expression for each computed one. */
  readonly columns: Columns;
  readonly primaryKey?: readonly Key[];
  readonly watermark?: { readonly column: NoInfer<keyof Columns & string>; readonly expression: Typed };
  /** The columns that hold a message's metadata, and not its fields. */
  readonly metadata?: NoInfer<{
    readonly [Name in keyof Columns]?: { readonly key?: string; readonly virtual?: boolean };
  }>;
  readonly partitionedBy?: readonly NoInfer<keyof Columns & string>[];
  readonly options?: Readonly<Record<string, string | number | boolean>>;
  readonly comment?: string;
}

type Stored<Columns, Key> = {
  -readonly [Name in keyof Columns as Columns[Name] extends DataType ? Name : never]: Columns[Name] extends DataType<
    infer T
  >
    ? Name extends Key
      ? Present<T>
      : T
    : never;
};

export type DescribedRow<Columns, Key> = {
  -readonly [Name in keyof Columns]: Columns[Name] extends Typed<infer Node>
    ? Evaluate<Ungrouped<Stored<Columns, Key>>, Node>
    : Stored<Columns, Key>[Name & keyof Stored<Columns, Key>];
} & {};

const KEYS = ['connector', 'columns', 'primaryKey', 'watermark', 'metadata', 'partitionedBy', 'options', 'comment'];

export function optionText(key: string, value: unknown): string {
  if (['string', 'number', 'boolean'].includes(typeof value)) return String(value);
  throw new StatementError(`"${key}" must be a string, a number or a boolean, not ${shown(value)}`, {
    code: 'invalid-option',
  });
}

/** What follows CREATE TABLE. */
export function tableDdl(context: Context, name: readonly string[], descriptor: TableDescriptor): string {
  checkKeys(descriptor, KEYS, 'a table');
  const {
    connector,
    columns = {},
    primaryKey = [],
    watermark,
    metadata = {},
    partitionedBy = [],
    comment,
  } = descriptor;
  const writer = new Writer({ context, from: '', inputs: [], columns: Object.keys(columns) });
  const stored = Object.keys(columns).filter((column) => columns[column] instanceof DataType);
  checkKeys(metadata, stored, '"metadata", whose keys are stored columns,');
  const lines = Object.entries(columns).map(([column, type]) => {
    if (typeof type === 'string')
      throw new StatementError(`column "${column}" needs a type or an expression`, {
        hint: `write DataTypes.of(${shown(type)})`,
      });
    if (!(type instanceof DataType)) return `${quoteIdentifier(column)} AS ${writer.write(oneItem(type, column))}`;
    const source = Object.hasOwn(metadata, column) ? metadata[column] : undefined;
    if (source) checkKeys(source, ['key', 'virtual'], `the metadata of "${column}"`);
    const from = source ? ` METADATA FROM ${quoteString(source.key ?? column)}${source.virtual ? ' VIRTUAL' : ''}` : '';
    return `${quoteIdentifier(column)} ${type}${from}`;
  });
  if (watermark) {
    checkKeys(watermark, ['column', 'expression'], 'a watermark');
    lines.push(
      `WATERMARK FOR ${quoteIdentifier(watermark.column)} AS ${writer.write(oneItem(watermark.expression, 'a watermark'))}`,
    );
  }
  if (primaryKey.length > 0) lines.push(`PRIMARY KEY ${nameList(primaryKey)} NOT ENFORCED`);
  const options = [['connector', connector], ...Object.entries(descriptor.options ?? {})] as [string, unknown][];
  return [
    quoteName(name),
    ...(lines.length > 0 ? [`(${lines.join(', ')})`] : []),
    ...(comment === undefined ? [] : [`COMMENT ${quoteString(comment)}`]),
    ...(partitionedBy.length > 0 ? [`PARTITIONED BY ${nameList(partitionedBy)}`] : []),
    `WITH (${options.map(([key, value]) => `${quoteString(key)} = ${quoteString(optionText(key, value))}`).join(', ')})`,
  ].join(' ');
}
