import { didYouMean, StatementError } from '../errors';
import type { Options } from './connector';
import { parseDuration, parseSize } from './quantities';
import { isSecretOption } from './redact';

export interface Range {
  readonly min?: number;
  readonly max?: number;
}

/**
 * Reads typed options. Each method gives `undefined` for an option that is not set, so a default is `?? value`.
 * An option is known once it has been asked for, and `finish` refuses the rest, so none is ignored in silence.
 */
export class OptionReader {
  private readonly known = new Set<string>();

  /** `owner` names whose options these are, such as `table "orders"`. */
  constructor(
    private readonly options: Options,
    private readonly owner: string,
    private readonly noun: 'option' | 'setting' = 'option',
  ) {}

  /** Whether an option is set. This alone does not make it known. */
  has(name: string): boolean {
    return Object.hasOwn(this.options, name);
  }

  string(name: string): string | undefined {
    this.known.add(name);
    return this.has(name) ? this.options[name] : undefined;
  }

  required(name: string): string {
    const value = this.string(name);
    if (value !== undefined) return value;
    const slip = this.unread().find((key) => didYouMean(key, [name]));
    throw new StatementError(`${this.owner} needs the ${this.noun} "${name}"`, {
      code: `missing-${this.noun}`,
      hint: slip === undefined ? `add '${name}' = '…'` : `did you mean "${name}" where you wrote "${slip}"?`,
    });
  }

  boolean(name: string): boolean | undefined {
    const value = this.choice(name, ['true', 'false']);
    return value === undefined ? undefined : value === 'true';
  }

  /** Matches in any letter case, and gives the choice as it is listed. */
  choice<const Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    return this.parsed(name, `one of ${choices.join(', ')}`, (text) =>
      choices.find((choice) => choice.toLowerCase() === text.trim().toLowerCase()),
    );
  }

  integer(name: string, range: Range = {}): number | undefined {
    return this.ranged(name, 'a whole number', range, (text) =>
      /^[+-]?\d+$/.test(text.trim()) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined,
    );
  }

  number(name: string, range: Range = {}): number | undefined {
    return this.ranged(name, 'a number', range, (text) =>
      text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : undefined,
    );
  }

  /** In milliseconds. */
  duration(name: string, range: Range = {}): number | undefined {
    return this.ranged(name, "a duration such as '10 s'", range, parseDuration, ' ms');
  }

  /** In bytes. */
  size(name: string, range: Range = {}): number | undefined {
    return this.ranged(name, "a size such as '256 mb'", range, parseSize, ' bytes');
  }

  /** An option of any other type. `parse` gives `undefined` for text that is not `expected`. */
  parsed<T>(name: string, expected: string, parse: (text: string) => T | undefined): T | undefined {
    const text = this.string(name);
    if (text === undefined) return undefined;
    const value = parse(text);
    if (value !== undefined) return value;
    throw this.invalid(name, isSecretOption(name) ? `must be ${expected}` : `must be ${expected}, not '${text}'`);
  }

  /** Makes options known without reading them. */
  accept(...names: readonly string[]): void {
    for (const name of names) this.known.add(name);
  }

  /** The error for a value that cannot be used. `problem` goes on from the option's name: "must be …". */
  invalid(name: string, problem: string, hint?: string): StatementError {
    return new StatementError(`${this.noun} "${name}" of ${this.owner} ${problem}`, {
      code: `invalid-${this.noun}`,
      hint,
    });
  }

  /** The options that are set and were never asked for. */
  unread(): string[] {
    return Object.keys(this.options).filter((name) => !this.known.has(name));
  }

  /** Refuses an option that was never asked for, naming the nearest that was. */
  finish({ listKnown = true } = {}): void {
    const [unknown] = this.unread();
    if (unknown === undefined) return;
    const known = [...this.known].sort();
    throw new StatementError(`${this.owner} has no ${this.noun} "${unknown}"`, {
      code: `unknown-${this.noun}`,
      hint: didYouMean(unknown, known) ?? (listKnown && known.length > 0 ? `it takes ${known.join(', ')}` : undefined),
    });
  }

  private ranged(
    name: string,
    expected: string,
    { min = -Infinity, max = Infinity }: Range,
    parse: (text: string) => number | undefined,
    unit = '',
  ): number | undefined {
    const value = this.parsed(name, expected, parse);
    if (value !== undefined && value < min) throw this.invalid(name, `must be at least ${min}${unit}, not ${value}`);
    if (value !== undefined && value > max) throw this.invalid(name, `must be at most ${max}${unit}, not ${value}`);
    return value;
  }
}
