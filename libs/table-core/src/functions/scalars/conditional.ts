import { Types, commonType, typeToString, type Value } from '../../types';
import { alike, anything, defineFamily, firstType, type Form } from '../define';

const { BOOLEAN, STRING } = Types;

function firstPresent(least: number, most: number): Form {
  return {
    takes: alike(least, most),
    returns: firstType,
    nullable: (args) => args.every((arg) => arg.type.nullable),
    acceptsNull: true,
    control: 'coalesce',
    run: (...values: Value[]) => values.find((value) => value !== null) ?? null,
  };
}

export const CONDITIONAL_FUNCTIONS = defineFamily('Conditional', [
  {
    name: 'COALESCE',
    signature: 'COALESCE(value, …)',
    description: 'The first argument that is not NULL. Later ones are not evaluated.',
    examples: [['COALESCE(CAST(NULL AS INT), 2, 3)', '2']],
    ...firstPresent(1, Infinity),
  },
  {
    name: 'IFNULL',
    aliases: ['NVL'],
    signature: 'IFNULL(value, replacement)',
    description: 'The value, or the replacement if it is NULL.',
    examples: [["IFNULL(CAST(NULL AS STRING), 'none')", 'none']],
    ...firstPresent(2, 2),
  },
  {
    name: 'IF',
    signature: 'IF(condition, then, otherwise)',
    description: 'The second argument if the condition is TRUE, else the third. Only that one is evaluated.',
    examples: [["IF(1 > 2, 'yes', 'no')", 'no']],
    takes: (types) => {
      const common = types.length === 3 && commonType([types[0], BOOLEAN]) && commonType(types.slice(1));
      return common ? [BOOLEAN, common, common] : undefined;
    },
    returns: (types) => types[1],
    nullable: (args) => args[1].type.nullable || args[2].type.nullable,
    acceptsNull: true,
    control: 'if',
    run: (condition: Value, then: Value, otherwise: Value) => (condition === true ? then : otherwise),
  },
  {
    name: 'TYPEOF',
    signature: 'TYPEOF(value[, force_serializable])',
    description: "The value's type, as DDL writes it. Every type can be written so, and the flag changes nothing.",
    examples: [['TYPEOF(1.5 * 2)', 'DECIMAL(13, 1) NOT NULL']],
    takes: [anything, BOOLEAN],
    optional: 1,
    returns: STRING,
    nullable: false,
    acceptsNull: true,
    make: ({ types }) => {
      const text = typeToString(types[0]);
      return () => text;
    },
  },
]);
