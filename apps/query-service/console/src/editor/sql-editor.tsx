import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeBracketsKeymap,
  closeCompletion,
  selectedCompletion,
} from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching } from '@codemirror/language';
import { type Diagnostic, setDiagnostics } from '@codemirror/lint';
import { Compartment, EditorState, type Extension, Prec } from '@codemirror/state';
import { EditorView, keymap, lineNumbers, placeholder } from '@codemirror/view';
import type { JSX, RefObject } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import { api, type Mode, type Problem, problemOf } from '../service/api';
import { catalogFeed } from '../service/catalog-feed';
import { completionSources, sqlLanguage } from './language';

const CHECK_AFTER_MS = 700;

const common: Extension = [
  sqlLanguage,
  EditorView.lineWrapping,
  EditorView.cspNonce.of(document.querySelector<HTMLElement>('[nonce]')?.nonce ?? ''),
];

/** Underlines what `problem` points at. `start` is where the text that was sent begins. */
function markProblem(view: EditorView, problem: Problem | undefined, start = 0): void {
  const diagnostics: Diagnostic[] = [];
  const { doc } = view.state;
  if (problem?.position && start <= doc.length) {
    const line = doc.line(Math.min(doc.lines, doc.lineAt(start).number + problem.position.line - 1));
    const at = Math.min(line.to, Math.max(start, line.from) + problem.position.column - 1);
    // Where the text ends too soon, its last character stands for what is missing.
    const from = Math.max(0, Math.min(at, doc.toString().trimEnd().length - 1));
    const message = problem.hint ? `${problem.message}\nHint: ${problem.hint}` : problem.message;
    diagnostics.push({
      from,
      to: Math.min(doc.length, from + (problem.position.length || 1)),
      severity: 'error',
      message,
    });
  }
  view.dispatch(setDiagnostics(view.state, diagnostics));
}

/** Texts in which a run has found what a check cannot. Their mark stays until they are edited. */
const marksOfRun = new WeakSet<EditorState['doc']>();

export function markFailedRun(view: EditorView, problem: Problem, start = 0): void {
  marksOfRun.add(view.state.doc);
  markProblem(view, problem, start);
}

/** Enter after a name that is typed in full means a new line. It leaves the key to the next binding. */
function closeIfComplete(view: EditorView): boolean {
  const { head } = view.state.selection.main;
  const label = selectedCompletion(view.state)?.label.toLowerCase();
  if (label && view.state.sliceDoc(Math.max(0, head - label.length), head).toLowerCase() === label)
    closeCompletion(view);
  return false;
}

interface SqlEditorProps {
  readonly editor: RefObject<EditorView | null>;
  readonly text: string;
  readonly onChange: (text: string) => void;
  readonly onRun: () => void;
  /** With which the text is checked as it is typed. */
  readonly mode: Mode;
  readonly settings?: Readonly<Record<string, string>>;
  readonly hint: string;
}

/** Holds its own text: `text` is only what it starts with, and later changes go through `editor`. */
export function SqlEditor(props: SqlEditorProps): JSX.Element {
  const { editor, text, mode, settings, hint } = props;
  const parent = useRef<HTMLDivElement>(null);
  const latest = useRef(props);
  latest.current = props;

  useLayoutEffect(() => {
    const completion = new Compartment();
    const run = (view: EditorView): boolean => {
      closeCompletion(view);
      latest.current.onRun();
      return true;
    };
    const view = new EditorView({
      parent: parent.current ?? undefined,
      doc: text,
      extensions: [
        common,
        // Ahead of completion's own keys, which have the same precedence.
        Prec.highest(keymap.of([{ key: 'Enter', run: closeIfComplete }])),
        [lineNumbers(), history(), bracketMatching(), closeBrackets(), placeholder(hint), completion.of([])],
        keymap.of([
          { key: 'Mod-Enter', run },
          { key: 'Tab', run: acceptCompletion },
        ]),
        keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
        EditorView.contentAttributes.of({ 'aria-label': 'SQL' }),
        EditorView.updateListener.of(
          ({ docChanged, state }) => docChanged && latest.current.onChange(state.doc.toString()),
        ),
      ],
    });
    editor.current = view;
    const stop = catalogFeed.watch(({ catalog }) => {
      const override = completionSources(catalog ?? { relations: [], functions: [] });
      view.dispatch({ effects: completion.reconfigure(autocompletion({ override, icons: false })) });
    });
    return () => {
      stop();
      view.destroy();
    };
  }, []);

  useEffect(() => {
    const control = new AbortController();
    const { signal } = control;
    const timer = setTimeout(async () => {
      const problem = await api()
        .check(text, { mode, settings, signal })
        .then(() => undefined, problemOf);
      if (!signal.aborted && editor.current && (problem || !marksOfRun.has(editor.current.state.doc))) {
        markProblem(editor.current, problem);
      }
    }, CHECK_AFTER_MS);
    return () => {
      control.abort();
      clearTimeout(timer);
    };
  }, [text, mode, JSON.stringify(settings)]);

  return <div class="sql-editor" ref={parent} />;
}

export function SqlText({ text }: { text: string }): JSX.Element {
  const parent = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const extensions = [common, EditorState.readOnly.of(true), EditorView.editable.of(false)];
    const view = new EditorView({ parent: parent.current ?? undefined, doc: text, extensions });
    return () => view.destroy();
  }, [text]);
  return <div class="sql-text" ref={parent} />;
}
