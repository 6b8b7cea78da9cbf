import { RowError } from '../../errors';
import {
  Types,
  commonType,
  comparePresent,
  entryTypes,
  isString,
  mapBuilder,
  valueEquals,
  type Entries,
  type Row,
  type SqlType,
  type Value,
} from '../../types';
import { joinBounded } from '../bounded-text';
import { alike, asInt, defineFamily, firstType, such, type Form } from '../define';
import { elementOf } from './array-sets';
import { anyArray, anyMap } from './constructors';

const { INT, BOOLEAN, STRING } = Types;

/** A function of an array and an element, which may be NULL. Both are cast to a common element type. */
function withElement(
  returns: Form['returns'],
  run: (array: Row, element: Value, equals: (a: Value, b: Value) => boolean) => Value,
  nullable: Form['nullable'] = (args) => args[0].type.nullable,
): Form {
  return {
    takes: (types) => {
      const array = types.length === 2 ? anyArray(types[0]) : undefined;
      const element = array && commonType([elementOf(array), types[1]]);
      return element && [Types.array(element), element];
    },
    returns,
    nullable,
    acceptsNull: true,
    make: ({ types }) => {
      const equals = valueEquals(types[1]);
      return (array: Row | null, element: Value) => (array === null ? null : run(array, element, equals));
    },
  };
}

function extremeElement(sign: 1 | -1): Form {
  return {
    takes: [anyArray],
    returns: ([array]) => elementOf(array),
    nullable: true,
    make: ({ result }) => {
      const compare = comparePresent(result);
      return (array: Row) => {
        let best: Value = null;
        for (const each of array) if (each !== null && (best === null || compare(each, best) * sign > 0)) best = each;
        return best;
      };
    },
  };
}

function slice(array: Row, start: number, end = array.length): Row {
  const placeOf = (index: number): number => (index < 0 ? array.length + index + 1 : Math.max(1, index));
  return array.slice(Math.max(1, placeOf(start)) - 1, Math.max(0, placeOf(end)));
}

function mapHalf(half: 0 | 1): Form {
  return {
    takes: [anyMap],
    returns: ([map]) => Types.array(entryTypes(map)[half]),
    run: (entries: Entries) => entries.map((entry) => entry[half]),
  };
}

const isCollection = ({ kind }: SqlType): boolean => kind === 'ARRAY' || kind === 'MAP' || kind === 'MULTISET';

