import type { Expression, FromItem, Join } from './ast';
import { crossJoin } from './build';
import type { Cursor } from './cursor';
import { syntaxError } from './lexer';
import { parseMatchRecognize } from './parse-match-recognize';
import { parseHints } from './parse-properties';
import { parseFunctionTable } from './parse-table-function';
import { Precedence } from './precedence';

const JOIN_LEVELS = 4;

function parseAsOf(cursor: Cursor): Expression | undefined {
  if (!cursor.accept('FOR')) return undefined;
  cursor.expect('SYSTEM_TIME', 'AS', 'OF');
  return cursor.expression(Precedence.Membership);
}

function parseUnaliased(cursor: Cursor, applied: boolean): FromItem {
  const lateral = cursor.accept('LATERAL') || applied;
  const { position } = cursor;
  if (cursor.atSubquery()) {
    return { kind: 'derived', query: cursor.subquery(), lateral, asOf: parseAsOf(cursor), position };
  }
  if (cursor.at('(')) {
    return cursor.nested(JOIN_LEVELS, () => cursor.parenthesized(() => parseJoins(cursor, parseTable(cursor))));
  }
  if (cursor.peek(1).key === '(' && cursor.accept('TABLE')) {
    return cursor.parenthesized(() => parseFunctionTable(cursor, cursor.qualifiedName('a function'), lateral));
  }
  if (cursor.peek(1).key === '(' && cursor.accept('UNNEST')) {
    const args = cursor.group(() => cursor.expression());
    return { kind: 'unnest', args, withOrdinality: cursor.accept('WITH', 'ORDINALITY'), position };
  }
  if (cursor.at('VALUES')) cursor.fail('a table', 'put it in parentheses: FROM (VALUES …) AS t');
  const name = cursor.qualifiedName('a table');
  if (cursor.at('(')) return parseFunctionTable(cursor, name, lateral);
  return { kind: 'table', name, hints: parseHints(cursor), asOf: parseAsOf(cursor), position: name.position };
}

function parseAlias(cursor: Cursor, item: FromItem): FromItem {
  const alias = cursor.alias();
  if (!alias) return item;
  const aliased = { ...item, alias: cursor.at('(') ? { ...alias, columns: cursor.columnNames() } : alias };
  if (cursor.at('FOR')) {
    throw syntaxError(
      'FOR SYSTEM_TIME comes before the alias',
      cursor.position,
      'write t FOR SYSTEM_TIME AS OF … AS a',
    );
  }
  return aliased;
}

function parseTable(cursor: Cursor, applied = false): FromItem {
  const item = parseAlias(cursor, parseUnaliased(cursor, applied));
  for (const word of ['TABLESAMPLE', 'PIVOT', 'UNPIVOT']) if (cursor.at(word)) cursor.unsupported(word);
  return cursor.at('MATCH_RECOGNIZE') ? parseAlias(cursor, parseMatchRecognize(cursor, item)) : item;
}

const JOIN_WORDS = ['JOIN', 'INNER', 'LEFT', 'RIGHT', 'FULL', 'CROSS', 'NATURAL', 'OUTER'];

function atJoin(cursor: Cursor): boolean {
  return JOIN_WORDS.includes(cursor.token.key);
}

function parseJoinType(cursor: Cursor): Join['type'] {
  const word = cursor.acceptAny(['INNER', 'LEFT', 'RIGHT', 'FULL', 'CROSS']) ?? 'INNER';
  if (word !== 'INNER' && word !== 'CROSS') cursor.accept('OUTER');
  if (cursor.at('SEMI') || cursor.at('ANTI')) cursor.unsupported(`${cursor.token.key} JOIN`, 'use [NOT] EXISTS');
  cursor.expect('JOIN');
  return word.toLowerCase() as Join['type'];
}

function parseJoin(cursor: Cursor, left: FromItem): Join {
  const { position } = cursor;
  const apply = cursor.acceptAny(['CROSS APPLY', 'OUTER APPLY']);
  if (apply) {
    const join = { kind: 'join', left, right: parseTable(cursor, true), natural: false, position } as const;
    if (apply === 'CROSS APPLY') return { ...join, type: 'cross' };
    return { ...join, type: 'left', on: { kind: 'boolean', value: true, position } };
  }
  const natural = cursor.accept('NATURAL');
  const type = parseJoinType(cursor);
  const right = parseTable(cursor);
  const join: Join = { kind: 'join', type, left, right, natural, position };
  const hasCondition = (cursor.at('ON') && !cursor.at('ON', 'CONFLICT', 'DO')) || cursor.at('USING');
  if (natural || type === 'cross') {
    if (hasCondition) throw syntaxError(`a ${natural ? 'NATURAL' : 'CROSS'} JOIN takes no condition`, cursor.position);
    return join;
  }
  if (hasCondition) {
    return cursor.next().key === 'ON' ? { ...join, on: cursor.expression() } : { ...join, using: cursor.columnNames() };
  }
  if (right.kind === 'unnest' || ('lateral' in right && right.lateral)) return join;
  return cursor.fail('ON or USING', 'to pair every row with every row, write CROSS JOIN');
}

function parseJoins(cursor: Cursor, first: FromItem): FromItem {
  let item = first;
  for (; atJoin(cursor); cursor.deepen(JOIN_LEVELS)) item = parseJoin(cursor, item);
  return item;
}

/** As in Flink, a comma binds as tightly as JOIN: in `a, b JOIN c ON …` the condition may read `a`. */
export function parseFrom(cursor: Cursor): FromItem[] {
  let items: FromItem[] = [];
  do {
    items.push(parseTable(cursor));
    if (!atJoin(cursor)) continue;
    cursor.deepen(JOIN_LEVELS * (items.length - 1));
    items = [parseJoins(cursor, items.reduce(crossJoin))];
  } while (cursor.accept(','));
  return items;
}
