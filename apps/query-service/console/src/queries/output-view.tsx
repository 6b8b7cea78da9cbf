import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { batchOf, cellsOf } from '../../../src/display/cells';
import { LiveRows } from '../../../src/display/live-rows';
import { LiveGrid, MOST_LIVE_ROWS } from '../results/live-grid';
import { api, type Problem, problemOf, type SinkSnapshot } from '../service/api';
import { Empty, Pending, ProblemNote } from '../ui/feedback';

interface Sink {
  readonly table: string;
  readonly rows: LiveRows;
  readonly hasSnapshot: boolean;
}

function sinkOf({ table, columns, key, rows: snapshot }: SinkSnapshot): Sink {
  const rows = new LiveRows(columns, MOST_LIVE_ROWS, key);
  rows.apply({ rows: snapshot?.map((row) => cellsOf(columns, row)) ?? [] });
  return { table, rows, hasSnapshot: snapshot !== null };
}

/** The query's sinks, as each commit leaves them. */
export function OutputView({ name }: { name: string }): JSX.Element {
  const [sinks, setSinks] = useState<readonly Sink[]>();
  const [problem, setProblem] = useState<Problem>();
  const [attempt, setAttempt] = useState(0);

  useEffect(() => {
    const control = new AbortController();
    const watch = async (): Promise<void> => {
      let held: readonly Sink[] = [];
      for await (const { event, data } of api().queries.watch(name, { signal: control.signal })) {
        if (event === 'snapshot') {
          setSinks((held = data.tables.map(sinkOf)));
          continue;
        }
        for (const { table, changes } of data.tables) {
          const rows = held.find((sink) => sink.table === table)?.rows;
          rows?.apply(batchOf(rows.columns, changes));
        }
      }
    };
    setProblem(undefined);
    watch().catch((error: unknown) => control.signal.aborted || setProblem(problemOf(error)));
    return () => control.abort();
  }, [name, attempt]);

  const retry = (): void => setAttempt(attempt + 1);
  if (!sinks) return <Pending problem={problem} retry={retry} />;
  return (
    <div class="stack">
      <ProblemNote problem={problem} retry={retry} />
      {sinks.length === 0 && (
        <Empty title="No output to show">A program runs this query, and only it knows the sinks.</Empty>
      )}
      {sinks.map(({ table, rows, hasSnapshot }) => (
        <section class="stack" key={table}>
          <h2>
            {table} {!hasSnapshot && <small>lies outside Tidetable’s database, so only new changes show</small>}
          </h2>
          <LiveGrid rows={rows} empty="No rows yet. They show here as they are committed." />
        </section>
      ))}
    </div>
  );
}