export const COLLECTION_FUNCTIONS = defineFamily('Collection', [
  {
    name: 'CARDINALITY',
    signature: 'CARDINALITY(collection)',
    description: 'The number of elements of an array or multiset, or of entries of a map.',
    examples: [['CARDINALITY(ARRAY[1, 2, 3])', '3']],
    takes: [such(isCollection, Types.array(Types.NULL))],
    returns: INT,
    make: ({ types }) =>
      types[0].kind === 'MULTISET'
        ? (entries: Entries) => entries.reduce((sum, entry) => sum + (entry[1] as number), 0)
        : (collection: Row) => collection.length,
  },
  {
    name: 'ELEMENT',
    signature: 'ELEMENT(array)',
    description: 'The only element, or NULL if there is none. More than one is an error.',
    examples: [['ELEMENT(ARRAY[7])', '7']],
    takes: [anyArray],
    returns: ([array]) => elementOf(array),
    nullable: true,
    run: (array: Row) => {
      if (array.length > 1)
        throw new RowError(`ELEMENT needs an array of at most one element, but it has ${array.length}`);
      return array[0] ?? null;
    },
  },
  {
    name: 'ARRAY_CONTAINS',
    signature: 'ARRAY_CONTAINS(array, element)',
    description: 'Whether the array has the element, which may be NULL.',
    examples: [['ARRAY_CONTAINS(ARRAY[1, 2], 2)', 'TRUE']],
    ...withElement(BOOLEAN, (array, element, equals) => array.some((each) => equals(each, element))),
  },
  {
    name: 'ARRAY_POSITION',
    signature: 'ARRAY_POSITION(array, element)',
    description: 'Where the element first occurs, counted from 1, or 0.',
    examples: [["ARRAY_POSITION(ARRAY['a', 'b'], 'b')", '2']],
    ...withElement(
      INT,
      (array, element, equals) => (element === null ? null : array.findIndex((each) => equals(each, element)) + 1),
      true,
    ),
  },
  {
    name: 'ARRAY_APPEND',
    signature: 'ARRAY_APPEND(array, element)',
    description: 'The array with the element at its end.',
    examples: [['ARRAY_APPEND(ARRAY[1], 2)', '[1, 2]']],
    ...withElement(firstType, (array, element) => array.concat([element])),
  },
  {
    name: 'ARRAY_PREPEND',
    signature: 'ARRAY_PREPEND(array, element)',
    description: 'The array with the element at its start.',
    examples: [['ARRAY_PREPEND(ARRAY[1], 2)', '[2, 1]']],
    ...withElement(firstType, (array, element) => [element].concat(array)),
  },
  {
    name: 'ARRAY_REMOVE',
    signature: 'ARRAY_REMOVE(array, element)',
    description: 'The array without any occurrence of the element, which may be NULL.',
    examples: [['ARRAY_REMOVE(ARRAY[1, 2, 1], 1)', '[2]']],
    ...withElement(firstType, (array, element, equals) => array.filter((each) => !equals(each, element))),
  },
  {
    name: 'ARRAY_REVERSE',
    signature: 'ARRAY_REVERSE(array)',
    description: 'The elements in reverse order.',
    examples: [['ARRAY_REVERSE(ARRAY[1, 2])', '[2, 1]']],
    takes: [anyArray],
    returns: firstType,
    run: (array: Row) => array.toReversed(),
  },
  {
    name: 'ARRAY_SLICE',
    signature: 'ARRAY_SLICE(array, start[, end])',
    description: 'The elements from start to end, both included, counted from 1, or from the end if negative.',
    examples: [['ARRAY_SLICE(ARRAY[1, 2, 3, 4], 2, -2)', '[2, 3]']],
    takes: [anyArray, asInt, asInt],
    optional: 1,
    returns: firstType,
    run: slice,
  },
  {
    name: 'ARRAY_SORT',
    signature: 'ARRAY_SORT(array[, ascending[, nulls_first]])',
    description: 'The elements in order, ascending by default. Unless told otherwise, NULL sorts as the least.',
    examples: [['ARRAY_SORT(ARRAY[1, NULL, 2], FALSE)', '[2, 1, NULL]']],
    takes: [anyArray, BOOLEAN, BOOLEAN],
    optional: 2,
    returns: firstType,
    make: ({ result }) => {
      const compare = comparePresent(elementOf(result));
      return (array: Row, ascending: boolean = true, nullsFirst: boolean = ascending) =>
        array.toSorted((a, b) => {
          if (a === null || b === null) return (Number(b === null) - Number(a === null)) * (nullsFirst ? 1 : -1);
          return ascending ? compare(a, b) : compare(b, a);
        });
    },
  },
  {
    name: 'ARRAY_MAX',
    signature: 'ARRAY_MAX(array)',
    description: 'The greatest element that is not NULL.',
    examples: [['ARRAY_MAX(ARRAY[1, NULL, 3])', '3']],
    ...extremeElement(1),
  },
  {
    name: 'ARRAY_MIN',
    signature: 'ARRAY_MIN(array)',
    description: 'The least element that is not NULL.',
    examples: [['ARRAY_MIN(ARRAY[1, NULL, 3])', '1']],
    ...extremeElement(-1),
  },
  {
    name: 'ARRAY_JOIN',
    signature: 'ARRAY_JOIN(array, separator[, null_text])',
    description: 'Joins an array of strings. A NULL element is left out, unless a text is given for it.',
    examples: [["ARRAY_JOIN(ARRAY['a', NULL, 'c'], '-', '?')", 'a-?-c']],
    takes: [such((type) => type.kind === 'ARRAY' && isString(type.element), Types.array(STRING)), STRING, STRING],
    optional: 1,
    returns: STRING,
    run: (array: readonly (string | null)[], separator: string, nullText?: string) =>
      joinBounded(
        array.flatMap((element) => element ?? nullText ?? []),
        separator,
      ),
  },
  {
    name: 'MAP_KEYS',
    signature: 'MAP_KEYS(map)',
    description: 'An array of the keys.',
    examples: [["MAP_KEYS(MAP['a', 1, 'b', 2])", '[a, b]']],
    ...mapHalf(0),
  },
  {
    name: 'MAP_VALUES',
    signature: 'MAP_VALUES(map)',
    description: 'An array of the values.',
    examples: [["MAP_VALUES(MAP['a', 1, 'b', 2])", '[1, 2]']],
    ...mapHalf(1),
  },
  {
    name: 'MAP_ENTRIES',
    signature: 'MAP_ENTRIES(map)',
    description: 'An array of rows with the fields `key` and `value`.',
    examples: [["MAP_ENTRIES(MAP['a', 1])", '[(a, 1)]']],
    takes: [anyMap],
    returns: ([map]) =>
      Types.array(Types.row(entryTypes(map).map((type, at) => ({ name: at === 0 ? 'key' : 'value', type })))),
    run: (entries: Entries) => entries,
  },
  {
    name: 'MAP_FROM_ARRAYS',
    signature: 'MAP_FROM_ARRAYS(keys, values)',
    description: 'A map from two arrays of the same length.',
    examples: [["MAP_FROM_ARRAYS(ARRAY['a', 'b'], ARRAY[1, 2])", '{a=1, b=2}']],
    takes: [anyArray, anyArray],
    returns: ([keys, values]) => Types.map(elementOf(keys), elementOf(values)),
    make: ({ types }) => {
      const toMap = mapBuilder(elementOf(types[0]));
      return (keys: Row, values: Row) => {
        if (keys.length !== values.length)
          throw new RowError(`MAP_FROM_ARRAYS got ${keys.length} keys and ${values.length} values`);
        return toMap(keys.map((key, at) => [key, values[at]]));
      };
    },
  },
  {
    name: 'MAP_UNION',
    signature: 'MAP_UNION(map, …)',
    description: 'The entries of all the maps. Of equal keys, the last value wins.',
    examples: [["MAP_UNION(MAP['a', 1], MAP['a', 2, 'b', 3])", '{a=2, b=3}']],
    takes: alike(1, Infinity, (types) => anyMap(commonType(types) ?? BOOLEAN)),
    returns: firstType,
    make: ({ result }) => {
      const toMap = mapBuilder(entryTypes(result)[0]);
      return (...maps: Entries[]) => toMap(maps.flat());
    },
  },
]);
