import type { Environment } from './environment';
import type { Table } from './table';
import type { ColumnTypes, DescribedRow, TableDescriptor } from './table-descriptor';

type Options = NonNullable<TableDescriptor['options']>;

/** What `connect` gives: a `TableDescriptor` that is put together in steps. Each step gives a new one. */
export class ConnectDescriptor<Columns extends ColumnTypes = ColumnTypes, Key extends keyof Columns = never> {
  readonly #environment: Environment;
  readonly #descriptor: TableDescriptor<Columns, Key>;

  constructor(environment: Environment, descriptor: TableDescriptor<Columns, Key>) {
    this.#environment = environment;
    this.#descriptor = descriptor;
  }

  /** The options are named without the format: `'field-delimiter'` for `'csv.field-delimiter'`. */
  withFormat(format: string, options: Options = {}): ConnectDescriptor<Columns, Key> {
    const prefixed = Object.entries(options).map(([key, value]) => [`${format}.${key}`, value]);
    return new ConnectDescriptor(this.#environment, {
      ...this.#descriptor,
      options: { ...this.#descriptor.options, format, ...Object.fromEntries(prefixed) },
    });
  }

  withSchema<NewColumns extends ColumnTypes, NewKey extends keyof NewColumns = never>(
    columns: NewColumns,
    clauses: Omit<TableDescriptor<NewColumns, NewKey>, 'connector' | 'columns' | 'options'> = {},
  ): ConnectDescriptor<NewColumns, NewKey> {
    const { connector, options } = this.#descriptor;
    return new ConnectDescriptor(this.#environment, { ...clauses, columns, connector, options });
  }

  createTemporaryTable(path: string): Promise<Table<DescribedRow<Columns, Key>>> {
    return this.#environment.createTemporaryTable(path, this.#descriptor);
  }
}
