import { StatementError, UnsupportedError } from '../../errors';
import { column, type Expr, mapColumns } from '../../expr';
import type { AggregateFunction } from '../../functions';
import { CLASSIFIER_COLUMN, type MatchTerm, type RowTerm } from '../../plan';
import type { Ast } from '../../sql';
import { notNull, type SqlType, Types, withNullability } from '../../types';
import type { Environment } from '../environment';
import { bindWholeNumber, type Clause, findFunction, openClause, refuseModifiers } from '../expressions';
import { readResolution, resolveName, unknownName } from '../names';
import type { Scope } from '../scope';
import { bindAggregateCall } from '../select/aggregate-call';
import { ColumnList } from '../select/column-list';
import { hasSubquery, isCallOf } from '../syntax';
import type { BoundPattern } from './pattern';

const MAX_PREV_OFFSET = 10_000;
const NAVIGATIONS = ['FIRST', 'LAST', 'PREV', 'NEXT'];
const OF_WHOLE_MATCH = ['MATCH_ROWTIME', 'MATCH_PROCTIME', 'MATCH_NUMBER'];

/** Binds the expressions of DEFINE or of MEASURES. What they read from a match is collected as terms. */
export class TermBinder {
  readonly terms: MatchTerm[] = [];
  readonly clause: Clause;

  /** `time` is the column that MATCH_ROWTIME reads. */
  constructor(
    private readonly name: 'DEFINE' | 'MEASURES',
    private readonly input: Scope,
    private readonly pattern: BoundPattern,
    private readonly time: number | undefined,
    private readonly env: Environment,
  ) {
    this.clause = openClause(name, input, env, (node) => this.substitute(node));
  }

  private substitute(node: Ast.Expression): Expr | undefined {
    if (hasSubquery(node)) throw new UnsupportedError(`a subquery is not supported in ${this.name}`);
    if (node.kind === 'name') return this.isOfRow(node) ? this.addRow(this.rowTerm(node, 'last', 0)) : undefined;
    if (node.kind !== 'call' || node.over) return undefined;
    if (node.semantics === 'final' && this.name === 'DEFINE')
      throw new StatementError('FINAL is allowed only in MEASURES');
    const fn = findFunction(node, this.env);
    if (fn?.kind === 'aggregate') return this.aggregate(node, fn);
    if (node.qualifier) return undefined;
    if (NAVIGATIONS.includes(node.name)) return this.addRow(this.navigation(node));
    switch (node.name) {
      case 'CLASSIFIER':
        return this.addRow(this.rowTerm(node, 'last', 0));
      case 'MATCH_ROWTIME':
        return this.matchRowtime(node);
      case 'MATCH_PROCTIME':
        checkCall(node, 0, 0);
        return this.clause.bind({ ...node, name: 'PROCTIME' });
      case 'MATCH_NUMBER':
        checkCall(node, 0, 0);
        if (this.name === 'DEFINE') throw new UnsupportedError('MATCH_NUMBER is not supported in DEFINE');
        return this.add({ kind: 'match-number' }, notNull(Types.BIGINT));
      default:
        return undefined;
    }
  }

  private isOfRow(node: Ast.Name): boolean {
    return node.parts.length > 1 || resolveName(node, this.input, undefined) !== undefined;
  }

  private add(term: MatchTerm, type: SqlType): Expr {
    return column(this.terms.push(term) - 1, type);
  }

  private addRow(term: RowTerm): Expr {
    return this.add(term, withNullability(term.args[0].type, true));
  }

  private navigation(node: Ast.Call): RowTerm {
    const { name, args } = node;
    if (name === 'NEXT')
      throw new UnsupportedError('NEXT is not supported', { hint: 'add a variable for that row, and use PREV in it' });
    checkCall(name === 'PREV' ? node : { ...node, semantics: undefined }, 1, 2);
    const [operand] = args;
    const given = args.length > 1 ? bindWholeNumber(args[1], this.clause, `the offset of ${name}`, 0) : undefined;
    if (name !== 'PREV')
      return {
        ...this.rowTerm(operand, name === 'FIRST' ? 'first' : 'last', given ?? 0),
        final: node.semantics === 'final',
      };
    const back = given ?? 1;
    if (back > MAX_PREV_OFFSET) throw new StatementError(`PREV reads at most ${MAX_PREV_OFFSET} rows back`);
    const isNested = isCallOf(operand, 'FIRST') || isCallOf(operand, 'LAST');
    return { ...(isNested ? this.navigation(operand as Ast.Call) : this.rowTerm(operand, 'last', 0)), back };
  }

  private rowTerm(node: Ast.Expression, kind: RowTerm['kind'], offset: number): RowTerm {
    const row = new RowClause(this.input, this.pattern, this.env);
    const args = [row.clause.bind(node)];
    return { kind, variables: row.variables, args, offset, back: 0, final: false };
  }

