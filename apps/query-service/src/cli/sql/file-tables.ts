import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { type Preview, previewTable } from '#connectors';
import { type Connector, quoteIdentifier, quoteString, type Session } from '#table-core';
import { CommandError, failureOf, UsageError } from '../failure';
import type { JsonRow } from '../../client';
import { cut } from '../terminal/layout';
import { notice } from '../terminal/screen';

const SAMPLED_RECORDS = 1000;
const LOOKS_NUMERIC = /^[\s\p{Sc}(+-]*\p{Nd}[\p{Nd}\s.,/'%)\p{Sc}-]*$/u;
const PLAIN_NUMBER = /^-?\d+(\.\d+)?$/;

/** `Sales 2026.csv.gz` is `Sales_2026`. */
function tableNameOf(path: string): string {
  const [stem] = basename(resolve(path)).replace(/^\.+/, '').split('.');
  return stem.replace(/[^\p{L}\p{N}_]/gu, '_').replace(/^(?=\p{N}|$)/u, '_');
}

/** Numbers or dates that are read as text would sort and compare wrongly, with no error. */
function doubtsAbout({ columns, rows }: Preview): string[] {
  return columns
    .filter(({ type }) => type === 'STRING')
    .flatMap(({ name }) => {
      const texts = rows
        .map((row) => (row as JsonRow)[name])
        .filter((value) => typeof value === 'string' && value !== '') as string[];
      const numeric = texts.filter((text) => LOOKS_NUMERIC.test(text.slice(0, 100)));
      if (numeric.length === 0 || numeric.length * 2 < texts.length) return [];
      const example = texts.find((text) => !PLAIN_NUMBER.test(text)) ?? texts[0];
      return [`column "${name}" is read as text, and not as numbers or dates, since it holds "${cut(example, 40)}"`];
    });
}

/** Makes a table of a file or folder, with the columns that its first records suggest, and gives its name. */
export async function createFileTable(
  session: Session,
  connectors: readonly Connector[],
  file: string,
): Promise<string> {
  if (/\.sql$/i.test(file)) throw new UsageError(`${file} is SQL, and not data`, `run it with -f ${file}`);
  if (!existsSync(file)) {
    throw new UsageError(`there is no file ${file}`, /\s/.test(file) ? 'SQL goes after -e' : undefined);
  }
  const name = tableNameOf(file);
  const place = { path: resolve(file), ...(/\.[ct]sv(\.gz)?$/i.test(file) && { format: 'csv' }) };
  try {
    const preview = await previewTable(connectors, { connector: 'filesystem', options: place, limit: SAMPLED_RECORDS });
    const columns = preview.columns.map((column) => `${quoteIdentifier(column.name)} ${column.type}`);
    const options = Object.entries({ connector: 'filesystem', ...place, ...preview.options });
    const pairs = options.map((option) => option.map(quoteString).join(' = '));
    await session.execute(`CREATE TABLE ${quoteIdentifier(name)} (${columns.join()}) WITH (${pairs.join()})`);
    for (const doubt of doubtsAbout(preview)) notice(`${file}: ${doubt}`);
    return name;
  } catch (error) {
    const { message, hint } = failureOf(error);
    const advice = 'declare it with CREATE TABLE to choose its name, columns and options';
    throw new CommandError(`cannot make a table of ${file}: ${message}`, hint ? `${hint}; ${advice}` : advice);
  }
}
