import type { Ast } from '../../src/sql';

/** An expression in prefix form, which shows how it was grouped. */
export function outline(node: Ast.Expression): string {
  const form = (name: string, args: readonly Ast.Expression[]) => `${name}(${args.map(outline).join(', ')})`;
  switch (node.kind) {
    case 'name':
      return node.parts.join('.');
    case 'star':
      return [...node.qualifier, '*'].join('.');
    case 'number':
      return node.text;
    case 'string':
      return `'${node.value}'`;
    case 'interval':
      return `${node.value}${node.type === 'INTERVAL_DAY_TIME' ? 'ms' : 'mo'}`;
    case 'call':
      return form(node.name, node.args);
    case 'cast':
      return `${outline(node.operand)}:${node.type.kind}`;
    case 'field':
      return `${outline(node.operand)}.${node.name}`;
    case 'between':
      return form('between', [node.operand, node.low, node.high]);
    case 'in-list':
      return form(node.negated ? 'not-in' : 'in', [node.operand, ...node.values]);
    default:
      return node.kind;
  }
}
