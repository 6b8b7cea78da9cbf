import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

export const ROOT = resolve(import.meta.dirname, '../..');

interface Block {
  readonly language: string;
  readonly code: string;
  /** The `text` block right after it, which is what it prints. */
  readonly output: string | undefined;
}

const markdownIn = (folder: string) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.md'))
    .map((path) => join(folder, path));

/** Paths from the root. */
export const PAGES = ['README.md', 'CONTRIBUTING.md', ...['docs', 'examples'].flatMap(markdownIn)];

export const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');

export function blocksOf(page: string): Block[] {
  const blocks = read(page).matchAll(/^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?/gms);
  return [...blocks].map(([, language, code, output]) => ({ language, code, output }));
}

export const proseOf = (page: string) => read(page).replace(/^```.*?^```/gms, '');
