import type { Expr } from '../../expr';
import type { Ast } from '../../sql';
import { type Clause, isAggregateCall, isGroupingCall, tryBinding } from '../expressions';
import { resolveName } from '../names';
import { findCalls, hasSubquery, sameSyntax } from '../syntax';
import { ColumnList } from './column-list';
import { ambiguousTarget, ordinalOf, type Target, targetsNamed } from './select-list';

/** The expressions of GROUP BY, and the way to recognise them in the clauses after it. */
export class GroupKeys {
  private readonly list = new ColumnList();
  /** Binding a subquery twice gives two columns, so a key that holds one is known by how it is written. */
  private readonly written: { readonly node: Ast.Expression; readonly key: number }[] = [];

  /** `input` is over the rows before grouping. */
  constructor(
    private readonly input: Clause,
    private readonly targets: readonly Target[],
  ) {}

  get exprs(): readonly Expr[] {
    return this.list.exprs;
  }

  /** Gives the key's index. */
  add(item: Ast.Expression): number {
    const target = this.targetOf(item);
    if (target && !target.node) return this.list.add(target.bind(this.input));
    const node = target?.node ?? item;
    const known = this.written.find((each) => sameSyntax(each.node, node));
    if (known) return known.key;
    const key = this.list.add(this.input.bind(node));
    if (hasSubquery(node)) this.written.push({ node, key });
    return key;
  }

  /** The key that an expression of a later clause equals. */
  find(node: Ast.Expression): number | undefined {
    if (node.kind !== 'name' && this.written.length === 0 && this.exprs.every(({ kind }) => kind === 'column'))
      return undefined;
    if (hasSubquery(node)) return this.written.find((each) => sameSyntax(each.node, node))?.key;
    if (this.isComputedLater(node)) return undefined;
    // It may use an alias.
    const expr = tryBinding(() => this.input.bind(node));
    // A function may need its argument as a literal.
    const key = !expr || expr.kind === 'literal' ? -1 : this.list.indexOf(expr);
    return key < 0 ? undefined : key;
  }

  /** As `find`, for an argument of GROUPING, which may be an alias as in GROUP BY. */
  findItem(node: Ast.Expression): number | undefined {
    return this.find((node.kind === 'name' && this.targetOf(node)?.node) || node);
  }

  /** An alias, unless FROM has that name, or an ordinal. A number that names no groupable item is a constant. */
  private targetOf(item: Ast.Expression): Target | undefined {
    const ordinal = ordinalOf(item);
    if (ordinal !== undefined) {
      const target: Target | undefined = this.targets[ordinal - 1];
      return target?.node && this.isComputedLater(target.node) ? undefined : target;
    }
    if (item.kind !== 'name' || resolveName(item, this.input, undefined)) return undefined;
    const named = targetsNamed(item, this.targets);
    if (named.length > 1) throw ambiguousTarget(item, named[0]);
    return named[0];
  }

  private isComputedLater(node: Ast.Expression): boolean {
    const later = (call: Ast.Call): boolean =>
      !!call.over || isGroupingCall(call) || isAggregateCall(call, this.input.env);
    return findCalls([node], later).length > 0;
  }
}
