// Plans each `sql` block of the manual in memory. A page's blocks are one session.
import { mkdtempSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { parseScript } from '#table-core';
import { TestEnvironment } from '../../libs/query-host/src/library/testing';
import { blocksOf, PAGES, read } from './pages';

const functionsDir = mkdtempSync(join(tmpdir(), 'tidetable-manual-'));

beforeAll(() => {
  vi.stubEnv('TIDETABLE_SECRET_SHOP', 'secret');
  const module = join(functionsDir, 'text/names.mjs');
  mkdirSync(dirname(module));
  writeFileSync(module, blocksOf('docs/library.md').find(({ language }) => language === 'js')!.code);
});

afterAll(() => {
  vi.unstubAllEnvs();
  rmSync(functionsDir, { recursive: true });
});

/** A script that checks the statement as far as can be done with no server, and starts nothing. */
function dryRunOf(kind: string, text: string): string {
  if (['query', 'insert', 'statement-set'].includes(kind)) return `EXPLAIN ${text.replace(/^EXECUTE /, '')}`;
  const [, materialized] = /^CREATE MATERIALIZED TABLE \w+ AS\s(.*)/s.exec(text) ?? [];
  if (materialized) return `EXPLAIN ${materialized}`;
  const [, table, afterName] = /^CREATE TABLE (\w+)\s+(\S+)/.exec(text) ?? [];
  if (!table) return text;
  // Columns that Postgres would supply are taken from the assumed table.
  const columns = afterName === 'WITH' ? `LIKE ${table} (EXCLUDING OPTIONS)` : '';
  return `${text.replace('CREATE', 'CREATE OR REPLACE')} ${columns}`;
}

const sqlOf = (page: string) => blocksOf(page).filter(({ language }) => language === 'sql');

test.each(PAGES.filter((page) => sqlOf(page).length > 0))('the SQL of %s is planned', async (page) => {
  const env = TestEnvironment.create({ functionsDir, onNotice: () => undefined });
  await env.executeSql(read('test/manual/assumed-tables.sql'));
  for (const { code, output } of sqlOf(page)) {
    for (const { statement, text } of parseScript(code)) {
      const result = env.executeSql(dryRunOf(statement.kind, text));
      await result;
      if (statement.kind !== 'explain' || output === undefined) continue;
      const rows = await result.toArray();
      expect(rows.flatMap(Object.values).join('\n').trim()).toBe(output.trim());
    }
  }
  await env.close();
});
