import { ConnectorError, type Key, type Row, RowError, TransientError } from '#table-core';
import {
  arrayLiteral,
  arrayParameter,
  type ComparedColumn,
  decodeRow,
  elementWriter,
  parameterValue,
  type ReadColumn,
} from '../codecs';
import type { Database } from '../connection';
import type { LookupBounds } from '../options';
import type { PgTable } from '../schema';
import { joinKeysSql, matchAnySql, type Versions } from './lookup-sql';

export type Matches = readonly Row[];
export const NO_MATCH: Matches = [];

/** Gives what a cache files a key's matches under. */
export type KeyOf = (key: Row) => Key;

const LEAST_ROWS_PER_ANSWER = 100_000;

type TextRow = readonly (string | null)[];

/** Decodes a match. No input row is to blame for one that cannot be read, and it must not pass for no match. */
export function decodeMatch(table: PgTable, columns: readonly ReadColumn[], texts: TextRow): Row {
  try {
    return decodeRow(columns, texts);
  } catch (error) {
    if (!(error instanceof RowError)) throw error;
    throw new ConnectorError(`a row of ${table.label} cannot be read: ${error.message}`, {
      code: 'column-type',
      hint: 'correct the row, or declare the column with a type that holds it; STRING holds any',
    });
  }
}

export interface KeyQuerySpec {
  readonly table: PgTable;
  readonly keys: readonly ComparedColumn[];
  readonly columns: readonly ReadColumn[];
  /** As SQL, in step with `columns`. */
  readonly selected: readonly string[];
  readonly versions?: Versions;
}

/** Finds the matches of many keys in one query. */
export class KeyQuery {
  private readonly sql: string;
  private readonly byKeyText: boolean;
  private readonly writers: readonly ((text: string) => string)[];

  constructor(
    private readonly database: Database,
    private readonly spec: KeyQuerySpec,
    private readonly bounds: LookupBounds,
  ) {
    const { table, keys, selected, versions } = spec;
    const keyColumns = keys.map(({ column }) => column);
    this.byKeyText = keys.length === 1 && keys[0].canonical && !versions;
    const sql = this.byKeyText
      ? matchAnySql(table, selected, keyColumns[0])
      : joinKeysSql(table, selected, keyColumns, versions);
    this.sql = `${sql} LIMIT ${this.mostRows + 1}`;
    this.writers = keys.map(elementWriter);
  }

  /** Has Postgres test privileges and operators, with no key. */
  async check(): Promise<void> {
    await this.fetch(this.spec.keys.map(() => []));
  }

  /** Keys whose matches together are too many for one answer are asked for in halves. */
  async run(keys: readonly Row[]): Promise<Matches[]> {
    const answers = await this.runOnce(keys);
    if (answers.some(({ length }) => length > this.bounds.matches)) {
      const message = `a key matches more than ${this.bounds.matches} rows of ${this.spec.table.label}`;
      throw new ConnectorError(message, {
        code: 'too-many-matches',
        hint: "join on more columns, or raise 'lookup.max-matches'",
      });
    }
    if (this.spec.keys.length === 0 || answers.reduce((total, { length }) => total + length, 0) <= this.mostRows)
      return answers;
    const middle = keys.length >>> 1;
    return [...(await this.run(keys.slice(0, middle))), ...(await this.run(keys.slice(middle)))];
  }

  private get mostRows(): number {
    return Math.max(this.bounds.matches, LEAST_ROWS_PER_ANSWER);
  }

  private timedOut(): TransientError {
    const message = `a lookup in ${this.spec.table.label} took more than ${this.bounds.timeoutMs} ms`;
    return new TransientError(message, { code: 'lookup-timeout', hint: "index its key, or raise 'lookup.timeout'" });
  }

  private runOnce(keys: readonly Row[]): Promise<Matches[]> {
    if (this.spec.keys.length === 0) return this.runWithNoKey(keys);
    return this.byKeyText ? this.runByKeyText(keys) : this.runByKeyNumber(keys);
  }

  private async runWithNoKey(keys: readonly Row[]): Promise<Matches[]> {
    const matches = (await this.fetch([])).map((row) => decodeMatch(this.spec.table, this.spec.columns, row));
    return keys.map(() => matches);
  }

  private async runByKeyText(keys: readonly Row[]): Promise<Matches[]> {
    const { table, columns } = this.spec;
    const { comparand, column } = this.spec.keys[0];
    const selectedAt = columns.findIndex((each) => each.column === column);
    const keyAt = selectedAt < 0 ? columns.length : selectedAt;
    const texts = keys.map((key) => comparand(key[0]));
    const elements: string[] = [];
    for (const text of texts) if (text !== undefined) elements.push(this.writers[0](text));

    const found = new Map<string | null | undefined, Row[]>();
    for (const row of await this.fetch([elements])) {
      const match = decodeMatch(table, columns, row);
      const others = found.get(row[keyAt]);
      if (others) others.push(match);
      else found.set(row[keyAt], [match]);
    }
    return texts.map((text) => found.get(text) ?? NO_MATCH);
  }

  private async runByKeyNumber(keys: readonly Row[]): Promise<Matches[]> {
    const { table, columns } = this.spec;
    // NULL equals nothing, so it stands in for a value that the column cannot hold.
    const elements = this.spec.keys.map(({ comparand }, at) =>
      keys.map((key) => {
        const text = comparand(key[at]);
        return text === undefined ? 'NULL' : this.writers[at](text);
      }),
    );
    const answers = new Array<Matches>(keys.length).fill(NO_MATCH);
    for (const row of await this.fetch(elements)) {
      const at = Number(row[columns.length]) - 1;
      const match = decodeMatch(table, columns, row);
      if (answers[at] === NO_MATCH) answers[at] = [match];
      else (answers[at] as Row[]).push(match);
    }
    return answers;
  }

  /** Only Postgres knows what text is a value of an enum or an `inet`, so those keys are weeded out after a failure. */
  private async fetch(elements: string[][], weeded = false): Promise<TextRow[]> {
    try {
      return await this.database.withConnection((connection) =>
        connection.within(
          this.bounds.timeoutMs,
          () => this.timedOut(),
          connection.arrays(this.sql, elements.map(arrayLiteral)),
        ),
      );
    } catch (error) {
      if (!(error instanceof RowError)) throw error;
      if (weeded)
        throw new ConnectorError(`looking up ${this.spec.table.label} failed: ${error.message}`, { cause: error });
      for (const [at, key] of this.spec.keys.entries()) await this.weed(key, elements[at], 0, elements[at].length);
      return this.fetch(elements, true);
    }
  }

  /** Sets to NULL the elements that cannot be cast. It reads no table, so a failure is the key's own. */
  private async weed(key: ComparedColumn, elements: string[], from: number, to: number): Promise<void> {
    const cast = `SELECT count(${parameterValue(key.column, 'c')}) FROM unnest(${arrayParameter(key.column, 1)}) c`;
    if (from === to || (await this.accepts(cast, elements.slice(from, to)))) return;
    if (to - from === 1) {
      elements[from] = 'NULL';
      return;
    }
    const middle = (from + to) >>> 1;
    await this.weed(key, elements, from, middle);
    await this.weed(key, elements, middle, to);
  }

  private async accepts(cast: string, elements: readonly string[]): Promise<boolean> {
    try {
      await this.database.query(cast, [arrayLiteral(elements)]);
      return true;
    } catch (error) {
      if (error instanceof RowError) return false;
      throw error;
    }
  }
}
