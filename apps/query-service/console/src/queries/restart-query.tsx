import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { api, type Query, type StartPosition } from '../service/api';
import { useAction, useLoaded } from '../service/requests';
import { href } from '../shell/routes';
import { Choice, Field, Form } from '../ui/controls';
import { Note, Pending, ProblemNote } from '../ui/feedback';
import { openQuery, REBUILD_MEANS, REBUILD_WAIT_MS } from './changes';

const STARTS = [
  ['unmoved', 'No change'],
  ['earliest', 'First message'],
  ['latest', 'Only new ones'],
  ['sequence', 'A sequence'],
  ['timestamp', 'A time'],
] as const;
const STATES = [
  ['rebuild', 'Rebuild it'],
  ['keep', 'Keep it'],
] as const;
const KEEPING_MEANS =
  'Only the positions move. Moving forward skips messages, and moving back applies them a second time.';

interface Start {
  readonly table: string;
  readonly mode: (typeof STARTS)[number][0];
  /** The sequence or the time. */
  readonly text: string;
}

function positionsOf({ table, mode, text }: Start): StartPosition[] {
  if (mode === 'sequence' && !/^\s*\d+\s*$/.test(text))
    throw new Error(`the sequence of "${table}" must be a whole number`);
  if (mode === 'sequence') return [{ table, mode, sequence: Number(text) }];
  if (mode === 'timestamp') return [{ table, mode, timestamp: text.trim() }];
  return mode === 'unmoved' ? [] : [{ table, mode }];
}

async function natsTablesOf(name: string): Promise<string[]> {
  const { nodes } = (await api().queries.plan(name)).graph;
  return [...new Set(nodes.flatMap(({ source }) => (source?.connector === 'nats' ? source.table : [])))];
}

/** Runs the query again. A plan that can no longer be shown leaves a rebuild with no positions, which may mend it. */
export function RestartQuery({ query: { name, id } }: { query: Query }): JSX.Element {
  const { value: tables, problem } = useLoaded(() => natsTablesOf(name), [id]);
  if (!tables && !problem) return <Pending problem={undefined} />;
  return (
    <div class="stack">
      {problem && <Note tone="warning">No position can be chosen, since its plan is unknown: {problem.message}</Note>}
      <RestartForm key={id} name={name} tables={tables ?? []} />
    </div>
  );
}

function RestartForm({ name, tables }: { name: string; tables: readonly string[] }): JSX.Element {
  const [starts, setStarts] = useState(tables.map((table): Start => ({ table, mode: 'unmoved', text: '' })));
  const [state, setState] = useState<(typeof STATES)[number][0]>('rebuild');
  const { busy, problem, run } = useAction();
  const keepState = state === 'keep';
  const restart = async (): Promise<void> => {
    await api().queries.restart(name, { from: starts.flatMap(positionsOf), keepState, timeoutMs: REBUILD_WAIT_MS });
    await openQuery(name);
  };
  return (
    <Form onSubmit={() => run(restart)}>
      {starts.map((start, at) => (
        <StartFields start={start} onChange={(change) => setStarts(starts.with(at, { ...start, ...change }))} />
      ))}
      {starts.length > 0 && (
        <>
          <h2>The state</h2>
          <div class="row">
            <Choice label="State" options={STATES} value={state} onChange={setState} />
          </div>
        </>
      )}
      <Note tone="warning">{keepState ? KEEPING_MEANS : REBUILD_MEANS}</Note>
      <ProblemNote problem={problem} />
      <div class="row">
        <button class="primary" aria-busy={busy} disabled={keepState && starts.every(({ mode }) => mode === 'unmoved')}>
          {keepState ? 'Move the positions' : 'Rebuild'}
        </button>
        <a class="button quiet" href={href('queries', name)}>
          Cancel
        </a>
      </div>
    </Form>
  );
}

function StartFields({ start, onChange }: { start: Start; onChange: (change: Partial<Start>) => void }): JSX.Element {
  const { table, mode, text } = start;
  const field = { value: text, onInput: (typed: string) => onChange({ text: typed }), required: true };
  return (
    <>
      <h2>Where {table} starts</h2>
      <div class="row">
        <Choice
          label={`Start of ${table}`}
          options={STARTS}
          value={mode}
          onChange={(chosen) => onChange({ mode: chosen, text: '' })}
        />
      </div>
      {mode === 'sequence' && (
        <div class="pair">
          <Field label="Sequence" help="That of the first message to read, in its stream." {...field} />
        </div>
      )}
      {mode === 'timestamp' && (
        <div class="pair">
          <Field
            label="Time"
            placeholder="2026-01-31T08:00:00Z"
            help="When the stream stored the message."
            {...field}
          />
        </div>
      )}
    </>
  );
}
