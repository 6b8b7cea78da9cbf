import { columnsOf, conjuncts, type Expr, isVolatile, mapColumns } from '../../expr';
import { withInputs } from '../../plan';
import { filterBy, splitMovable } from '../conditions';
import type { Rule } from '../driver';
import { simplifyCondition } from '../expressions';
import { MAX_INLINED_SIZE, sizeOf } from '../inlining';

/** Filters before projecting. A condition on a volatile column stays, since it must see the value that is emitted. */
export const pushFilterThroughProject: Rule = {
  name: 'push-filter-through-project',
  apply(node, context) {
    if (node.kind !== 'filter') return undefined;
    const [project] = node.inputs;
    if (project.kind !== 'project' || context.isShared(project)) return undefined;

    const inline = (conjunct: Expr): Expr => mapColumns(conjunct, (column) => project.exprs[column]);
    const [moving, staying] = splitMovable(conjuncts(node.condition), (conjunct) => {
      const read = columnsOf(conjunct).map((column) => project.exprs[column]);
      if (read.every((expr) => expr.kind === 'column')) return true;
      return !read.some(isVolatile) && sizeOf(inline(conjunct)) <= MAX_INLINED_SIZE;
    });
    if (moving.length === 0) return undefined;
    const inlined = moving.flatMap((conjunct) => conjuncts(simplifyCondition(inline(conjunct), context.settings)));
    return filterBy(withInputs(project, [filterBy(project.inputs[0], inlined)]), staying);
  },
};
