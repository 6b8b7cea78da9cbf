import { Types, type Value } from '../../types';
import { anything, defineFamily, type Definition, type Form } from '../define';

const { BOOLEAN } = Types;

function junction(name: 'AND' | 'OR', decisive: boolean): Form {
  return {
    takes: [BOOLEAN],
    rest: BOOLEAN,
    returns: BOOLEAN,
    acceptsNull: true,
    control: name === 'AND' ? 'and' : 'or',
    run: (...values: Value[]) => (values.includes(decisive) ? decisive : values.includes(null) ? null : !decisive),
  };
}

/** `IS TRUE`, `IS NOT NULL` and their kin. */
function isTests(word: string, wanted: boolean | null): Definition[] {
  return [true, false].map((positive) => {
    const name = positive ? `IS ${word}` : `IS NOT ${word}`;
    return {
      name,
      signature: `value ${name}`,
      description: `Whether the value is ${positive ? '' : 'anything but '}${word}. Never NULL.`,
      examples: [[`CAST(NULL AS BOOLEAN) ${name}`, (wanted === null) === positive ? 'TRUE' : 'FALSE']],
      takes: [wanted === null ? anything : BOOLEAN],
      returns: BOOLEAN,
      nullable: false,
      acceptsNull: true,
      inline:
        () =>
        ([value]) =>
          `${value} ${positive ? '===' : '!=='} ${wanted}`,
      run: (value: Value) => (value === wanted) === positive,
    };
  });
}

export const LOGIC_FUNCTIONS = defineFamily('Logic', [
  {
    name: 'AND',
    signature: 'a AND b',
    description: 'FALSE if either is FALSE, else NULL if either is NULL, else TRUE.',
    examples: [['FALSE AND CAST(NULL AS BOOLEAN)', 'FALSE']],
    ...junction('AND', false),
  },
  {
    name: 'OR',
    signature: 'a OR b',
    description: 'TRUE if either is TRUE, else NULL if either is NULL, else FALSE.',
    examples: [['FALSE OR CAST(NULL AS BOOLEAN)', null]],
    ...junction('OR', true),
  },
  {
    name: 'NOT',
    signature: 'NOT a',
    description: 'The opposite truth value.',
    examples: [['NOT TRUE', 'FALSE']],
    takes: [BOOLEAN],
    returns: BOOLEAN,
    inline:
      () =>
      ([value]) =>
        `!${value}`,
    run: (value: boolean) => !value,
  },
  ...isTests('NULL', null),
  ...isTests('TRUE', true),
  ...isTests('FALSE', false),
]);
