import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { api, type Query, type QueryChange } from '../service/api';
import { href } from '../shell/routes';
import { Facts } from '../ui/controls';
import { Note } from '../ui/feedback';
import { openQuery, REBUILD_MEANS, REBUILD_WAIT_MS } from './changes';
import { DraftFields, useDraft } from './query-draft';

interface Review {
  /** The text and settings, as JSON. */
  readonly of: string;
  readonly inPlace: QueryChange;
  readonly byRebuild: QueryChange;
}

/** Nothing changes until the user has seen what a dry run says of this very draft. */
export function EditQuery({ query }: { query: Query }): JSX.Element {
  const { name } = query;
  const draft = useDraft(query);
  const { submission, busy, submit } = draft;
  const of = JSON.stringify(submission);
  const [lastReview, setReview] = useState<Review>();
  const review = lastReview?.of === of ? lastReview : undefined;
  const put = async (rebuild: boolean, dryRun: boolean): Promise<QueryChange> =>
    (await api().queries.put(name, { ...submission, rebuild, dryRun, timeoutMs: REBUILD_WAIT_MS })).change;
  const tryOut = (): void =>
    submit(async () => setReview({ of, inPlace: await put(false, true), byRebuild: await put(true, true) }));
  const apply = (rebuild: boolean): void => submit(() => put(rebuild, false).then(() => openQuery(name)));
  const fits = review?.inPlace.action === 'keep-state';
  return (
    <div class="stack">
      <DraftFields draft={draft} onRun={tryOut} />
      {review && <Verdict review={review} />}
      <div class="row">
        {!review && (
          <button class="primary" aria-busy={busy} onClick={tryOut}>
            Review the change
          </button>
        )}
        {fits && (
          <button class="primary" aria-busy={busy} onClick={() => apply(false)}>
            Apply, keeping the state
          </button>
        )}
        {review?.byRebuild.action === 'rebuild' && (
          <button class={fits ? '' : 'primary'} aria-busy={busy} onClick={() => apply(true)}>
            Apply by rebuilding
          </button>
        )}
        <a class="button quiet" href={href('queries', name)}>
          Cancel
        </a>
      </div>
    </div>
  );
}

function Verdict({ review: { inPlace, byRebuild } }: { review: Review }): JSX.Element {
  if (inPlace.action === 'none') return <Note>Nothing is changed.</Note>;
  const fits = inPlace.action === 'keep-state';
  const reasons = (change: QueryChange): JSX.Element => (
    <ul>
      {change.reasons.map((reason) => (
        <li>{reason}</li>
      ))}
    </ul>
  );
  return (
    <Note tone={fits ? 'good' : 'warning'}>
      <p class="strong">{fits ? 'The state fits the change.' : 'The state does not fit the change.'}</p>
      {fits ? (
        <p>If it is kept, the change applies from the last commit on, and earlier rows stay as they are.</p>
      ) : (
        reasons(inPlace)
      )}
      {fits && (
        <Facts
          facts={[
            ['Kept', inPlace.kept.join(', ')],
            ['Dropped', inPlace.dropped.join(', ')],
          ]}
        />
      )}
      {byRebuild.action === 'rebuild' ? (
        <p>{REBUILD_MEANS}</p>
      ) : (
        <>
          <p>It cannot be rebuilt:</p>
          {reasons(byRebuild)}
        </>
      )}
    </Note>
  );
}
