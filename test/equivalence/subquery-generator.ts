import type { Random } from './random';

export const TABLES = ['r', 's', 't'];

/** Random queries with nested, correlated subqueries over tables `(a INT, b INT)`, which Postgres reads too. */
export class SubqueryGenerator {
  private aliases = 0;

  constructor(private readonly random: Random) {}

  query(): string {
    const [from, row] = this.from([], 2);
    return this.random.choose(
      () => `SELECT ${row.join(', ')} FROM ${from} WHERE ${this.test(row, 2)}`,
      () => `SELECT ${row.join(', ')}, ${this.test(row, 2)}, ${this.scalar(row, 1)} FROM ${from}`,
      () => `SELECT ${row.join(', ')}, ${this.scalar(row, 2)} FROM ${from}`,
      () =>
        `SELECT ${row[0]}, ${this.scalar([row[0]], 1)} FROM ${from} GROUP BY ${row[0]} HAVING ${this.test([row[0]], 1)}`,
    );
  }

  private table(): [string, string[]] {
    const alias = `x${this.aliases++}`;
    return [`${this.random.pick(TABLES)} ${alias}`, [`${alias}.a`, `${alias}.b`]];
  }

  private from(outer: string[], depth: number): [string, string[]] {
    const [left, row] = this.table();
    if (depth === 0 || this.random.oneIn(2)) return [left, row];
    return this.random.choose<[string, string[]]>(
      () => {
        const [right, other] = this.table();
        const type = this.random.pick(['INNER', 'LEFT', 'RIGHT', 'FULL']);
        const rest = this.condition([...row, ...other], outer, depth - 1);
        return [
          `${left} ${type} JOIN ${right} ON ${this.random.pick(row)} = ${this.random.pick(other)} AND ${rest}`,
          [...row, ...other],
        ];
      },
      () => {
        const alias = `x${this.aliases++}`;
        const right = `LATERAL (${this.column([...outer, ...row], depth - 1)}) ${alias}`;
        const on = this.random.pick(['TRUE', `${alias}.v <> ${row[0]}`]);
        return [`${left} ${this.random.pick(['INNER', 'LEFT'])} JOIN ${right} ON ${on}`, [...row, `${alias}.v`]];
      },
      () => {
        const alias = `x${this.aliases++}`;
        const type = this.random.pick(['INNER', 'LEFT', 'RIGHT', 'FULL']);
        return [
          `${left} ${type} JOIN (${this.column(outer, depth - 1)}) ${alias} ON ${alias}.v = ${row[0]}`,
          [...row, `${alias}.v`],
        ];
      },
    );
  }

  private condition(row: string[], outer: string[], depth: number): string {
    const other = () => this.random.pick(outer.length > 0 ? outer : ['1', '2']);
    const simple = () =>
      this.random.choose(
        () => `${this.random.pick(row)} = ${other()}`,
        () => `${other()} = ${this.random.pick(row)} + 1`,
        () => `${this.random.pick(row)} ${this.random.pick(['<', '>=', '<>', 'IS NOT DISTINCT FROM'])} ${other()}`,
        () => `${this.random.pick([...row, ...outer])} ${this.random.pick(['IS NULL', '> 0', '< 3'])}`,
      );
    const term = () => (depth > 0 && this.random.oneIn(2) ? this.test([...outer, ...row], depth) : simple());
    return this.random.choose(term, term, () => `(${simple()} ${this.random.pick(['AND', 'OR'])} ${term()})`);
  }

  private test(outer: string[], depth: number): string {
    const value = this.random.pick(outer);
    return this.random.choose(
      () => `${this.random.pick(['', 'NOT '])}EXISTS (${this.column(outer, depth - 1)})`,
      () => `${value} ${this.random.pick(['IN', 'NOT IN'])} (${this.column(outer, depth - 1)})`,
      () =>
        `${value} ${this.random.pick(['=', '<>', '<', '>='])} ${this.random.pick(['ANY', 'ALL'])} (${this.column(outer, depth - 1)})`,
      () => `${value} ${this.random.pick(['=', '>'])} ${this.scalar(outer, depth)}`,
      () => {
        const [rows, row] = this.rows(outer, depth - 1);
        return `(${value}, ${this.random.pick(outer)}) ${this.random.pick(['IN', 'NOT IN'])} (SELECT ${row[0]}, ${row[1]} ${rows})`;
      },
    );
  }

  private rows(outer: string[], depth: number): [string, string[]] {
    const [from, row] = this.from(outer, depth);
    return [`FROM ${from} WHERE ${this.condition(row, outer, depth)}`, row];
  }

  private aggregate(row: string[]): string {
    return `CAST(${this.random.pick(['COUNT(*)', `COUNT(DISTINCT ${row[1]})`, `SUM(${row[1]})`, `MIN(${row[0]})`])} AS INT)`;
  }

  /** A query with at most one row, in parentheses. */
  private scalar(outer: string[], depth: number): string {
    const [rows, row] = this.rows(outer, depth - 1);
    return this.random.choose(
      () => `(SELECT ${this.aggregate(row)} + ${this.random.pick(['0', ...outer])} AS v ${rows})`,
      () => `(SELECT ${this.aggregate(row)} AS v ${rows} HAVING COUNT(*) < 2)`,
      () =>
        `(SELECT ${this.random.pick(row)} AS v ${rows} ORDER BY v DESC NULLS LAST LIMIT 1 OFFSET ${this.random.below(2)})`,
      () => `(SELECT DISTINCT ${row[0]} AS v ${rows} AND ${row[0]} = ${this.random.pick(['1', ...outer])})`,
    );
  }

  /** A query with one column, `v`. */
  private column(outer: string[], depth: number): string {
    const select = (make: (row: string[]) => string, tail: (row: string[]) => string = () => '') => {
      const [rows, row] = this.rows(outer, depth);
      return `SELECT ${make(row)} AS v ${rows} ${tail(row)}`;
    };
    const plain = () => select((row) => this.random.pick([...row, ...row, ...outer]));
    return this.random.choose(
      plain,
      plain,
      () => select((row) => this.aggregate(row)),
      () =>
        select(
          (row) => this.aggregate(row),
          (row) => `GROUP BY ${row[0]}`,
        ),
      () =>
        select(
          (row) => this.aggregate(row),
          (row) => `GROUP BY GROUPING SETS (${row[0]}, ${row[1]})`,
        ),
      () => select((row) => `CAST(RANK() OVER (PARTITION BY ${row[0]} ORDER BY ${row[1]} NULLS FIRST) AS INT)`),
      () => `${plain()} ORDER BY v NULLS FIRST LIMIT 2`,
      () =>
        `${plain()} ${this.random.pick(['UNION', 'INTERSECT', 'EXCEPT'])} ${this.random.pick(['', 'ALL'])} ${plain()}`,
    );
  }
}
