import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { runCommand, startAtTerminal, startCommand } from '../../../test/support/command-line';
import { scratchDir } from '../../../test/support/servers';
import { eventually } from '../../../test/support/service';
import { readSql } from '../src/cli/sql-source';
import { oneLine, stateOf } from '../src/cli/sql/typed-sql';
import { underline } from '../src/cli/terminal/layout';

const cwd = scratchDir();
afterAll(() => rmSync(cwd, { recursive: true }));

function saved(name: string, content: string | Buffer) {
  writeFileSync(join(cwd, name), content);
  return join(cwd, name);
}
const sql = (...args: string[]) => runCommand(['sql', ...args], { cwd });

test('gives help and its version, and exits with 2 on a wrong command line', async () => {
  const calls = [['--version'], ['apply', '--help'], ['aply'], ['queries', 'pause'], ['queries', '--nope']];
  expect(await Promise.all(calls.map((args) => runCommand(args)))).toMatchObject([
    { code: 0, stdout: expect.stringMatching(/^\d+\.\d+\.\d+\n$/) },
    { code: 0, stdout: expect.stringContaining('--prune') },
    { code: 2, stderr: expect.stringContaining('did you mean "apply"?') },
    { code: 2, stderr: expect.stringContaining('the name of one query') },
    { code: 2, stderr: expect.stringContaining("unknown option '--nope'") },
  ]);
});

describe('tidetable sql with no service', () => {
  test('joins a CSV file with a JSON file', async () => {
    saved('sales 1.csv', 'city,amount\r\n東京,2\r\nOslo,30\r\nOslo,4\r\n');
    saved('cities.json', '[{"city": "Oslo", "land": "NO"}, {"city": "東京", "land": null}]');
    const query = `-- Totals
      SELECT city, land, SUM(amount) AS n FROM sales_1 JOIN cities USING (city) GROUP BY city, land ORDER BY n`;
    expect(await sql('sales 1.csv', 'cities.json', '-e', query)).toEqual({
      code: 0,
      stdout: 'city  land   n\n----  ----  --\n東京  NULL   2\nOslo  NO    34\n',
      stderr: '',
    });
  });

  test('leaves a line between two tables', async () => {
    const { stdout } = await sql('-e', "SET 'pipeline.name' = 'x'; SELECT 1 AS a", '-e', 'SELECT 2 AS b');
    expect(stdout).toBe('a\n-\n1\n\nb\n-\n2\n');
  });

  test('says that a missing table may be on a service', async () => {
    expect(await sql('-e', 'TABLE orders')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/\^\nhint: .*--url/),
    });
  });

  test('says so where numbers are read as text', async () => {
    saved('prices.csv', 'item;price\ntea;9,50\njam;12,00\n');
    expect((await sql('prices.csv', '-e', 'SHOW TABLES')).stderr).toMatch(
      /^notice: .*"price" is read as text.*"9,50"\n$/,
    );
  });

  test('keeps escape sequences from tables, JSON and errors, and gives CSV exactly', async () => {
    const query = "SELECT U&'\\001B[2J\\009B,\"' AS `__proto__`, '' AS b, CAST(NULL AS INT) AS c; SELECT `\x1b]0;x`";
    const [table, json, csv] = await Promise.all(
      ['table', 'json', 'csv'].map((format) => sql('-o', format, '-e', query)),
    );
    expect(table.stdout).toContain('\\u001b[2J\\u009b');
    expect(table.stderr).toContain('\\u001b]0;x');
    expect(json.stdout).toBe('{"__proto__":"\\u001b[2J\\u009b,\\"","b":"","c":null}\n');
    expect(csv.stdout).toBe('__proto__,b,c\n"\x1b[2J\x9b,""","",\n');
    expect((table.stdout + table.stderr).replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  });

  test('streams changes until Ctrl-C', async () => {
    const input = `CREATE TABLE t (x INT) WITH ('connector' = 'datagen', 'rows-per-second' = '100'); SELECT COUNT(*) AS n FROM t`;
    const command = startCommand(['sql', '--stream', '--json'], { input });
    await eventually(() => expect(command.output.stdout).toMatch(/^{"op":"\+I","data":{"n":"\d+"}}\n{"op":"-U"/));
    expect((await command.interrupt()).code).toBe(130);
  });

  test('writes all that an INSERT prints before it exits', async () => {
    const { stdout } = await sql(
      ...['-e', "CREATE TABLE t (x INT) WITH ('connector' = 'datagen', 'number-of-rows' = '30000')"],
      ...['-f', saved('copy.sql', "CREATE TABLE p WITH ('connector' = 'print') AS SELECT * FROM t")],
    );
    expect(stdout.match(/^\+I/gm)).toHaveLength(30_000);
  });
});

