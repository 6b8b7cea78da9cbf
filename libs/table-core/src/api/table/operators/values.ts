import { StatementError } from '../../../errors';
import { quoteIdentifier } from '../../../sql';
import { type Schema, type SqlType, typeName } from '../../../types';
import { nameList } from '../../definition-text';
import type { Context } from '../context';
import { checkColumnsExist, shown } from '../errors';
import { inStatement, typedSql, untypedSql } from '../expressions/literals';
import { findNode, isMethod, type Node, operandNode } from '../expressions/node';
import { Writer } from '../expressions/writer';
import { inferType } from '../infer-type';
import { fromJs, isPlainObject } from '../js-values';
import { columnNames, type Step } from '../step';

const DECLARE_HINT = 'give the type first: fromValues(DataTypes.ROW({ … }), rows)';

const isRecord = (row: unknown): row is Record<string, unknown> => isPlainObject(row) && !findNode(row);

/** An object is read by name, an array or `row(…)` by position, and anything else is a row of one. */
function cellsOf(row: unknown, names: readonly string[]): readonly unknown[] {
  if (isRecord(row)) {
    checkColumnsExist(Object.keys(row), names);
    return names.map((name) => (Object.hasOwn(row, name) ? (row[name] ?? null) : null));
  }
  const node = findNode(row);
  const cells = isMethod(node, 'row') ? node.args.map((arg) => new Cell(arg)) : Array.isArray(row) ? row : [row];
  if (cells.length === names.length) return cells;
  throw new StatementError(`a row has ${cells.length} values, but the table has ${names.length} columns`, {
    code: 'column-count',
  });
}

/** A part of `row(…)`. */
class Cell {
  constructor(readonly node: Node) {}
}

const nodeIn = (cell: unknown): Node | undefined => (cell instanceof Cell ? cell.node : findNode(cell));

function namesOf(rows: readonly unknown[]): string[] {
  if (rows.every(isRecord)) return [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const [first] = rows;
  if (rows.some(isRecord))
    throw new StatementError(`the rows are not all objects: ${shown(rows.find((row) => !isRecord(row)))} is not`);
  const node = findNode(first);
  const length = isMethod(node, 'row') ? node.args.length : Array.isArray(first) ? first.length : 1;
  return Array.from({ length }, (_, at) => `f${at}`);
}

/** Undefined where SQL is to find it, since the column holds an expression. */
function inferColumn(name: string, cells: readonly unknown[]): SqlType | undefined {
  if (cells.some(nodeIn)) return undefined;
  const type = inferType(cells);
  if (type.kind !== 'NULL') return type;
  throw new StatementError(`column "${name}" holds only NULL, so its type is not known`, { hint: DECLARE_HINT });
}

function emptyTable(context: Context, schema: Schema | undefined): Step {
  if (!schema) throw new StatementError('with no rows, the columns are not known', { hint: DECLARE_HINT });
  const columns = schema.map(({ name, type }) => `${typedSql(null, type)} AS ${quoteIdentifier(name)}`);
  return context.derive(`SELECT ${columns.join(', ')} WHERE FALSE`, []);
}

export function values(context: Context, rows: readonly unknown[], declared: SqlType | undefined): Step {
  const schema = declared && (declared.kind === 'ROW' ? declared.fields : [{ name: 'f0', type: declared }]);
  if (rows.length === 0) return emptyTable(context, schema);
  const names = schema ? columnNames({ schema }) : namesOf(rows);
  if (names.length === 0) throw new StatementError('a table needs at least one column');
  const table = rows.map((row) => cellsOf(declared && declared.kind !== 'ROW' ? [row] : row, names));
  const types = names.map(
    (name, at) =>
      schema?.[at].type ??
      inferColumn(
        name,
        table.map((cells) => cells[at]),
      ),
  );

  const writer = new Writer({ context, from: '', inputs: [], columns: [], withoutAggregates: 'fromValues' });
  const writers = types.map((type, at) => {
    if (!type) return (cell: unknown) => writer.write(nodeIn(cell) ?? operandNode(cell));
    const convert = fromJs(type, context.session.settings.timeZone);
    return (cell: unknown, row: number) => {
      const node = nodeIn(cell);
      if (node && node.kind !== 'value') return `CAST(${writer.write(node)} AS ${typeName(type)})`;
      const value = inStatement(`row ${row + 1}, column "${names[at]}": `, () => convert(node ? node.value : cell));
      return value === null ? typedSql(null, type) : untypedSql(value, type);
    };
  });
  const lines = table.map((cells, row) => `ROW(${writers.map((write, at) => write(cells[at], row)).join(', ')})`);
  const columns = names.map((name, at) => {
    const [quoted, type] = [quoteIdentifier(name), types[at]];
    return type ? `CAST(${quoted} AS ${typeName(type)}) AS ${quoted}` : quoted;
  });
  return context.derive(
    `SELECT ${columns.join(', ')} FROM (VALUES ${lines.join(', ')}) AS t ${nameList(names)}`,
    writer.inputs,
  );
}
