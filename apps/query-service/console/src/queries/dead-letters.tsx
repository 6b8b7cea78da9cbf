import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { count } from '../../../src/display/amounts';
import { api, type DeadLetter, mayChange, type Query, type ReplayReport } from '../service/api';
import { useAction, useLoaded } from '../service/requests';
import { Facts } from '../ui/controls';
import { ConfirmButton } from '../ui/dialog';
import { Empty, Note, Pending, ProblemNote } from '../ui/feedback';
import { instant } from '../ui/format';

const PAGE_LETTERS = 25;
const MOST_CAUSES = 5;
const STAGES = { decode: 'Unreadable', compute: 'Expression', late: 'Late', sink: 'Sink' };

type Replay = (letters?: { id: string; text?: string }[]) => void;

export function DeadLetters({ query: { name, id, status, metrics } }: { query: Query }): JSX.Element {
  /** The `after` of each page up to the one shown. */
  const [trail, setTrail] = useState<readonly string[]>([]);
  const [report, setReport] = useState<ReplayReport>();
  const action = useAction();
  const letters = api().deadLetters;
  const after = trail.at(-1);
  const loaded = useLoaded(() => letters.list(name, { after, limit: PAGE_LETTERS }), [id, after, metrics.deadLetters]);
  const { value: page, problem, reload } = loaded;
  if (!page) return <Pending problem={problem} retry={reload} />;

  const change = (work: () => Promise<unknown>): void => {
    setReport(undefined);
    action.run(() => work().finally(reload));
  };
  const replay: Replay = (chosen) => change(() => letters.replay(name, { letters: chosen }).then(setReport));
  const clear = async (): Promise<void> => {
    await letters.clear(name);
    setTrail([]);
    setReport(undefined);
    reload();
  };
  const { items, next } = page;
  const canReplay = status === 'running';
  return (
    <div class="stack">
      <ProblemNote problem={action.problem} />
      {report && <Report report={report} />}
      {items.length === 0 && after === undefined ? (
        <Empty title="No dead letters">
          <p>A message that cannot be read, computed or written is kept here with its cause, and the query goes on.</p>
        </Empty>
      ) : (
        <div class="card">
          <div class="row toolbar top">
            <small>
              Oldest first.{' '}
              {mayChange() && (canReplay ? 'Open one to correct it.' : 'Only a running query can replay them.')}
            </small>
            <div class="row end">
              {mayChange() && (
                <button disabled={!canReplay} aria-busy={action.busy} onClick={() => replay()}>
                  Replay all
                </button>
              )}
              <ConfirmButton label="Delete all" question="Delete all dead letters?" onConfirm={clear}>
                <p>Those on other pages go too. They can then no longer be replayed.</p>
              </ConfirmButton>
            </div>
          </div>
          {items.map((letter) => (
            <Letter
              key={letter.id}
              {...{ letter, canReplay, replay }}
              remove={() => letters.delete(name, letter.id).then(reload)}
            />
          ))}
          {(after !== undefined || next !== null) && (
            <div class="row toolbar end">
              <button class="quiet" disabled={after === undefined} onClick={() => setTrail(trail.slice(0, -1))}>
                Older
              </button>
              <button class="quiet" disabled={next === null} onClick={() => setTrail([...trail, String(next)])}>
                Newer
              </button>
            </div>
          )}
        </div>
      )}
    </div>
  );
}

function Report({ report: { replayed, failed, refused, pending, items } }: { report: ReplayReport }): JSX.Element {
  const others = Object.entries({ 'failed again': failed, 'cannot be replayed': refused, 'still to come': pending });
  const outcomes = others.filter(([, number]) => number > 0).map(([outcome, number]) => `${count(number)} ${outcome}`);
  return (
    <Note tone={outcomes.length === 0 ? 'good' : 'warning'}>
      <p class="strong">{[`${count(replayed)} replayed`, ...outcomes].join(', ')}.</p>
      {[...new Set(items.map(({ cause }) => cause))].slice(0, MOST_CAUSES).map((cause) => (
        <p>{cause}</p>
      ))}
    </Note>
  );
}

interface LetterProps {
  readonly letter: DeadLetter;
  readonly canReplay: boolean;
  readonly replay: Replay;
  readonly remove: () => Promise<void>;
}

function Letter({ letter, canReplay, replay, remove }: LetterProps): JSX.Element {
  const { id, stage, cause, createdAt, text, bytes, row, position, replayable } = letter;
  const [corrected, setCorrected] = useState<string>();
  const json = (value: unknown): JSX.Element | undefined =>
    value === undefined ? undefined : <code>{JSON.stringify(value)}</code>;
  return (
    <details class="letter">
      <summary>
        <span class="tag">{STAGES[stage]}</span>
        <span class="cause">{cause}</span>
        <small>{instant(createdAt)} UTC</small>
      </summary>
      <div class="stack">
        {text !== undefined && (
          <textarea
            aria-label="Message"
            rows={3}
            spellcheck={false}
            readOnly={!replayable || !mayChange()}
            value={corrected ?? text}
            onInput={(event) => setCorrected(event.currentTarget.value)}
          />
        )}
        <Facts
          facts={[
            ['Message, in base64', text === undefined && bytes !== undefined ? <code>{bytes}</code> : undefined],
            ['Row', json(row)],
            ['Table', letter.table],
            ['Position', json(position)],
            ['Operator', <code>{letter.operator}</code>],
            ['Code', <code>{letter.code}</code>],
          ]}
        />
        <div class="row">
          {mayChange() && (
            <button
              class="primary"
              disabled={!replayable || !canReplay}
              onClick={() => replay([{ id, text: corrected }])}
            >
              {corrected === undefined ? 'Replay' : 'Replay as corrected'}
            </button>
          )}
          <ConfirmButton label="Delete" question="Delete this dead letter?" onConfirm={remove}>
            <p>{cause}</p>
          </ConfirmButton>
          {!replayable && (
            <small>
              {stage === 'late'
                ? 'A replay would be late again. Give the table’s watermark a longer delay.'
                : 'It cannot be replayed exactly once. Mend the cause, then rebuild the query.'}
            </small>
          )}
        </div>
      </div>
    </details>
  );
}
