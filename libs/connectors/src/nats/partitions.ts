import type { OptionReader } from '#table-core';
import type { SubjectTemplate } from './subject-template';
import { covers, isSubjectFilter, matcherOf, overlap } from './subjects';

export const PARTITIONS = 'scan.partitions';
/** Each has a connection, a consumer and a buffer. */
const MOST_PARTITIONS = 256;
const RANGE = /^\{(\d{1,9})\.\.(\d{1,9})\}$/;
/** The dots between tokens, but not those of a range. */
const SEPARATOR = /(?<!\{\d+\.?)\.|(?<=\{\d+)\.(?!\.)/;

/** Filters that lie within a table's subject and share no subject with each other. */
export interface Partitions {
  readonly filters: readonly string[];
  /** Whether the table's first `*` is the partition's number. */
  readonly isNumbered: boolean;
  readonly holds: (subject: string) => boolean;
}

/** Reads a count, or filters with commas between, in which a token `{0..3}` stands for each of those numbers. */
export function readPartitions(options: OptionReader, template: SubjectTemplate | undefined): Partitions | undefined {
  const text = options.string(PARTITIONS)?.trim();
  if (text === undefined) return undefined;
  const isNumbered = /^[+-]?\d+$/.test(text);
  const filters = isNumbered
    ? numberedFilters(options, template)
    : text.split(',').flatMap((item) => expandRanges(options, item.trim()));
  checkCount(options, filters.length);
  for (const [index, filter] of filters.entries()) {
    if (!isSubjectFilter(filter) || /\{.*\}/.test(filter)) {
      const hint = "give a count, or subjects with commas between, as in 'orders.eu.>, orders.{0..3}.>'";
      throw options.invalid(PARTITIONS, `names "${filter}", which is no subject`, hint);
    }
    if (template && !covers(template.filter, filter)) {
      throw options.invalid(PARTITIONS, `names "${filter}", which is not within the subject "${template.filter}"`);
    }
    const other = filters.slice(0, index).find((earlier) => overlap(earlier, filter));
    if (other !== undefined) {
      throw options.invalid(PARTITIONS, `names "${other}" and "${filter}", which would both read some messages`);
    }
  }
  return { filters, isNumbered, holds: matcherOf(filters) };
}

function numberedFilters(options: OptionReader, template: SubjectTemplate | undefined): string[] {
  const count = options.integer(PARTITIONS, { min: 1, max: MOST_PARTITIONS }) ?? 0;
  if (template === undefined || template.firstStar < 0) {
    const hint = "write the subject as 'orders.*.{customer}', or list the partitions, as in 'orders.{0..3}.>'";
    throw options.invalid(PARTITIONS, 'is a count, and the subject has no * to hold the number of a partition', hint);
  }
  const tokens = template.filter.split('.');
  return Array.from({ length: count }, (_, number) => tokens.with(template.firstStar, String(number)).join('.'));
}

function expandRanges(options: OptionReader, item: string): string[] {
  let filters: string[][] = [[]];
  for (const token of item.split(SEPARATOR)) {
    const [first, last] = RANGE.exec(token)?.slice(1).map(Number) ?? [];
    const length = last - first + 1;
    if (length > 0) checkCount(options, filters.length * length);
    const choices = length > 0 ? Array.from({ length }, (_, at) => String(first + at)) : [token];
    filters = filters.flatMap((tokens) => choices.map((choice) => [...tokens, choice]));
  }
  return filters.map((tokens) => tokens.join('.'));
}

function checkCount(options: OptionReader, count: number): void {
  if (count > MOST_PARTITIONS) throw options.invalid(PARTITIONS, `names more than ${MOST_PARTITIONS} partitions`);
}
