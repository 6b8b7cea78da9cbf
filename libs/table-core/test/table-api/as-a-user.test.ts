// These use the built package, so `npm run build` comes first.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { methodChecks } from './method-checks';
import { type Diagnostic, programOf, ROOT, unexpected, UserProject } from './user-project';

const PAGES = ['docs/table-api.md', 'docs/library.md'];

const programs = new Map(PAGES.map((page) => [page, { name: basename(page, '.md'), ...programOf(page) }]));
const sources = new Map([
  ['library-types.mts', readFileSync(join(import.meta.dirname, 'fixtures/library-types.mts'), 'utf8')],
  ['types.mts', readFileSync(join(import.meta.dirname, 'fixtures/types.mts'), 'utf8')],
  ['methods.mts', methodChecks()],
  [
    'required.cts',
    `import { $, TableEnvironment } from 'tidetable';
     void TableEnvironment.create().fromValues(1, 2).select($('f0').sum().as('n')).execute().toArray().then(([{ n }]) => {
       const heavy = Object.keys(require.cache).filter((path) => /node_modules.(@nestjs|typeorm|pg|nats|re2js)/.test(path));
       console.log(n, heavy);
     });`,
  ],
  ...[...programs.values()].map(({ name, source }) => [`${name}.mts`, source] as const),
]);

let project: UserProject;
let diagnostics: Diagnostic[];
const faultsOf = (name: string) =>
  unexpected(
    sources.get(name)!,
    diagnostics.filter(({ file }) => file === name),
  );

beforeAll(async () => {
  project = new UserProject();
  for (const [name, source] of sources) project.add(name, source);
  diagnostics = await project.compile();
});

afterAll(() => project.remove());

test('the declarations resolve and compile', () => {
  expect(diagnostics.filter(({ file }) => !sources.has(file)).map(({ text }) => text)).toEqual([]);
});

test('what must compile does, with the right row type, and what must not says why', () => {
  expect(faultsOf('types.mts')).toEqual([]);
});

test('streams and functions are typed from their declarations', () => {
  expect(faultsOf('library-types.mts')).toEqual([]);
});

test('each method has a type, which is what the binder gives', () => {
  expect(faultsOf('methods.mts')).toEqual([]);
});

test('require works too, and loads no server or driver', async () => {
  expect(faultsOf('required.cts')).toEqual([]);
  expect(await project.node('required.cjs')).toEqual({ output: '3 []\n', failed: false });
});

test.each(PAGES)('the snippets of %s compile, run and print what it shows', async (page) => {
  const { name, output } = programs.get(page)!;
  expect(faultsOf(`${name}.mts`)).toEqual([]);
  expect(await project.node(`${name}.mjs`)).toEqual({ output, failed: false });
});

test('the example that counts over a folder of CSV files', async () => {
  const { output } = await project.node(join(ROOT, 'dist/examples/count-csv/main.js'));
  expect(output.split('\n').filter((line) => line.startsWith('{'))).toEqual([
    "{ a: 'beer', cnt: 3n }",
    "{ a: 'diaper', cnt: 1n }",
    "{ a: 'rubber, red', cnt: 2n }",
  ]);
});

test.each(['batch', 'streaming'])('the example of rates history, in %s mode', async (mode) => {
  const { output } = await project.node(join(ROOT, 'dist/examples/rates-history/main.js'), mode);
  expect(output.trim().split('\n')).toEqual([
    '10:15 2 Euro at 114 is 228 yen',
    '10:30 1 US Dollar at 102 is 102 yen',
    '10:32 50 Yen at 1 is 50 yen',
    '10:52 3 Euro at 116 is 348 yen',
    '11:04 5 US Dollar at 102 is 510 yen',
  ]);
});

test.each([
  ['top2', 'coffee 1 8\ncoffee 2 6\ntea 1 4\n'],
  ['weighted-average', 'Ada 85\nBo 60\neveryone 74.3\n'],
])('the example %s', async (name, output) => {
  expect(await project.node(join(ROOT, `dist/examples/${name}/main.js`))).toEqual({ output, failed: false });
});
