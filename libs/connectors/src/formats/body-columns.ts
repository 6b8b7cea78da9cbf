import type {
  DecodeRequest,
  EncodeRequest,
  ExternalTable,
  FormatSchema,
  OpenContext,
  SinkRequest,
  SourceRequest,
} from '#table-core';

/** The columns of a table that travel in a message's body: all but its metadata, and those that go `elsewhere`. */
export class BodyColumns {
  readonly schema: FormatSchema;
  private readonly indexes: readonly number[];

  constructor(table: ExternalTable, elsewhere: readonly number[] = []) {
    this.indexes = table.columns.flatMap((column, index) =>
      column.metadata || elsewhere.includes(index) ? [] : [index],
    );
    this.schema = {
      columns: this.indexes.map((index) => table.columns[index]),
      primaryKey: table.primaryKey.map((index) => this.indexes.indexOf(index)).filter((index) => index >= 0),
    };
  }

  decodeRequest(request: Pick<SourceRequest, 'columns' | 'usedFields'>, context: OpenContext): DecodeRequest {
    return {
      columns: request.columns.map((index) => this.indexes.indexOf(index)),
      usedFields: request.usedFields,
      timeZone: context.timeZone,
      notice: (message) => context.notice(message),
    };
  }

  encodeRequest(request: Pick<SinkRequest, 'columns'>, context: OpenContext): EncodeRequest {
    return { places: this.indexes.map((index) => request.columns.indexOf(index)), timeZone: context.timeZone };
  }
}
