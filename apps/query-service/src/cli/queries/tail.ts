import type { SinkSnapshot, TidetableClient } from '../../client';
import { batchOf } from '../../display/cells';
import type { OutputFormat } from '../arguments';
import { CommandError, interruptSignal, UsageError } from '../failure';
import type { ResultWriter } from '../results/result';
import { createWriter } from '../results/writers';
import { note } from '../terminal/screen';

interface TailOptions {
  readonly format: OutputFormat;
  readonly table: string | undefined;
  readonly snapshot: boolean;
}

/** Shows one sink's rows as inserts, and then its changes, until Ctrl-C. */
export async function tail(client: TidetableClient, name: string, options: TailOptions): Promise<void> {
  const { format, table, snapshot } = options;
  let shown: { sink: SinkSnapshot; writer: ResultWriter } | undefined;
  try {
    for await (const { event, data } of client.queries.watch(name, { snapshot, signal: interruptSignal() })) {
      if (event === 'changes') {
        const changes = data.tables.find((each) => each.table === shown?.sink.table)?.changes;
        if (changes) await shown?.writer.write(batchOf(shown.sink.columns, changes));
        continue;
      }
      const sink = chooseSink(data.tables, table);
      const { columns, key, rows } = sink;
      await shown?.writer.end(false);
      if (shown) note('The query has changed, so its table starts anew.');
      if (snapshot && rows === null) note("This sink is not in Tidetable's database, so only its changes are shown.");
      shown = { sink, writer: createWriter(format, { columns, stream: { key } }) };
      const inserts = (rows ?? []).map((row) => ({ op: '+I', data: row }) as const);
      await shown.writer.write(batchOf(columns, inserts));
    }
  } finally {
    await shown?.writer.end(false);
  }
}

function chooseSink(sinks: readonly SinkSnapshot[], wanted: string | undefined): SinkSnapshot {
  if (sinks.length === 0) throw new CommandError('the query belongs to a program, so its tables are not known here');
  const chosen = sinks.filter(({ table }) => wanted === undefined || table === wanted);
  if (chosen.length === 1) return chosen[0];
  throw new UsageError(`the query writes ${sinks.map(({ table }) => table).join(', ')}`, 'choose one with --table');
}
