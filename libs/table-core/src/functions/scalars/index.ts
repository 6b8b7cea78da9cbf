import type { ScalarFunction } from '../scalar-function';
import { ARITHMETIC_FUNCTIONS } from './arithmetic';
import { ARRAY_SET_FUNCTIONS } from './array-sets';
import { CLOCK_FUNCTIONS } from './clock';
import { COLLECTION_FUNCTIONS } from './collections';
import { COMPARISON_FUNCTIONS } from './comparison';
import { CONDITIONAL_FUNCTIONS } from './conditional';
import { CONSTRUCTOR_FUNCTIONS } from './constructors';
import { ENCODING_FUNCTIONS } from './encoding';
import { HASH_FUNCTIONS } from './hashes';
import { JSON_BUILDING_FUNCTIONS } from './json-building';
import { JSON_QUERY_FUNCTIONS } from './json-queries';
import { LOGIC_FUNCTIONS } from './logic';
import { MATH_FUNCTIONS } from './math';
import { NETWORK_FUNCTIONS } from './network';
import { PATTERN_FUNCTIONS } from './patterns';
import { PRINTF_FUNCTIONS } from './printf';
import { RANDOM_FUNCTIONS } from './random';
import { ROUNDING_FUNCTIONS } from './rounding';
import { sessionNameFunctions } from './session-names';
import { STRING_BUILDING_FUNCTIONS } from './string-building';
import { STRING_PART_FUNCTIONS } from './string-parts';
import { TIME_FIELD_FUNCTIONS } from './time-fields';
import { TIME_SPAN_FUNCTIONS } from './time-spans';
import { TIME_TEXT_FUNCTIONS } from './time-text';

/** In the order of the reference page. */
export const SCALAR_FUNCTIONS: readonly ScalarFunction[] = [
  ...COMPARISON_FUNCTIONS,
  ...LOGIC_FUNCTIONS,
  ...CONDITIONAL_FUNCTIONS,
  ...ARITHMETIC_FUNCTIONS,
  ...ROUNDING_FUNCTIONS,
  ...MATH_FUNCTIONS,
  ...RANDOM_FUNCTIONS,
  ...STRING_BUILDING_FUNCTIONS,
  ...STRING_PART_FUNCTIONS,
  ...PRINTF_FUNCTIONS,
  ...PATTERN_FUNCTIONS,
  ...ENCODING_FUNCTIONS,
  ...NETWORK_FUNCTIONS,
  ...HASH_FUNCTIONS,
  ...CLOCK_FUNCTIONS,
  ...TIME_FIELD_FUNCTIONS,
  ...TIME_SPAN_FUNCTIONS,
  ...TIME_TEXT_FUNCTIONS,
  ...CONSTRUCTOR_FUNCTIONS,
  ...COLLECTION_FUNCTIONS,
  ...ARRAY_SET_FUNCTIONS,
  ...JSON_QUERY_FUNCTIONS,
  ...JSON_BUILDING_FUNCTIONS,
  ...sessionNameFunctions({ catalog: 'default_catalog', database: 'default_database' }),
];
