// Writes docs/functions.md from the definitions of the built-in functions: `npm run docs:functions`.
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const OPENING = `# Functions

Tidetable has the built-in functions of Flink 2.3, but for those under [Not included](#not-included). Names are in any
letter case. A NULL argument gives NULL unless the description says otherwise. Each example shows its result cast to
STRING, in the time zone UTC.

\`npm run docs:functions\` writes this page from the definitions in \`libs/table-core/src/functions\`, and the tests run
every example. [Types](sql.md#types) covers CAST and the result types of arithmetic.`;

const FAMILY_NOTES = {
  Pattern: `Regular expressions have Java's syntax, and a search takes time linear in the text. So backreferences,
lookahead, atomic groups, possessive quantifiers, nested classes and counts over 1,000 are refused. Unless the
description says otherwise, an invalid regular expression gives NULL.`,
  Temporal: `Date patterns are Java's, with English names and the weeks of the United States. The letters are
\`G y u Y Q M L w W d D F E e a h K k H m s S n V z X x Z\`. A TIMESTAMP_LTZ is read on the clock of
\`table.local-time-zone\`.`,
  JSON: `A path is JSONPath: \`$\`, \`.name\`, \`['name']\`, \`[1]\`, \`[-1]\`, \`[0,2]\`, \`[1:3]\`, \`*\`, \`..\`,
\`.length()\`, and filters such as \`[?(@.n > 1 && @.tag == 'a')]\`. A path that starts with \`lax\` treats what it cannot
find as an empty result; by default it is \`strict\`, and that is an error, which ON ERROR handles. Numbers keep the
digits that they were written with.`,
};

const cell = (text) => text.replaceAll('|', '\\|');
const code = (text) => (text === '' ? 'an empty string' : `\`${text}\``);

function rowOf({ aliases = [], doc }) {
  const also = aliases.length > 0 ? ` Also ${aliases.map(code).join(', ')}.` : '';
  const examples = doc.examples.map(([sql, result]) => `${code(sql)} → ${result === null ? 'NULL' : code(result)}`);
  return `| ${[code(doc.signature), doc.description + also, examples.join('<br>')].map(cell).join(' | ')} |`;
}

function omissions(omitted) {
  const rows = omitted.map(({ names, reason }) => `| ${names.map(code).join(', ')} | ${reason} |`);
  return ["## Not included\n\n| Flink's function | Why |\n| --- | --- |", ...rows].join('\n');
}

export function renderReference(functions, omitted) {
  const families = [...new Set(functions.map(({ doc }) => doc?.family))].filter(Boolean);
  const contents = families.map((family) => `[${family}](#${family.toLowerCase().replaceAll(' ', '-')})`).join(' · ');
  const sections = families.flatMap((family) => {
    const rows = functions.filter(({ doc }) => doc?.family === family).map(rowOf);
    const table = ['| Function | Result | Example |', '| --- | --- | --- |', ...rows].join('\n');
    return [`## ${family}`, FAMILY_NOTES[family] ?? [], table].flat();
  });
  return `${[OPENING, contents, ...sections, omissions(omitted)].join('\n\n')}\n`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { builtInFunctions, OMITTED_FUNCTIONS } = createRequire(import.meta.url)('#table-core');
  writeFileSync(
    new URL('../docs/functions.md', import.meta.url),
    renderReference(builtInFunctions(), OMITTED_FUNCTIONS),
  );
}
