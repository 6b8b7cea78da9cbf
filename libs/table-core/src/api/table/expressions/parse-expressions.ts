// The string syntax of Flink's older Table API: "a.sum as total, b.lowerCase()".
import { StatementError } from '../../../errors';
import { type SqlType, Types } from '../../../types';
import { typedSql } from './literals';
import { findMethod, prefixNode } from './methods';
import { aliasNode, callNode, columnNode, MAX_DEPTH, methodNode, type Node, tooDeep, valueNode } from './node';
import { type Token, Tokens } from './tokens';

/** From the loosest to the tightest. Unlike in Flink's grammar, `&&` binds tighter than `||`, as everywhere else. */
const OPERATORS: readonly ReadonlyMap<string, string>[] = [
  { '||': 'or' },
  { '&&': 'and' },
  {
    ...{
      '=': 'isEqual',
      '==': 'isEqual',
      '===': 'isEqual',
      '!=': 'isNotEqual',
      '!==': 'isNotEqual',
      '<>': 'isNotEqual',
    },
    ...{ '<': 'isLess', '<=': 'isLessOrEqual', '>': 'isGreater', '>=': 'isGreaterOrEqual' },
  },
  { '+': 'plus', '-': 'minus' },
  { '*': 'times', '/': 'dividedBy', '%': 'mod' },
].map((level) => new Map(Object.entries(level)));

const OLDER_TYPES = {
  ...{ BYTE: Types.TINYINT, SHORT: Types.SMALLINT, INT: Types.INT, LONG: Types.BIGINT },
  ...{ FLOAT: Types.FLOAT, DOUBLE: Types.DOUBLE, DECIMAL: Types.decimal(38, 18) },
  ...{ BOOLEAN: Types.BOOLEAN, STRING: Types.STRING },
  ...{ SQL_DATE: Types.DATE, SQL_TIME: Types.time(0), SQL_TIMESTAMP: Types.timestamp(3) },
  ...{ INTERVAL_MONTHS: Types.INTERVAL_YEAR_MONTH, INTERVAL_MILLIS: Types.INTERVAL_DAY_TIME },
};

const TYPES_BY_NAME = new Map<string, SqlType>(Object.entries(OLDER_TYPES));

function numberNode(text: string): Node {
  const [digits, suffix] = /[a-z]$/i.test(text) ? [text.slice(0, -1), text.at(-1)?.toLowerCase()] : [text, ''];
  const whole = /^-?\d+$/.test(digits);
  if (suffix === 'l' && !whole) throw new StatementError(`${text} is not a whole number`);
  if (suffix === 'l' || (whole && !suffix && Number(digits) !== (Number(digits) | 0))) return valueNode(BigInt(digits));
  if (whole && !suffix) return valueNode(Number(digits) + 0);
  const value = Number(digits);
  if (suffix === 'p' && !/e/i.test(digits))
    return {
      kind: 'value',
      value,
      sql: whole ? `CAST(${digits} AS DECIMAL(${digits.replace('-', '').length}, 0))` : digits,
    };
  if (suffix === 'p') throw new StatementError(`write the decimal ${text} with no exponent`);
  const exponent = /e/i.test(digits) ? digits : `${digits}E0`;
  return { kind: 'value', value, sql: suffix === 'f' ? `CAST(${exponent} AS FLOAT)` : exponent };
}

class Parser {
  private depth = 0;

  constructor(private readonly tokens: Tokens) {}

  all(): Node[] {
    const nodes = this.list(() => this.expression());
    if (this.tokens.peek().kind !== 'end') this.tokens.fail('a comma or the end');
    return nodes;
  }

