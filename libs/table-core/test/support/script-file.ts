export interface Directive {
  readonly word: string;
  readonly text: string;
}

export interface ScriptCase {
  readonly line: number;
  readonly title: string;
  /** The `table` and `sql` directives of the blocks before it that have no `----`. */
  readonly setup: readonly Directive[];
  readonly directives: readonly Directive[];
  /** Its text up to and with the `----`. */
  readonly head: string;
  readonly expected: string;
}

/** Gives each block as it stands, or the case that it holds. The format is in CONTRIBUTING.md. */
export function parseScriptFile(text: string): (string | ScriptCase)[] {
  const setup: Directive[] = [];
  let line = 1;
  return text
    .trimEnd()
    .split('\n\n')
    .map((block) => {
      const start = line;
      line += block.split('\n').length + 1;
      const [head, expected] = block.split(/^----$/m);
      const lines = head.split(/\n(?! )/).filter((each) => each !== '');
      const directives = lines
        .filter((each) => !each.startsWith('#'))
        .map((each) => ({ word: each.split(/\s/)[0], text: each.replace(/^\S+\s*/, '') }));
      if (expected !== undefined) {
        const title = lines[0].replace(/^# /, '').split('\n')[0];
        return {
          line: start,
          title,
          setup: [...setup],
          directives,
          head: `${head}----`,
          expected: expected.replace(/^\n/, ''),
        };
      }
      if (directives.some(({ word }) => word !== 'table' && word !== 'sql')) throw new Error(`line ${start}: no ----`);
      setup.push(...directives);
      return block;
    });
}
