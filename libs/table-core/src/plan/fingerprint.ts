import type { TableDefinition } from '../catalog';
import type { Expr } from '../expr';
import { type SqlType, typeName } from '../types';
import type { Plan } from './nodes';

/** How a fingerprint names what is not plain data. */
export interface Naming {
  column(index: number): string;
  fn(fn: { readonly name: string }): string;
  table(table: TableDefinition): string;
  /** Without it, overloads are left out. */
  overload?(overload: { readonly variant?: string }): string;
}

/** These follow from the function and its arguments, or from the table. */
const DERIVED = new Set(['overload', 'port']);

/** A node's kind and settings, less its inputs and derived properties. */
export function settingsOf<Node extends Plan>(
  node: Node,
): Omit<Node, 'inputs' | 'schema' | 'changelog' | 'keys' | 'bounded'> {
  const { inputs, schema, changelog, keys, bounded, ...settings } = node;
  return settings;
}

/**
 * Text that is equal for settings or expressions that mean the same, whatever their kind. Nullability is left out.
 * Operator ids are derived from it, so a change here orphans stored state.
 */
export function fingerprint(item: unknown, naming: Naming): string {
  if (typeof item === 'string') return JSON.stringify(item);
  if (typeof item !== 'object' || item === null) return Object.is(item, -0) ? '-0' : String(item);
  if (item instanceof Uint8Array) return `<${item.join()}>`;
  if (Array.isArray(item)) return `[${item.map((element) => fingerprint(element, naming)).join()}]`;
  if ('nullable' in item) return typeName(item as SqlType);
  const expr = item as Expr;
  if (expr.kind === 'column') return naming.column(expr.index);
  if (expr.kind === 'literal') return `${typeName(expr.type)} ${fingerprint(expr.value, naming)}`;

  let text = '{';
  for (const name of Object.keys(item).sort()) {
    const value = item[name as keyof typeof item];
    if (name === 'overload' && naming.overload) text += `${naming.overload(value)},`;
    if (value === undefined || DERIVED.has(name)) continue;
    text += `${name}:${name === 'fn' || name === 'table' ? naming[name](value) : fingerprint(value, naming)},`;
  }
  return `${text}}`;
}

export function tablePath({ path }: TableDefinition): string {
  return JSON.stringify([path.catalog, path.database, path.name]);
}

/** Equal for two uses of a table that read the same data. It holds the options, so it is never shown or stored. */
export function tableIdentity(table: TableDefinition): string {
  return tablePath(table) + JSON.stringify(Object.entries(table.options).sort());
}
