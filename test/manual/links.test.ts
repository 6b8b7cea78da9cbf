import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { PAGES, proseOf, read, ROOT } from './pages';

/** As GitHub makes them from headings. */
function anchorsOf(page: string): Set<string> {
  const anchors = new Set<string>();
  for (const [, heading] of proseOf(page).matchAll(/^#+ (.*)/gm)) {
    const slug = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    let anchor = slug;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

function linksOf(page: string) {
  const links = proseOf(page)
    .replace(/`[^`\n]*`/g, '')
    .matchAll(/\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]*))?\)/g);
  return [...links].map(([text, path, anchor]) => ({ text, anchor, file: path ? join(dirname(page), path) : page }));
}

const isBroken = ({ file, anchor }: { file: string; anchor?: string }) =>
  !existsSync(join(ROOT, file)) || (anchor && !anchorsOf(file).has(anchor));

test('each link leads to a file and a heading', () => {
  const broken = PAGES.flatMap((page) =>
    linksOf(page)
      .filter(isBroken)
      .map(({ text }) => `${page}: ${text}`),
  );
  expect(broken).toEqual([]);
});

test('each page that the code names exists, with its heading', () => {
  const sources = ['apps', 'bench', 'libs', 'scripts'].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
      .filter((path) => /\.(tsx?|mjs)$/.test(path))
      .map((path) => join(folder, path)),
  );
  const named = sources.flatMap((source) =>
    [...read(source).matchAll(/\b(docs\/[\w/-]+\.md)(?:#([\w-]+))?/g)].map(([, file, anchor]) => ({
      source,
      file,
      anchor,
    })),
  );
  expect(named.length).toBeGreaterThan(0);
  expect(named.filter(isBroken)).toEqual([]);
});

test('the README links to every page of the manual', () => {
  const linked = new Set(linksOf('README.md').map(({ file }) => file));
  expect(PAGES.filter((page) => page.startsWith('docs/') && !linked.has(page))).toEqual([]);
});

test('each npm script that a page names exists', () => {
  const { scripts } = JSON.parse(read('package.json'));
  const unknown = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\bnpm (?:run (?:-s )?([\w:-]+)|(start|test)\b)/g)]
      .filter(([, named, short]) => !Object.hasOwn(scripts, named ?? short))
      .map(([command]) => `${page}: ${command}`),
  );
  expect(unknown).toEqual([]);
});
