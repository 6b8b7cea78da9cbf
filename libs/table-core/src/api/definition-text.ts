import { type ColumnDefinition, partsOf, type Relation, type TableDefinition } from '../catalog';
import { redactOptions } from '../ports';
import { mapHintOptions, quoteIdentifier, quoteName, quoteString } from '../sql';
import { typeToString } from '../types';

export const nameList = (names: readonly string[]): string => `(${names.map(quoteIdentifier).join(', ')})`;
const block = (lines: readonly string[]): string => `(\n  ${lines.join(',\n  ')}\n)`;
const comment = (text: string | undefined): string[] => (text === undefined ? [] : [`COMMENT ${quoteString(text)}`]);

/** What a column's declaration has beside its name, type and comment. */
export function columnExtras(column: ColumnDefinition): string[] {
  if (column.kind === 'physical') return [];
  if (column.kind === 'computed') return ['AS', column.expression];
  const from = column.key === column.name ? [] : ['FROM', quoteString(column.key)];
  return ['METADATA', ...from, ...(column.virtual ? ['VIRTUAL'] : [])];
}

function columnText(column: ColumnDefinition): string {
  const type = column.kind === 'computed' ? [] : [typeToString(column.type)];
  return [quoteIdentifier(column.name), ...type, ...columnExtras(column), ...comment(column.comment)].join(' ');
}

function tableLines(table: TableDefinition): string[] {
  const { watermark, primaryKey, partitionedBy } = table;
  const options = Object.entries(redactOptions(table.options));
  return [
    block([
      ...table.columns.map(columnText),
      ...(watermark ? [`WATERMARK FOR ${quoteName(watermark.column)} AS ${watermark.expression}`] : []),
      ...(primaryKey.length > 0 ? [`PRIMARY KEY ${nameList(primaryKey)} NOT ENFORCED`] : []),
    ]),
    ...comment(table.comment),
    ...(partitionedBy.length > 0 ? [`PARTITIONED BY ${nameList(partitionedBy)}`] : []),
    `WITH ${block(options.map((option) => option.map(quoteString).join(' = ')))}`,
  ];
}

/** SQL as it may be shown: with no secret in an OPTIONS hint. */
export function redactHints(sql: string): string {
  return mapHintOptions(sql, (key, value) => redactOptions({ [key]: value })[key]);
}

/** The statement that makes a table or view, with the secrets in its options hidden. */
export function createStatementText(relation: Relation, temporary = false): string {
  const head = `CREATE ${temporary ? 'TEMPORARY ' : ''}${relation.kind.toUpperCase()} ${quoteName(partsOf(relation.path))}`;
  if (relation.kind === 'table') return `${head} ${tableLines(relation).join('\n')}`;
  const columns = relation.columnNames ? ` ${nameList(relation.columnNames)}` : '';
  return [head + columns, ...comment(relation.comment), `AS ${redactHints(relation.query)}`].join('\n');
}
