import { partsOf, type TableDefinition } from '../../catalog';
import { StatementError } from '../../errors';
import { contextOf } from '../table/context';
import type { Fields, RowOfFields } from '../table/data-types';
import { Environment, type EnvironmentOptions } from '../table/environment';
import { checkKeys } from '../table/errors';
import { itemsOf } from '../table/expressions/expression';
import { findNode } from '../table/expressions/node';
import { prepareQuery } from '../table/pipeline';
import { asChange, type Change, elementsOf, Execution } from '../table/result';
import { Table } from '../table/table';
import type { Expression } from '../table/typing/expression';
import type { Names } from '../table/typing/shapes';
import type { AnyRow, InferredRow, InputOf, Instant, Plain, Simplify, Timestamp } from '../table/value-types';
import { asUpserts, checkAppends, type Flagged, flagged, type QueryOutput } from './output-streams';
import { isIterable, StreamConnector, type StreamSource } from './stream-connector';
import { type ChangelogOptions, defineStreamTable, type StreamOptions, type StreamRequest } from './stream-table';
import { asDataStream, type TableSource } from './table-source';

/** A name, or names in the string syntax, with at most `as`, `rowtime` or `proctime`. */
export type StreamField = string | Expression;

/** What `fromChangelogStream` reads: the elements of `toChangelogStream`, `toRetractStream` and `toUpsertStream`. */
export type ChangeInput<Row> = Change<Row> | readonly [kind: Change<Row>['kind'] | boolean, row: Row];

type Name<Row> = keyof Row & string;
type EventTime<T> = T extends Instant | null ? T : Timestamp;
type Timed<Row, Rowtime, Proctime extends string> = Simplify<
  { [K in keyof Row]: K extends Rowtime ? EventTime<Row[K]> : Row[K] } & { [K in Proctime]: Instant }
>;

/** An object with the declared columns, an array of them in order, or the value of the only one. */
type Element<F extends Fields, Rowtime> =
  | InputOf<{ [K in keyof F]: K extends Rowtime ? F[K]['~value'] | number : F[K]['~value'] }>
  | readonly unknown[]
  | InputOf<F[keyof F]['~value']>;

type Declared<F extends Fields> = { readonly columns: F };
type ObjectElement<T> = T extends readonly unknown[] | Date | Uint8Array ? never : T;

/**
 * Adds the ways between a program's streams and Tables. The overloads with declared columns come last, since the
 * compiler explains a wrong call by the last overload.
 */
export class StreamEnvironment extends Environment {
  readonly #streams = new StreamConnector();
  /** For a stream that was given a name at once: its table, and the query of the view which alone reads that. */
  readonly #viewed = new Map<TableDefinition, string>();

