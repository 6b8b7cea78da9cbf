import { CHANGE_SYMBOLS, kindAt, valueToText } from '#table-core';
import type { Connector, ExternalTable, OpenContext, Row, SinkRequest } from '#table-core';
import { optionReader } from '../option-reader';

/** So that a value cannot forge a line of the log, or steer a terminal. */
function escapeControls(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function rowWriter(table: ExternalTable, request: SinkRequest, { timeZone }: OpenContext): (row: Row) => string {
  const columns = table.columns.map(({ type }, index) => ({
    place: request.columns.indexOf(index),
    write: type.kind === 'BOOLEAN' ? String : valueToText(type, timeZone),
  }));
  return (row) =>
    columns.map(({ place, write }) => ((row[place] ?? null) === null ? 'null' : write(row[place]))).join(', ');
}

/** Prints each change on a line, as Flink does: `+I[1, Oslo]`. */
export const printConnector: Connector = {
  names: ['print'],
  ports(table) {
    const options = optionReader(table);
    const identifier = options.string('print-identifier');
    const stream = options.boolean('standard-error') ? 'stderr' : 'stdout';
    options.finish();
    const prefix = identifier === undefined ? '' : `${identifier}> `;
    return {
      sink: {
        accepts: 'retract',
        delivery: 'direct',
        async open(request, context) {
          const writeRow = rowWriter(table, request, context);
          return {
            async write(changes) {
              const lines = changes.rows.map(
                (row, at) => `${escapeControls(`${prefix}${CHANGE_SYMBOLS[kindAt(changes, at)]}[${writeRow(row)}]`)}\n`,
              );
              if (lines.length > 0) await new Promise((written) => process[stream].write(lines.join(''), written));
              return [];
            },
            close: async () => {},
          };
        },
      },
    };
  },
};
