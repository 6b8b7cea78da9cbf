import type { EditorView } from '@codemirror/view';
import type { JSX, RefObject } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { markFailedRun, SqlEditor } from '../editor/sql-editor';
import { problemOf, type Query } from '../service/api';
import { useCatalog } from '../service/catalog-feed';
import { type Action, useAction } from '../service/requests';
import { ProblemNote } from '../ui/feedback';
import { PairEditor } from '../ui/pair-editor';

const HINT = 'INSERT INTO a_sink SELECT … FROM a_source';
const NEW_SETTING = { name: '', value: '' };
const USUAL_SETTINGS = [
  'error.policy',
  'parallelism.default',
  'state.memory',
  'table.exec.source.idle-timeout',
  'table.exec.source.max-future-skew',
  'table.exec.state.ttl',
  'table.local-time-zone',
];

type Submission = Pick<Query, 'sql' | 'settings'>;
type Settings = readonly (typeof NEW_SETTING)[];

interface Draft extends Omit<Action, 'run'> {
  readonly editor: RefObject<EditorView | null>;
  readonly submission: Submission;
  readonly pairs: Settings;
  setSql(sql: string): void;
  setPairs(pairs: Settings): void;
  submit(work: () => Promise<void>): void;
}

/** The text and settings of a continuous query, and a way to send them that underlines what the service refuses. */
export function useDraft(initial: Submission): Draft {
  useCatalog();
  const editor = useRef<EditorView>(null);
  const [sql, setSql] = useState(initial.sql);
  const [pairs, setPairs] = useState<Settings>(
    Object.entries(initial.settings).map(([name, value]) => ({ name, value })),
  );
  const { busy, problem, run } = useAction();
  const given = pairs.map(({ name, value }) => [name.trim(), value]).filter(([name, value]) => name || value);
  const submit = (work: () => Promise<void>): void =>
    run(async () => {
      const twice = given.find(([name], at) => given.findIndex(([other]) => other === name) < at);
      if (twice) throw new Error(`the setting "${twice[0]}" is given twice`);
      await work().catch((error: unknown) => {
        if (editor.current) markFailedRun(editor.current, problemOf(error));
        throw error;
      });
    });
  const submission = { sql, settings: Object.fromEntries(given) };
  return { editor, submission, pairs, setSql, setPairs, busy, problem, submit };
}

export function DraftFields({ draft, onRun }: { draft: Draft; onRun: () => void }): JSX.Element {
  const { editor, submission, pairs, setSql, setPairs, problem } = draft;
  const { sql: text, settings } = submission;
  return (
    <>
      <div class="card">
        <SqlEditor {...{ editor, text, settings, onRun }} mode="streaming" hint={HINT} onChange={setSql} />
      </div>
      <h2>
        Settings <small>as SET takes them, with no quotes</small>
      </h2>
      <PairEditor
        noun="Setting"
        blank={NEW_SETTING}
        suggestions={{ name: USUAL_SETTINGS }}
        pairs={pairs}
        onChange={setPairs}
      />
      <ProblemNote problem={problem} />
    </>
  );
}
