import type { EditorView } from '@codemirror/view';
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { mayChange, type Mode, type Relation } from '../service/api';
import { refreshCatalog, useCatalog } from '../service/catalog-feed';
import { draft } from '../service/saved';
import { href } from '../shell/routes';
import { RUN_KEYS } from '../shell/shortcuts';
import { Choice, Filter, matches } from '../ui/controls';
import { Empty, Pending } from '../ui/feedback';
import { useTitle } from '../ui/page-head';
import { LIVE_EXAMPLE, selectAllOf, takeHandedOver } from './snippets';
import { RunOutput } from './run-output';
import { markFailedRun, SqlEditor } from './sql-editor';
import { useRun } from './use-run';

const MODES = [
  ['streaming', 'Streaming'],
  ['batch', 'Batch'],
] as const;
const MODE_HELP = {
  streaming: 'A SELECT stays open, and its rows change as data arrives.',
  batch: 'A SELECT reads what its sources hold now, and ends.',
};

export function SqlPage(): JSX.Element {
  const editor = useRef<EditorView>(null);
  const [text, setText] = useState(draft.read() ?? '');
  const [mode, setMode] = useState<Mode>(mayChange() ? 'streaming' : 'batch');
  const { run, start, stop } = useRun();
  useTitle('SQL');
  useEffect(() => draft.write(text), [text]);

  async function runSelection(): Promise<void> {
    const view = editor.current;
    if (!view) return;
    const { doc, selection } = view.state;
    const { from, to } = selection.main.empty ? { from: 0, to: doc.length } : selection.main;
    const problem = await start(doc.sliceString(from, to), mode);
    if (problem && view.state.doc === doc) markFailedRun(view, problem, from);
  }

  /** What the user has written stays: `sql` goes below it, selected so that it runs alone. */
  function addAndRun(sql: string): void {
    const view = editor.current;
    if (!view) return;
    const written = view.state.doc.toString().trimEnd();
    const insert = written === '' ? sql : `\n\n${sql}`;
    const head = written.length + insert.length;
    const selection = { anchor: written === '' ? head : head - sql.length, head };
    view.dispatch({
      changes: { from: written.length, to: view.state.doc.length, insert },
      selection,
      scrollIntoView: true,
    });
    view.focus();
    void runSelection();
  }

  useEffect(() => {
    const sql = takeHandedOver();
    if (sql === undefined) editor.current?.focus();
    else addAndRun(sql);
  }, []);

  return (
    <div class="split">
      <TableList onPick={(name) => addAndRun(selectAllOf(name))} />
      <div class="stack loose">
        <h1 class="unseen">SQL</h1>
        <div class="card">
          <SqlEditor {...{ editor, text, mode }} onChange={setText} onRun={runSelection} hint="SELECT … FROM …" />
          <div class="row toolbar">
            <button class="primary" onClick={runSelection} aria-keyshortcuts="Control+Enter Meta+Enter">
              Run <kbd aria-hidden>{RUN_KEYS}</kbd>
            </button>
            {(run?.phase === 'live' || run?.phase === 'waiting') && <button onClick={stop}>Stop</button>}
            <div class="row end">
              <small>{MODE_HELP[mayChange() ? mode : 'batch']}</small>
              <Choice label="Mode" options={MODES} value={mode} onChange={setMode} />
            </div>
          </div>
        </div>
        {run ? <RunOutput run={run} /> : <NoRunYet onTry={() => addAndRun(LIVE_EXAMPLE)} />}
      </div>
    </div>
  );
}

function NoRunYet({ onTry }: { onTry: () => void }): JSX.Element {
  if (!mayChange()) {
    return <Empty title="Results show here">The read-only token runs a SELECT once, and cannot keep it open.</Empty>;
  }
  return (
    <Empty title="Results show here">
      <p>
        Run a <code>SELECT</code> to watch its rows change. To keep them in Postgres, put{' '}
        <code>CREATE MATERIALIZED TABLE name AS</code> before it: it then runs on after you leave.
      </p>
      <button onClick={onTry}>Try a live example</button>
    </Empty>
  );
}

function TableList({ onPick }: { onPick: (name: string) => void }): JSX.Element {
  const { catalog, problem } = useCatalog();
  const [filter, setFilter] = useState('');
  const shown = catalog?.relations.filter(({ name }) => matches(name, filter));
  return (
    <aside class="stack" aria-label="Tables">
      <Filter label="Filter tables" value={filter} onInput={setFilter} />
      {!shown && <Pending problem={problem} retry={refreshCatalog} />}
      {shown?.length === 0 && (
        <p class="muted">
          {filter === '' ? 'No tables yet.' : 'No table has such a name.'}{' '}
          {mayChange() && <a href={href('new-source')}>Add a source</a>}
        </p>
      )}
      <div>
        {shown?.map((relation) => (
          <TableColumns key={relation.name} relation={relation} onPick={() => onPick(relation.name)} />
        ))}
      </div>
    </aside>
  );
}

function TableColumns({ relation, onPick }: { relation: Relation; onPick: () => void }): JSX.Element {
  return (
    <details class="table-columns">
      <summary title={relation.name}>{relation.name}</summary>
      <ul>
        {relation.columns.map(({ name, type }) => (
          <li>
            <span title={name}>{name}</span>
            <small title={type}>{type}</small>
          </li>
        ))}
      </ul>
      {relation.roles.includes('source') && (
        <button class="quiet" onClick={onPick}>
          Show its rows
        </button>
      )}
    </details>
  );
}
