import { isDeepStrictEqual } from 'node:util';
import {
  type CatalogEntry,
  createStatementText,
  partsOf,
  quoteName,
  quoteString,
  redactHints,
  redactOptions,
  type TableDefinition,
} from '#table-core';
import type { QuerySubmission } from '../../query-state';

/** A restart or a resume sets these in a query's own copy of a table. */
const SET_PER_QUERY = /^scan\.(startup\.|on-data-loss$)/;

/** As they would be stored, where a field that is undefined is absent. */
export function isSameEntry(a: CatalogEntry | undefined, b: CatalogEntry | undefined): boolean {
  return isDeepStrictEqual(JSON.parse(JSON.stringify([a])), JSON.parse(JSON.stringify([b])));
}

export function isCopyOf(copy: CatalogEntry, entry: CatalogEntry | undefined): boolean {
  return isSameEntry(sharedPart(copy), entry && sharedPart(entry));
}

function sharedPart(entry: CatalogEntry): CatalogEntry {
  if (entry.kind !== 'table') return entry;
  const options = Object.entries(entry.options).filter(([name]) => !SET_PER_QUERY.test(name));
  return { ...entry, options: Object.fromEntries(options) };
}

/** Whether `stored` is a materialized table, and owns the Postgres table that `table` names. */
export function isMaterializedAt(stored: CatalogEntry | undefined, { options }: TableDefinition): boolean {
  if (stored?.kind !== 'table' || stored.materializedBy === undefined) return false;
  return stored.options['table-name'] === options['table-name'] && stored.options.url === options.url;
}

/** With secrets hidden. Options are sorted, so that their order makes no difference. */
export function entryText(entry: CatalogEntry): string {
  if (entry.kind === 'view') return createStatementText(entry);
  if (entry.kind === 'table') {
    return createStatementText({ ...entry, options: Object.fromEntries(Object.entries(entry.options).sort()) });
  }
  const head = `CREATE ${entry.kind.toUpperCase()} ${quoteName(partsOf(entry.path))}`;
  return entry.kind === 'function' ? `${head} AS ${quoteString(entry.identifier)}` : head;
}

export function queryText({ sql, settings }: QuerySubmission): string {
  const pairs = Object.entries(redactOptions(settings)).sort();
  return [...pairs.map((pair) => `SET ${pair.map(quoteString).join(' = ')};`), redactHints(sql)].join('\n');
}