test("tidetable doctor fails where another program has the service's port", async (context) => {
  const other = createServer((_request, response) => response.end('<html>')).listen(0, 'localhost');
  context.onTestFinished(() => void other.close());
  await once(other, 'listening');
  const env = { TIDETABLE_HOST: 'localhost', TIDETABLE_PORT: String((other.address() as AddressInfo).port) };
  const { code, stdout } = await runCommand(['doctor'], { cwd, env });
  expect([code, stdout]).toEqual([1, expect.stringContaining(`localhost:${env.TIDETABLE_PORT} is not Tidetable`)]);
});

describe('a file of SQL', () => {
  const windows = "SELECT 'Ærø'\r\n;";
  test.each([
    ['a byte-order mark', Buffer.from(`\ufeff${windows}`)],
    ['UTF-16LE', Buffer.from(`\ufeff${windows}`, 'utf16le')],
    ['UTF-16BE with no mark', Buffer.from(windows, 'utf16le').swap16()],
  ])('is read with %s', async (_name, bytes) => {
    expect((await readSql(saved('a.sql', bytes))).text).toBe("SELECT 'Ærø'\n;");
  });

  test('is refused in a code page', async () => {
    await expect(readSql(saved('a.sql', Buffer.from(`\r\n${windows}`, 'latin1')))).rejects.toThrow(/line 2 .* UTF-8/);
  });
});

describe('the shell', () => {
  // The `script` of other systems takes other arguments.
  test.runIf(process.platform === 'linux')(
    'takes several lines, recalls them, and shows a live table',
    async (context) => {
      const env = { TERM: 'xterm', NO_COLOR: '1', TIDETABLE_HISTORY: join(cwd, 'history') };
      const shell = startAtTerminal('sql', { env });
      context.onTestFinished(shell.kill);
      await shell.type('', 'batch> ');
      await shell.type('SELECT 6 *\r', '.....> ');
      await shell.type('7 AS n;\r', /42\s+1 row in.*batch> /s);
      await shell.type('\x1b[A', 'SELECT 6 * 7 AS n;');
      await shell.type('\x03', 'batch> ');
      await shell.type('\\stream\r', 'stream> ');
      await shell.type("CREATE TABLE t (x INT) WITH ('connector' = 'datagen', 'rows-per-second' = '50');\r", 'Done in');
      await shell.type('SELECT COUNT(*) FROM t;\r', /(1 row, after \d+ changes.*){2}/s);
      await shell.type('\x03', /Stopped.*stream> /s);
      await shell.type('\\q\r', '');
      expect(await shell.exitCode).toBe(0);
      expect(readFileSync(env.TIDETABLE_HISTORY, 'utf8')).toContain('SELECT 6 * 7 AS n;\n');
    },
  );

  test.each([
    ['-- a; comment;', 'empty'],
    ["SELECT ';", 'unfinished'],
    ['SELECT 1 -- ;', 'unfinished'],
    ['SELECT 1; -- done', 'finished'],
    ['SELECT FROM;', 'finished'],
    ['BEGIN STATEMENT SET;', 'unfinished'],
    ['EXECUTE STATEMENT SET BEGIN INSERT INTO a SELECT 1;', 'unfinished'],
    ['EXECUTE STATEMENT SET BEGIN INSERT INTO a SELECT 1;\nEND;', 'finished'],
  ])('takes %j as %s', (text, state) => expect(stateOf(text)).toBe(state));

  test('recalls a statement on one line, with its meaning', () => {
    expect(oneLine("SELECT '--  a', -- why\n  b;")).toBe("SELECT '--  a', b;");
    expect(oneLine("SELECT 'a\nb';")).toBeUndefined();
  });

  test('underlines by what the terminal shows', () => {
    expect(underline("\t'東' x", 5, 1)).toEqual(["    '東' x", '         ^']);
  });
});
