import { inspect } from 'node:util';
import { didYouMean, StatementError, TidetableError } from '../../errors';

/** For an error in SQL that the user never saw, in which a position would only mislead. */
export function unpositioned(error: unknown): unknown {
  if (error instanceof TidetableError) error.position = undefined;
  return error;
}

export function withoutPosition<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw unpositioned(error);
  }
}

/** A JavaScript value, short enough for a message. */
export function shown(value: unknown): string {
  return inspect(value, { depth: 0, maxArrayLength: 4, maxStringLength: 60, breakLength: Infinity }).slice(0, 120);
}

export function unknownColumn(name: string, names: readonly string[]): StatementError {
  const listed = `${names.slice(0, 20).join(', ')}${names.length > 20 ? ', …' : ''}`;
  return new StatementError(`column "${name}" does not exist`, {
    code: 'unknown-column',
    hint: didYouMean(name, names) ?? `the columns are ${listed}`,
  });
}

export function checkColumnsExist(wanted: readonly string[], names: readonly string[]): void {
  const unknown = wanted.find((name) => !names.includes(name));
  if (unknown !== undefined) throw unknownColumn(unknown, names);
}

export function checkDistinctColumns(names: readonly string[], hint: string): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw new StatementError(`two columns are named "${name}"`, { code: 'ambiguous-column', hint });
    seen.add(name);
  }
}

/** Refuses a key that `known` lacks, so that a misspelt option is never ignored. */
export function checkKeys(options: object, known: readonly string[], owner: string): void {
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw new StatementError(`${owner} has no option "${unknown}"`, {
    code: 'unknown-option',
    hint: didYouMean(unknown, known) ?? `it has ${known.join(', ')}`,
  });
}