  constructor(options: EnvironmentOptions) {
    super(options);
    contextOf(this).session.catalog.permanent.connectors.add(this.#streams);
  }

  /** A table of an array's objects, with their types inferred. */
  fromDataStream<T extends object, Rowtime extends Name<T> = never, Proctime extends string = never>(
    source: readonly (T & ObjectElement<T>)[],
    options?: StreamOptions<Rowtime, Proctime> & { readonly columns?: undefined },
  ): Table<Timed<InferredRow<T>, Rowtime, Proctime>>;
  /** With a list of fields, which picks them by name or renames them by position. The caller states the row type. */
  fromDataStream<Row extends object = AnyRow>(source: Iterable<unknown>, ...fields: StreamField[]): Table<Row>;
  fromDataStream<Row extends object = AnyRow>(
    source: StreamSource,
    options: Partial<Declared<Fields>> & StreamOptions,
    ...fields: [StreamField, ...StreamField[]]
  ): Table<Row>;
  /** A table of a stream's elements, with declared types. The query takes them no faster than it can use them. */
  fromDataStream<F extends Fields, Rowtime extends Name<F> = never, Proctime extends string = never>(
    source: StreamSource<NoInfer<Element<F, Rowtime>>>,
    options: Declared<F> & StreamOptions<Rowtime, Proctime>,
  ): Table<Timed<RowOfFields<F>, Rowtime, Proctime>>;
  fromDataStream(source: StreamSource, ...rest: unknown[]): unknown {
    return this.#tableOf(this.#defineStream(source, false, rest));
  }

  /** As `fromDataStream`, for a stream of changes. */
  fromChangelogStream<T extends object, Rowtime extends Name<T> = never, Proctime extends string = never>(
    source: readonly ChangeInput<T & ObjectElement<T>>[],
    options?: ChangelogOptions<NoInfer<Name<T>>, Proctime> & {
      readonly rowtime?: Rowtime;
      readonly columns?: undefined;
    },
  ): Table<Timed<InferredRow<T>, Rowtime, Proctime>>;
  fromChangelogStream<Row extends object = AnyRow>(
    source: Iterable<ChangeInput<unknown>>,
    ...fields: StreamField[]
  ): Table<Row>;
  fromChangelogStream<Row extends object = AnyRow>(
    source: StreamSource<ChangeInput<unknown>>,
    options: Partial<Declared<Fields>> & ChangelogOptions,
    ...fields: [StreamField, ...StreamField[]]
  ): Table<Row>;
  fromChangelogStream<F extends Fields, Rowtime extends Name<F> = never, Proctime extends string = never>(
    source: StreamSource<NoInfer<ChangeInput<Partial<Element<F, Rowtime>>>>>,
    options: Declared<F> & ChangelogOptions<NoInfer<Name<F>>, Proctime> & { readonly rowtime?: Rowtime },
  ): Table<Timed<RowOfFields<F>, Rowtime, Proctime>>;
  fromChangelogStream(source: StreamSource, ...rest: unknown[]): unknown {
    return this.#tableOf(this.#defineStream(source, true, rest));
  }

  /** Gives the view as a Table. A stream takes the further arguments of `fromDataStream`. */
  override createTemporaryView<Row, Order extends Names>(path: string, table: Table<Row, Order>): Table<Row, Order>;
  override createTemporaryView<T extends object, Rowtime extends Name<T> = never, Proctime extends string = never>(
    path: string,
    source: readonly (T & ObjectElement<T>)[],
    options?: StreamOptions<Rowtime, Proctime> & { readonly columns?: undefined },
  ): Table<Timed<InferredRow<T>, Rowtime, Proctime>>;
  override createTemporaryView<Row extends object = AnyRow>(
    path: string,
    source: Iterable<unknown>,
    ...fields: StreamField[]
  ): Table<Row>;
  override createTemporaryView<Row extends object = AnyRow>(
    path: string,
    source: StreamSource,
    options: Partial<Declared<Fields>> & StreamOptions,
    ...fields: [StreamField, ...StreamField[]]
  ): Table<Row>;
  override createTemporaryView<F extends Fields, Rowtime extends Name<F> = never, Proctime extends string = never>(
    path: string,
    source: StreamSource<NoInfer<Element<F, Rowtime>>>,
    options: Declared<F> & StreamOptions<Rowtime, Proctime>,
  ): Table<Timed<RowOfFields<F>, Rowtime, Proctime>>;
  override createTemporaryView(path: string, source: unknown, ...rest: unknown[]): unknown {
    if (typeof source === 'function' || isIterable(source))
      return this.#createStreamView(path, source as StreamSource, rest);
    if (rest.length > 0)
      throw new StatementError('only a stream takes options or a list of fields', {
        hint: 'call select or as on the Table',
      });
    return super.createTemporaryView(path, source as Table);
  }

  /** `createTemporaryView`, for a stream that describes itself. The caller states the row type. */
  registerTableSource<Row extends object = AnyRow>(path: string, source: TableSource): Table<Row> {
    const [stream, options] = asDataStream(source);
    return this.#createStreamView(path, stream, [options]) as never;
  }

  /** The rows of a table that only appends. Like each stream here, it runs while it is read, and stops when it is left. */
  toAppendStream<Row>(table: Table<Row>): AsyncGenerator<Plain<Row>, void> {
    const output = this.#outputOf(table);
    checkAppends(output.query);
    return elementsOf(output, (_kind, row: Plain<Row>) => row);
  }

  toDataStream<Row>(table: Table<Row>): AsyncGenerator<Plain<Row>, void> {
    return this.toAppendStream(table);
  }

  /** An update is the old row taken away, and then the new one added. */
  toRetractStream<Row>(table: Table<Row>): AsyncGenerator<Flagged<Plain<Row>>, void> {
    return elementsOf(this.#outputOf(table), flagged<Plain<Row>>);
  }

  /** A row that is added replaces the one of its key. The key is the table's own unless it is given. */
  toUpsertStream<Row>(
    table: Table<Row>,
    options: { readonly primaryKey?: readonly Name<Row>[] } = {},
  ): AsyncGenerator<Flagged<Plain<Row>>, void> {
    checkKeys(options, ['primaryKey'], 'toUpsertStream');
    return elementsOf(asUpserts(this.#outputOf(table), options.primaryKey), flagged<Plain<Row>>);
  }

  /** Every change with its kind. In `upsert` mode there are only +U and -D. */
  toChangelogStream<Row>(
    table: Table<Row>,
    options: Pick<ChangelogOptions<Name<Row>>, 'primaryKey' | 'changelogMode'> = {},
  ): AsyncGenerator<Change<Plain<Row>>, void> {
    checkKeys(options, ['primaryKey', 'changelogMode'], 'toChangelogStream');
    const { primaryKey, changelogMode = primaryKey ? 'upsert' : 'retract' } = options;
    if (changelogMode !== 'upsert' && (changelogMode !== 'retract' || primaryKey))
      throw new StatementError("changelogMode must be 'upsert', or 'retract' with no primaryKey");
    const output = this.#outputOf(table);
    const changes = changelogMode === 'upsert' ? asUpserts(output, primaryKey) : output;
    return elementsOf(changes, asChange<Plain<Row>>);
  }

  #createStreamView(path: string, source: StreamSource, rest: readonly unknown[]): Table {
    const entry = this.#defineStream(source, false, rest);
    const table = this.#tableOf(entry);
    this.#viewed.set(entry, table.toSql());
    return super.createTemporaryView(path, table);
  }

  /** Forgets each stream whose view was refused, dropped or replaced, whether by a method or by SQL. */
  #releaseUnviewed(): void {
    if (this.#viewed.size === 0) return;
    const { catalog } = contextOf(this).session;
    // By their text, since a view may have been renamed.
    const queries = new Set([...catalog.temporary.all()].map((each) => each.kind === 'view' && each.query));
    for (const [entry, query] of this.#viewed) {
      if (queries.has(query)) continue;
      catalog.temporary.apply([{ action: 'drop', entry }]);
      this.#streams.remove(entry.options.id);
      this.#viewed.delete(entry);
    }
  }

  #defineStream(source: StreamSource, isChangelog: boolean, rest: readonly unknown[]): TableDefinition {
    this.#releaseUnviewed();
    const { catalog, settings } = contextOf(this).session;
    const hasOptions = rest.length > 0 && typeof rest[0] !== 'string' && !findNode(rest[0]);
    const options = (hasOptions ? (rest[0] ?? {}) : {}) as StreamRequest['options'];
    const fields = itemsOf(rest.slice(hasOptions ? 1 : 0));
    const isBatch = settings.mode === 'batch';
    const entry = defineStreamTable(this.#streams, { source, isChangelog, options, fields, isBatch });
    catalog.temporary.apply([{ action: 'create', entry }]);
    return entry;
  }

  #tableOf({ path }: TableDefinition): Table {
    return new Table(contextOf(this).relation(partsOf(path)));
  }

  #outputOf(table: { toSql(): string }): QueryOutput {
    const query = prepareQuery(table);
    const execution = new Execution(contextOf(table), { kind: 'query', query, notices: query.notices });
    return { query, schema: query.schema, epochs: execution.batches() };
  }
}
