import { StatementError } from '../errors';
import type { Ast } from '../sql';

/** `problem` follows "the OPTIONS hint". */
export function invalidHint({ name, position }: Ast.Hint, problem: string): StatementError {
  return new StatementError(`the ${name} hint ${problem}`, { code: 'invalid-hint', position });
}

/** Of a hint that takes one or more pairs, and nothing else. */
export function hintPairs(hint: Ast.Hint, example: string): readonly Ast.Property[] {
  if (hint.options.length > 0 && hint.args.length === 0) return hint.options;
  throw invalidHint(hint, `takes pairs, as in ${hint.name}(${example})`);
}