  private list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.tokens.accept(',')) items.push(item());
    return items;
  }

  private nested<T>(parse: () => T): T {
    if (++this.depth > MAX_DEPTH) throw tooDeep();
    const result = parse();
    this.depth--;
    return result;
  }

  private closed<T>(inside: T): T {
    this.tokens.expect(')');
    return inside;
  }

  private expression(): Node {
    const { tokens } = this;
    const node = this.nested(() => this.binary(0));
    if (tokens.accept('to')) return methodNode('range', [node, this.binary(0)]);
    if (!tokens.accept('as')) return node;
    return aliasNode(node, tokens.accept('(') ? this.closed(this.list(() => tokens.name())) : [tokens.name()]);
  }

  private binary(level: number): Node {
    if (level === OPERATORS.length) return this.unary();
    const operands = [this.binary(level + 1)];
    let run: string | undefined;
    for (let method; (method = OPERATORS[level].get(this.tokens.peek().key));) {
      this.tokens.next();
      operands.push(this.binary(level + 1));
      if (method === 'and' || method === 'or') run = method;
      else operands.push(methodNode(method, operands.splice(0)));
    }
    return run ? methodNode(run, operands) : operands[0];
  }

  private unary(): Node {
    const { tokens } = this;
    if (tokens.peek().key === '-' && tokens.peek(1).kind === 'number') {
      tokens.next();
      return this.suffixes(numberNode(`-${tokens.next().text}`));
    }
    const sign = ['!', '-', '+'].find((symbol) => tokens.accept(symbol));
    if (!sign) return this.suffixes(this.atom());
    const operand = this.nested(() => this.unary());
    return sign === '+' ? operand : methodNode(sign === '!' ? 'not' : 'negative', [operand]);
  }

  private suffixes(receiver: Node): Node {
    const { tokens } = this;
    let node = receiver;
    while (tokens.accept('.')) {
      const name = tokens.accept('?') ? 'ifThenElse' : tokens.name();
      node = this.application(name, node);
    }
    return tokens.accept('over') ? methodNode('over', [node, columnNode(tokens.name())]) : node;
  }

  private atom(): Node {
    const { tokens } = this;
    const token = tokens.peek();
    if (token.kind === 'number') return numberNode(tokens.next().text);
    if (token.kind === 'string') return valueNode(tokens.next().text);
    if (tokens.accept('(')) return this.closed(this.expression());
    if (tokens.accept('*')) return { kind: 'star' };
    if (tokens.accept('?')) return this.application('ifThenElse');
    if (token.kind !== 'name') tokens.fail('an expression');
    return this.named(tokens.next());
  }

  private named({ text, key }: Token): Node {
    const { tokens } = this;
    if (tokens.peek().key === '(') return this.application(text);
    const distinctCall = ['.', 'distinct', '('].every((each, at) => tokens.peek(at).key === each);
    if (distinctCall && tokens.peek(3).key !== ')') {
      tokens.next();
      tokens.next();
      return methodNode('distinct', [this.application(text)]);
    }
    return key === 'true' || key === 'false' ? valueNode(key === 'true') : { kind: 'column', name: text };
  }

  /** What follows the name of a function or method. */
  private application(name: string, receiver?: Node): Node {
    const { tokens } = this;
    const key = name.toLowerCase();
    if (['as', 'cast', 'trycast', 'null', 'nullof'].includes(key) && !(receiver && key.startsWith('null'))) {
      tokens.expect('(');
      return this.closed(this.specialForm(key, receiver));
    }
    const given = tokens.accept('(') && !tokens.accept(')') ? this.closed(this.list(() => this.expression())) : [];
    const args = receiver ? [receiver, ...given] : given;
    const written = callNode(name, args);
    const method = findMethod(name);
    return method ? { ...(receiver ? methodNode(method, args) : prefixNode(method, args)), written } : written;
  }

  private specialForm(key: string, receiver: Node | undefined): Node {
    if (key.startsWith('null')) return { kind: 'sql', sql: typedSql(null, this.type()) };
    const operand = receiver ?? this.expression();
    if (!receiver) this.tokens.accept(',');
    if (key === 'as')
      return aliasNode(
        operand,
        this.list(() => this.tokens.name()),
      );
    return methodNode(key === 'cast' ? 'cast' : 'tryCast', [operand, { kind: 'type', type: this.type() }]);
  }

  private type(): SqlType {
    const { tokens } = this;
    const name = tokens.peek().key.toUpperCase();
    const plain = TYPES_BY_NAME.get(name);
    if (!plain && !['MAP', 'PRIMITIVE_ARRAY', 'OBJECT_ARRAY'].includes(name))
      tokens.fail('a type such as INT, LONG or STRING');
    tokens.next();
    if (plain) return plain;
    tokens.expect('(');
    const first = this.nested(() => this.type());
    if (name !== 'MAP') return this.closed(Types.array(first));
    tokens.expect(',');
    return this.closed(
      Types.map(
        first,
        this.nested(() => this.type()),
      ),
    );
  }
}

export function parseExpressions(text: string): Node[] {
  return new Parser(new Tokens(text)).all();
}
