import { columnsOf, type Expr, exprToString } from '../../expr';
import { withNullability } from '../../types';
import { namesOf } from '../fields';
import type { NodeKind } from '../node-kind';
import type { ExpandNode, Plan } from '../nodes';
import { readingOnly } from '../pruning';

/** The projections agree in their types, but for nullability. */
export function expandNode(
  input: Plan,
  projections: readonly (readonly Expr[])[],
  names: readonly string[],
): ExpandNode {
  const schema = names.map((name, i) => {
    const nullable = projections.some((exprs) => exprs[i].type.nullable);
    const source = sourceOf(projections, i);
    return {
      ...(source !== undefined && input.schema[source]),
      name,
      type: withNullability(projections[0][i].type, nullable),
    };
  });
  const { changelog, bounded } = input;
  return { kind: 'expand', inputs: [input], projections, schema, changelog, keys: [], bounded };
}

/** The input column that every projection copies to `column`, if there is one. */
function sourceOf(projections: ExpandNode['projections'], column: number): number | undefined {
  const [first, ...others] = projections.map((exprs) => exprs[column]);
  if (first.kind !== 'column') return undefined;
  return others.every((expr) => expr.kind === 'column' && expr.index === first.index) ? first.index : undefined;
}

export const expandKind: NodeKind<ExpandNode> = {
  rebuild: (node, [input], map) =>
    expandNode(
      input,
      node.projections.map((exprs) => exprs.map(map)),
      namesOf(node.schema),
    ),
  prune(node, used) {
    const projections = node.projections.map((exprs) => used.map((column) => exprs[column]));
    const names = used.map((column) => node.schema[column].name);
    return {
      needs: projections.flat().flatMap(columnsOf),
      acceptsMore: true,
      build([input], kept) {
        const move = readingOnly(kept);
        return {
          plan: expandNode(
            input,
            projections.map((exprs) => exprs.map(move)),
            names,
          ),
          columns: used,
        };
      },
    };
  },
  filterPassage: ({ projections, schema }) => ({
    sources: schema.map((_field, column) => sourceOf(projections, column)),
    keepsEveryRow: true,
  }),
  describe: ({ projections }, fields) =>
    projections.map((exprs) => `(${exprs.map((expr) => exprToString(expr, fields)).join(', ')})`),
};
