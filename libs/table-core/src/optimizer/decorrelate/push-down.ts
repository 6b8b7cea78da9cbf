import { InternalError, UnsupportedError } from '../../errors';
import { and, call, column, type Expr, TRUE } from '../../expr';
import {
  type AggregateNode,
  aggregateNode,
  columnRange,
  expandNode,
  filterNode,
  flatMapNode,
  type JoinNode,
  joinNode,
  lookupJoinNode,
  moveCall,
  moveOverColumns,
  moveSortKeys,
  namesOf,
  overNode,
  pickColumns,
  type Plan,
  projectNode,
  rankNode,
  readColumns,
  setOperationNode,
  unionNode,
  withInputs,
} from '../../plan';
import type { Correlation } from './correlation';
import { joinGroups } from './empty-groups';
import type { Lifted } from './pull-up';

/**
 * The general case, after Neumann and Kemper's "Unnesting Arbitrary Queries". The domain is the distinct values that
 * the outer columns take. The subquery is computed for all of them at once, each row led by the values that it is for.
 */
export function pushDown(left: Plan, right: Plan, correlation: Correlation): Lifted {
  const outer = correlation.columnsReadWithin(right);
  const plan = new DomainJoin(domainOf(left, outer), outer, correlation).push(right);
  const conditions = outer.map((index, i) =>
    sameValue(correlation.column(index, left.schema[index].type), column(i, plan.schema[i].type)),
  );
  return { plan, columns: columnRange(right.schema.length, outer.length), conditions };
}

/** Reads the columns from below the joins that keep every row, so that one subquery's domain does not wait on another. */
function domainOf(plan: Plan, columns: readonly number[]): Plan {
  if (plan.kind === 'project') {
    const sources = columns.map((index) => plan.exprs[index]);
    if (sources.every((expr) => expr.kind === 'column'))
      return domainOf(
        plan.inputs[0],
        sources.map(({ index }) => index),
      );
  }
  const keepsRows = plan.kind === 'join' && (plan.type === 'left' || plan.type === 'mark');
  if (keepsRows && columns.every((index) => index < plan.inputs[0].schema.length))
    return domainOf(plan.inputs[0], columns);
  return aggregateNode(pickColumns(plan, columns), columnRange(columns.length), []);
}

/** NULL is a value of the domain like any other. */
function sameValue(a: Expr, b: Expr): Expr {
  return call('IS NOT DISTINCT FROM', [a, b]);
}

class DomainJoin {
  private readonly pushed = new Map<Plan, Plan>();
  private readonly width: number;

  constructor(
    private readonly domain: Plan,
    private readonly outer: readonly number[],
    private readonly correlation: Correlation,
  ) {
    this.width = outer.length;
  }

  /** Gives the domain's columns, then the plan's. */
  push(plan: Plan): Plan {
    let result = this.pushed.get(plan);
    if (!result) {
      result = this.correlation.isReadWithin(plan)
        ? this.pushThrough(plan)
        : joinNode('inner', this.domain, plan, TRUE);
      this.pushed.set(plan, result);
    }
    return result;
  }

