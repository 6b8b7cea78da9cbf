import { didYouMean, isComposite } from '#table-core';
import type { ExternalTable, OptionReader, Row } from '#table-core';
import { PLAIN_TIME, scalarWriter } from '../formats';
import { encodeToken, isSubjectFilter, partitionOf } from './subjects';

const PLACEHOLDER = /^\{(.+)\}$/s;

/** A subject in which whole tokens may stand for columns: `orders.{country}`. */
export class SubjectTemplate {
  private constructor(
    private readonly table: ExternalTable,
    /** Text, or the index of a column. */
    private readonly tokens: readonly (string | number)[],
    /** Set where the first `*` is written as the number of the partition that the columns' tokens fall in. */
    private readonly partitionCount?: number,
  ) {}

  static read(options: OptionReader, table: ExternalTable, text: string): SubjectTemplate {
    const names = table.columns.map(({ name }) => name);
    const tokens = text.split('.').map((token) => {
      const name = PLACEHOLDER.exec(token)?.[1];
      if (name === undefined && /\{.+\}/.test(token)) {
        throw options.invalid('subject', 'must give a column a whole token, as in orders.{country}');
      }
      if (name === undefined) return token;
      const index = names.indexOf(name);
      if (index < 0) throw options.invalid('subject', `names "${name}", which is no column`, didYouMean(name, names));
      if (!isComposite(table.columns[index].type)) return index;
      throw options.invalid('subject', `names "${name}", which does not hold a single value`);
    });
    const template = new SubjectTemplate(table, tokens);
    if (isSubjectFilter(template.filter)) return template;
    throw options.invalid('subject', 'must be tokens with dots between, with no spaces, and with > only at the end');
  }

  /** Matches every subject that it can give. */
  get filter(): string {
    return this.tokens.map((token) => (typeof token === 'number' ? '*' : token)).join('.');
  }

  get columns(): number[] {
    return this.tokens.filter((token) => typeof token === 'number');
  }

  /** Whether a wildcard that no column fills stands in it. */
  get isOpen(): boolean {
    return this.tokens.some((_token, index) => this.isOpenAt(index));
  }

  /** The index of the first token that is `*` and no column, or -1. */
  get firstStar(): number {
    return this.tokens.indexOf('*');
  }

  /** The same, but it writes the number of a row's partition, if it has columns to make one from. */
  numbered(partitionCount: number): SubjectTemplate {
    return this.columns.length === 0 ? this : new SubjectTemplate(this.table, this.tokens, partitionCount);
  }

  /** The same with plain tokens in place of each wildcard: those of the narrower filter `within`, or else `token`. */
  withoutWildcards(token: string, within = this.filter): SubjectTemplate {
    const plain = within.split('.').map((each) => (each === '*' || each === '>' ? token : each));
    const tokens = this.tokens.flatMap((each, index): (string | number)[] =>
      this.isOpenAt(index) ? plain.slice(index, each === '>' ? undefined : index + 1) : [each],
    );
    return new SubjectTemplate(this.table, tokens, this.partitionCount);
  }

  /** For rows that hold `columns`. */
  writer(columns: readonly number[], timeZone: string): (row: Row) => string {
    const { filter } = this;
    if (this.columns.length === 0) return () => filter;
    const parts = this.tokens.map((token): ((row: Row) => string) => {
      if (typeof token === 'string') return () => token;
      const place = columns.indexOf(token);
      const write = scalarWriter(this.table.columns[token].type, PLAIN_TIME, timeZone);
      return (row) => encodeToken((row[place] ?? null) === null ? null : write(row[place]));
    });
    const { partitionCount } = this;
    if (partitionCount !== undefined) {
      const keyParts = parts.filter((_part, index) => typeof this.tokens[index] === 'number');
      parts[this.firstStar] = (row) => {
        let key = '';
        for (let index = 0; index < keyParts.length; index++) key += keyParts[index](row);
        return String(partitionOf(key, partitionCount));
      };
    }
    return (row) => {
      let subject = parts[0](row);
      for (let index = 1; index < parts.length; index++) subject += `.${parts[index](row)}`;
      return subject;
    };
  }

  private isOpenAt(index: number): boolean {
    const isNumber = this.partitionCount !== undefined && index === this.firstStar;
    return this.tokens[index] === '>' || (this.tokens[index] === '*' && !isNumber);
  }
}
