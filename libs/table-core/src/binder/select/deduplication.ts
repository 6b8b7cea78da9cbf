import { conjuncts } from '../../expr';
import { copiedColumn, deduplicates, type Plan, rankBoundsOf, rankNode, withInputs } from '../../plan';

/**
 * Where a filter keeps only row number 1 by a time attribute, tells the rank node so. The optimiser would too, but the
 * clauses after this one must already see that the time attribute survives.
 */
export function boundDeduplication(plan: Plan): Plan {
  if (plan.kind !== 'filter') return plan;
  const [input] = plan.inputs;
  const columns = conjuncts(plan.condition)
    .map(rankBoundsOf)
    .flatMap((bounds) => (bounds?.last === 1 ? bounds.column : []));
  return withInputs(plan, [columns.reduce(bounded, boundDeduplication(input))]);
}

function bounded(plan: Plan, column: number): Plan {
  if (plan.kind === 'rank') {
    const [input] = plan.inputs;
    const settings = { ...plan, last: 1 };
    const isDeduplication = column === input.schema.length && deduplicates(input, settings);
    return isDeduplication ? rankNode(input, settings, plan.schema[column].name) : plan;
  }
  const source =
    plan.kind === 'project' ? copiedColumn(plan.exprs[column]) : plan.kind === 'filter' ? column : undefined;
  return source === undefined ? plan : withInputs(plan, [bounded(plan.inputs[0] as Plan, source)]);
}