  private pushThrough(plan: Plan): Plan {
    if (plan.kind === 'join') return this.pushThroughJoin(plan);
    const inputs = plan.inputs.map((input) => this.push(input));
    const [input] = inputs;
    const moved = (expr: Expr): Expr => this.move(expr, (index) => this.width + index);
    const led = (exprs: readonly Expr[]): Expr[] => [...readColumns(input).slice(0, this.width), ...exprs.map(moved)];
    switch (plan.kind) {
      case 'filter':
        return filterNode(input, moved(plan.condition));
      case 'project':
        return projectNode(input, led(plan.exprs), [...this.domain.schema, ...plan.schema]);
      case 'expand':
        return expandNode(input, plan.projections.map(led), namesOf([...this.domain.schema, ...plan.schema]));
      case 'flat-map':
        return flatMapNode(input, { ...plan, args: plan.args.map(moved), condition: moved(plan.condition) });
      case 'lookup-join': {
        const lookupKeys = plan.lookupKeys.map((key) => ({ ...key, value: moved(key.value) }));
        return lookupJoinNode(input, { ...plan, lookupKeys, condition: moved(plan.condition) });
      }
      case 'aggregate':
        return this.aggregate(plan, input);
      case 'rank': {
        const orderBy = moveSortKeys(plan.orderBy, (index) => this.width + index);
        return rankNode(input, { ...plan, partitionBy: this.ledColumns(plan.partitionBy), orderBy });
      }
      case 'retain':
        return withInputs(plan, inputs);
      case 'interval-join':
      case 'temporal-join':
      case 'snapshot-join':
        throw new UnsupportedError('a join on time cannot read a column of an outer query');
      case 'over': {
        const settings = moveOverColumns(plan, (index) => this.width + index);
        return overNode(input, { ...settings, partitionBy: this.ledColumns(plan.partitionBy) });
      }
      case 'sort':
      case 'match':
        throw new UnsupportedError('MATCH_RECOGNIZE over rows that depend on an enclosing query is not supported');
      case 'union':
        return unionNode(inputs);
      case 'set-operation':
        return setOperationNode(plan.operation, plan.all, input, inputs[1]);
      case 'window':
      case 'window-aggregate':
        throw new UnsupportedError('a window over rows that depend on an enclosing query is not supported', {
          hint: 'compare with the enclosing query after the window',
        });
      case 'scan':
      case 'values':
      case 'normalize':
      case 'materialize':
      case 'spread-rows':
      case 'watermark':
      case 'dependent-join':
        throw new InternalError(`a ${plan.kind} node reads an outer row`);
    }
  }

  private aggregate(node: AggregateNode, input: Plan): Plan {
    const calls = node.calls.map((each) => moveCall(each, (index) => this.width + index));
    const groups = aggregateNode(input, this.ledColumns(node.groupBy), calls);
    return node.groupBy.length > 0
      ? groups
      : joinGroups(this.domain, groups, this.sameDomain(this.domain, groups), calls);
  }

  private pushThroughJoin({ type, inputs: [left, right], condition }: JoinNode): Plan {
    const { width, correlation } = this;
    const leftWidth = left.schema.length;
    // A side needs the domain if it reads it, or if its rows appear with no partner to bring it.
    const onRight = correlation.isReadWithin(right) || type === 'right' || type === 'full';
    const onLeft = correlation.isReadWithin(left) || !onRight || (type !== 'inner' && type !== 'right');
    if (!onRight)
      return joinNode(
        type,
        this.push(left),
        right,
        this.move(condition, (index) => width + index),
      );

    const first = onLeft ? this.push(left) : left;
    const second = this.push(right);
    const leftStart = onLeft ? width : 0;
    const rightDomain = first.schema.length;
    const place = (index: number): number => leftStart + index + (index < leftWidth ? 0 : width);
    const own = this.move(condition, place, onLeft ? 0 : rightDomain);
    const joined = joinNode(type, first, second, onLeft ? and([this.sameDomain(first, second), own]) : own);
    if (type === 'semi' || type === 'anti' || type === 'mark') return joined;

    const values = readColumns(joined);
    const domain = columnRange(width).map((i) => {
      if (type === 'full') return call('COALESCE', [values[i], values[rightDomain + i]]);
      return values[type === 'left' ? i : rightDomain + i];
    });
    return projectNode(joined, [
      ...domain,
      ...columnRange(leftWidth + right.schema.length).map((i) => values[place(i)]),
    ]);
  }

  private move(expr: Expr, place: (index: number) => number, domainStart = 0): Expr {
    return this.correlation.resolve(expr, place, (index) => domainStart + this.outer.indexOf(index));
  }

  private ledColumns(columns: readonly number[]): number[] {
    return [...columnRange(this.width), ...columns.map((index) => this.width + index)];
  }

  private sameDomain(left: Plan, right: Plan): Expr {
    const pairs = columnRange(this.width).map((i) =>
      sameValue(column(i, left.schema[i].type), column(left.schema.length + i, right.schema[i].type)),
    );
    return and(pairs);
  }
}