  private aggregate(node: Ast.Call, fn: AggregateFunction): Expr {
    const row = new RowClause(this.input, this.pattern, this.env);
    for (const arg of node.args) {
      if (arg.kind !== 'star') continue;
      if (fn.name !== 'COUNT' || node.distinct || node.args.length > 1)
        throw new StatementError('in MATCH_RECOGNIZE, * is allowed only in COUNT(*) and COUNT(variable.*)');
      if (arg.qualifier.length > 0)
        row.reads(this.pattern.require({ name: arg.qualifier.join('.'), position: arg.position }).variables);
    }
    const inputs = new ColumnList();
    const unqualified = node.args.map((arg) => (arg.kind === 'star' ? { ...arg, qualifier: [] } : arg));
    const { overload, distinct, ...call } = bindAggregateCall(
      { ...node, args: unqualified, semantics: undefined },
      fn,
      row.clause,
      inputs,
      false,
    );
    const args = call.args.map((index) => inputs.exprs[index]);
    const filter = call.filter === undefined ? undefined : inputs.exprs[call.filter];
    const final = node.semantics === 'final';
    return this.add(
      { kind: 'aggregate', variables: row.variables, fn, overload, distinct, args, filter, final },
      overload.result,
    );
  }

  private matchRowtime(node: Ast.Call): Expr {
    checkCall(node, 0, 1);
    const { time, input } = this;
    if (time === undefined || input.plan.schema[time].time === 'proctime')
      throw new StatementError('MATCH_ROWTIME needs ORDER BY an event time', {
        hint: 'in processing time, use MATCH_PROCTIME()',
      });
    const value = column(time + 1, input.plan.schema[time].type);
    const [named] = node.args.flatMap((arg) => this.rowTerm(arg, 'last', 0).args);
    if (named && (named.kind !== 'column' || named.index !== value.index))
      throw new StatementError('the argument of MATCH_ROWTIME must be the event time of ORDER BY');
    return this.add(
      { kind: 'last', variables: this.pattern.all, args: [value], offset: 0, back: 0, final: true },
      value.type,
    );
  }
}

/** Binds expressions over a single row, and finds out to which variable that row belongs. */
class RowClause {
  readonly clause: Clause;
  private read: readonly number[] | undefined;

  constructor(
    private readonly input: Scope,
    private readonly pattern: BoundPattern,
    env: Environment,
  ) {
    this.clause = openClause('the argument of FIRST, LAST, PREV or an aggregate', input, env, (node) =>
      this.substitute(node),
    );
  }

  get variables(): readonly number[] {
    return this.read ?? this.pattern.all;
  }

  reads(variables: readonly number[]): void {
    if (this.read !== undefined && this.read.join() !== variables.join())
      throw new StatementError(
        'the columns in one FIRST, LAST, PREV or aggregate must all be of the same pattern variable',
      );
    this.read = variables;
  }

  private substitute(node: Ast.Expression): Expr | undefined {
    if (node.kind === 'name') return this.column(node);
    if (node.kind !== 'call' || node.qualifier) return undefined;
    if (NAVIGATIONS.includes(node.name) || OF_WHOLE_MATCH.includes(node.name))
      throw new StatementError(`${node.name} is not allowed in ${this.clause.name}`, { code: 'misplaced-function' });
    if (node.name !== 'CLASSIFIER') return undefined;
    checkCall(node, 0, 1);
    for (const arg of node.args) {
      if (arg.kind !== 'name') throw new StatementError('the argument of CLASSIFIER must be a pattern variable');
      this.reads(this.pattern.require({ name: arg.parts.join('.'), position: arg.position }).variables);
    }
    return column(CLASSIFIER_COLUMN, Types.STRING);
  }

  private column(node: Ast.Name): Expr | undefined {
    const [first, ...rest] = node.parts;
    const set = rest.length > 0 ? this.pattern.find(first) : undefined;
    const name = set ? { ...node, parts: rest } : node;
    const found = resolveName(name, this.input, undefined);
    if (found) {
      this.reads(set?.variables ?? this.pattern.all);
      return mapColumns(readResolution(found, this.input, node.position), (index) => index + 1);
    }
    if (rest.length === 0) return undefined;
    this.pattern.require({ name: first, position: node.position });
    throw unknownName(name, this.input, undefined);
  }
}

function checkCall(node: Ast.Call, least: number, most: number): void {
  refuseModifiers(node);
  if (node.argumentNames) throw new UnsupportedError(`named arguments are not supported by ${node.name}`);
  if (node.args.length < least || node.args.length > most)
    throw new StatementError(`${node.name} takes ${most === 0 ? 'no' : `${least} or ${most}`} arguments`);
}
