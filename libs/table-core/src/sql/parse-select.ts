import type { Expression, GroupBy, GroupingElement, Select, SelectItem } from './ast';
import { fieldsOf } from './build';
import type { Cursor } from './cursor';
import { syntaxError } from './lexer';
import { parseExpressionOrStar } from './parse-call';
import { parseFrom } from './parse-from';
import { parseHints } from './parse-properties';
import { parseWindowSpec } from './parse-window';

function parseItem(cursor: Cursor): SelectItem {
  const { position } = cursor;
  const expression = parseExpressionOrStar(cursor);
  const alias = cursor.alias();
  if (alias && expression.kind === 'star') {
    throw syntaxError(`expected "," or FROM after *, but found "${alias.name}"`, alias.position);
  }
  return { expression, alias, position };
}

/** `()`, `(a, b)` or one expression. Only a ROW that is written with the word stays one value. */
function parseGroupingList(cursor: Cursor): readonly Expression[] {
  if (cursor.accept('(', ')')) return [];
  const parenthesized = cursor.at('(');
  const expression = cursor.expression();
  return parenthesized ? fieldsOf(expression) : [expression];
}

function parseGroupingElement(cursor: Cursor): GroupingElement {
  const { position } = cursor;
  if (cursor.accept('GROUPING', 'SETS')) {
    return {
      kind: 'sets',
      elements: cursor.nested(4, () => cursor.group(() => parseGroupingElement(cursor))),
      position,
    };
  }
  const word = cursor.peek(1).key === '(' ? cursor.acceptAny(['ROLLUP', 'CUBE']) : undefined;
  if (!word) return { kind: 'list', expressions: parseGroupingList(cursor), position };
  return { kind: word === 'CUBE' ? 'cube' : 'rollup', lists: cursor.group(() => parseGroupingList(cursor)), position };
}

function parseGroupBy(cursor: Cursor): GroupBy | undefined {
  const { position } = cursor;
  if (!cursor.accept('GROUP')) return undefined;
  cursor.expect('BY');
  const distinct = cursor.acceptAny(['DISTINCT', 'ALL']) === 'DISTINCT';
  return { distinct, elements: cursor.list(() => parseGroupingElement(cursor)), position };
}

function parseNamedWindow(cursor: Cursor): Select['windows'][number] {
  const name = cursor.identifier("the window's name");
  cursor.expect('AS');
  return { name, spec: parseWindowSpec(cursor) };
}

/** Starts at the word SELECT, and leaves ORDER BY. */
export function parseSelect(cursor: Cursor): Select {
  const { position } = cursor.next();
  const condition = (word: string): Expression | undefined => (cursor.accept(word) ? cursor.expression() : undefined);
  const hints = parseHints(cursor);
  if (cursor.at('DISTINCT', 'ON')) cursor.unsupported('DISTINCT ON', 'use QUALIFY ROW_NUMBER() OVER (…) = 1');
  return {
    kind: 'select',
    hints,
    distinct: cursor.acceptAny(['DISTINCT', 'ALL']) === 'DISTINCT',
    items: cursor.list(() => parseItem(cursor)),
    from: cursor.accept('FROM') ? cursor.nested(0, () => parseFrom(cursor)) : [],
    where: condition('WHERE'),
    groupBy: parseGroupBy(cursor),
    having: condition('HAVING'),
    windows: cursor.accept('WINDOW') ? cursor.list(() => parseNamedWindow(cursor)) : [],
    qualify: condition('QUALIFY'),
    position,
  };
}
