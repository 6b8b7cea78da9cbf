// The root of the package. Each export is a promise to users. Importing it loads no Nest, TypeORM, pg or nats.
import { type EnvironmentFactory, factoryFor } from './older-names';
import { TableEnvironment, type TableEnvironmentOptions } from './table-environment';

export { TableEnvironment, type TableEnvironmentOptions };
export { DataTypes, Table } from '#table-api';
export type { Change, DataType, ExecuteOptions, RowOf, StatementSet, TableConfig, TableDescriptor } from '#table-api';
export type { GroupedTable, GroupWindowedTable, Selectable, TablePipeline, TableResult } from '#table-api';

export { $, call, callSql, Expressions, lit, nullOf } from '#table-api';
export { and, array, coalesce, concat, concatWs, ifThenElse, map, not, or, proctime, row } from '#table-api';
export { range, withColumns, withoutColumns } from '#table-api';
export type { Expression, TemporalTableFunction, TimeUnit } from '#table-api';
// The syntax tree in an expression's type. A program that exports an expression needs them for its declarations.
export type { As, Call, Called, Col, Columns, Lit, Val } from '#table-api';

export { Over, rowInterval, Session, Slide, Tumble } from '#table-api';
export { CURRENT_RANGE, CURRENT_ROW, UNBOUNDED_RANGE, UNBOUNDED_ROW } from '#table-api';
export type { GroupWindow, OverWindow } from '#table-api';

export type { Decimal, Double, Instant, Int, Interval, LocalDate, LocalTime, Timestamp } from '#table-api';
export type { AnyRow, FieldOrder, InputOf, ValueOf } from '#table-api';

export {
  AggregateFunction,
  AsyncScalarFunction,
  ScalarFunction,
  TableAggregateFunction,
  TableFunction,
} from '#table-api';
export type { Collector, DefinedFunction, FunctionContext, RetractableCollector, UserFunction } from '#table-api';

export type { ChangeInput, ChangelogOptions, Flagged, StreamOptions, StreamSource } from '#table-api';
export type { ConnectDescriptor, RowtimeAttributeDescriptor, TableSource } from '#table-api';

export type { HostLogger } from '../options';
export type { DurableQuery, DurableQueryOptions } from '../program/durable-query';
export type { QueryState } from '../query-state';

export {
  ConnectorError,
  RowError,
  StatementError,
  TidetableError,
  TransientError,
  UnsupportedError,
} from '#table-core';

export { EnvironmentSettings, Types } from './older-names';

type Factory = EnvironmentFactory<TableEnvironmentOptions, TableEnvironment>;
export const StreamTableEnvironment: Factory = factoryFor('streaming', TableEnvironment.create);
export const BatchTableEnvironment: Factory = factoryFor('batch', TableEnvironment.create);
