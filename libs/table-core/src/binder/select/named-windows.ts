import { didYouMean, StatementError } from '../../errors';
import type { Ast } from '../../sql';
import { namedBy } from '../names';
import { checkDistinctNames } from '../scope';

export interface NamedWindow {
  readonly name: string;
  readonly spec: Ast.WindowSpec;
}

/** The windows of the WINDOW clause, each with what it takes from an earlier one. */
export function namedWindows(select: Ast.Select): NamedWindow[] {
  checkDistinctNames(select.windows.map(({ name }) => name));
  const windows: NamedWindow[] = [];
  for (const { name, spec } of select.windows) windows.push({ name: name.name, spec: resolveWindow(spec, windows) });
  return windows;
}

/** The window with what it takes from the one that it names. */
export function resolveWindow(spec: Ast.WindowSpec, windows: readonly NamedWindow[]): Ast.WindowSpec {
  if (!spec.base) return spec;
  const { name, position } = spec.base;
  const found = namedBy(windows, name);
  if (found.length !== 1) {
    const hint = didYouMean(
      name,
      windows.map((each) => each.name),
    );
    throw new StatementError(`window "${name}" does not exist`, { code: 'unknown-window', hint, position });
  }
  const base = found[0].spec;
  const repeated =
    (spec.partitionBy.length > 0 && 'PARTITION BY') ||
    (spec.orderBy.length > 0 && base.orderBy.length > 0 && 'ORDER BY') ||
    (spec.frame && base.frame && 'frame');
  if (repeated) throw new StatementError(`the ${repeated} of window "${name}" cannot be overridden`, { position });
  return {
    position: spec.position,
    partitionBy: base.partitionBy,
    orderBy: spec.orderBy.length > 0 ? spec.orderBy : base.orderBy,
    frame: spec.frame ?? base.frame,
  };
}
