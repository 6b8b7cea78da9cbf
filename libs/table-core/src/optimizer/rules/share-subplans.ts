import { isVolatile } from '../../expr';
import { exprsOf, fingerprint, type Naming, type Plan, settingsOf, tableIdentity, transformPlans } from '../../plan';
import { typeToString } from '../../types';
import type { Pass } from '../driver';

/** Makes one node of those that compute the same from the same inputs. Two volatile ones do not. */
export const shareSubplans: Pass = {
  name: 'share-subplans',
  run(roots) {
    const numbers = new Map<object, number>();
    const numberOf = (item: object): string => {
      if (!numbers.has(item)) numbers.set(item, numbers.size);
      return `#${numbers.get(item)}`;
    };
    const naming: Naming = {
      column: (index) => `$${index}`,
      fn: numberOf,
      table: tableIdentity,
      overload: ({ variant }) => variant ?? '',
    };
    const describe = (node: Plan): string =>
      fingerprint(settingsOf(node), naming) +
      node.schema.map((field) => `${typeToString(field.type)} ${field.time}`).join();

    // Few nodes have another of their kind over the same inputs, so most are never described.
    const siblings = new Map<string, { first: Plan; described?: Map<string, Plan> }>();
    return transformPlans(roots, (node) => {
      const place = node.kind + node.inputs.map(numberOf).join();
      const group = siblings.get(place);
      if (group === undefined) siblings.set(place, { first: node });
      if (group === undefined || isVolatileNode(node)) return node;
      group.described ??= new Map([[describe(group.first), group.first]]);
      const description = describe(node);
      const same = group.described.get(description) ?? node;
      group.described.set(description, same);
      return same;
    });
  },
};

function isVolatileNode(node: Plan): boolean {
  return (node.kind === 'flat-map' && node.fn.volatile === true) || exprsOf(node).some(isVolatile);
}
