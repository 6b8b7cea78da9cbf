import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { api, mayChange, type Query } from '../service/api';
import { queryFeed, refreshQueries, type WatchedQuery } from '../service/query-feed';
import { type Action, useAction } from '../service/requests';
import { useStore } from '../service/store';
import { go, href } from '../shell/routes';
import { ConfirmButton } from '../ui/dialog';
import { Empty, IfMayChange, Pending, ProblemNote } from '../ui/feedback';
import { PageHead } from '../ui/page-head';
import { DeadLetters } from './dead-letters';
import { DefinitionView } from './definition-view';
import { EditQuery } from './edit-query';
import { OutputView } from './output-view';
import { PlanView } from './plan-view';
import { RestartQuery } from './restart-query';
import { Status } from './status';
import { Troubles } from './troubles';
import { Vitals } from './vitals';

const TABS = [
  ['plan', 'Plan'],
  ['output', 'Output'],
  ['dead-letters', 'Dead letters'],
  ['definition', 'Definition'],
];
const FORCING_MEANS =
  'Force it. What the query left in its sources and sinks, such as a replication slot, is then yours to remove.';

export function QueryPage({ name, tab = 'plan' }: { name: string; tab?: string }): JSX.Element {
  const { queries, problem } = useStore(queryFeed);
  // A query that has just been made is not in the last poll.
  const [asked, setAsked] = useState(false);
  useEffect(() => void refreshQueries().then(() => setAsked(true)), []);
  const query = queries?.find((each) => each.name === name);
  if (query) return <FoundQuery query={query} tab={tab} />;
  if (!queries || !asked) return <Pending problem={problem} />;
  return (
    <Empty title={`There is no query named “${name}”`}>
      <p>
        It may have been deleted. <a href={href('queries')}>See all queries</a>
      </p>
    </Empty>
  );
}

function FoundQuery({ query, tab }: { query: WatchedQuery; tab: string }): JSX.Element {
  const action = useAction();
  return (
    <div class="stack loose">
      <PageHead
        title={query.name}
        parent={{ text: 'Queries', href: href('queries') }}
        badge={<Status status={query.status} />}
      >
        {mayChange() && <Actions query={query} action={action} />}
      </PageHead>
      <ProblemNote problem={action.problem} />
      <Troubles query={query} />
      {tab === 'edit' || tab === 'restart' ? (
        <Change query={query} kind={tab} />
      ) : (
        <Overview query={query} tab={TABS.some(([each]) => each === tab) ? tab : 'plan'} />
      )}
    </div>
  );
}

function Actions({ query: { name, status }, action }: { query: Query; action: Action }): JSX.Element {
  const toggle = status === 'paused' || status === 'failed' ? 'resume' : 'pause';
  const remove = async (force: boolean): Promise<void> => {
    await api().queries.delete(name, { force });
    go('queries');
    await refreshQueries();
  };
  return (
    <>
      {status !== 'finished' && (
        <button
          class={toggle === 'resume' ? 'primary' : ''}
          aria-busy={action.busy}
          onClick={() => action.run(() => api().queries[toggle](name).then(refreshQueries))}
        >
          {toggle === 'resume' ? 'Resume' : 'Pause'}
        </button>
      )}
      <a class="button" href={href('queries', name, 'edit')}>
        Edit
      </a>
      <a class="button" href={href('queries', name, 'restart')}>
        Restart
      </a>
      <ConfirmButton label="Delete" question={`Delete “${name}”?`} force={FORCING_MEANS} onConfirm={remove}>
        <p>The query stops, and its state and dead letters are deleted. Its sinks keep their rows.</p>
      </ConfirmButton>
    </>
  );
}

function Change({ query, kind }: { query: Query; kind: 'edit' | 'restart' }): JSX.Element {
  return (
    <div class="stack">
      <nav class="tabs ruled" aria-label="Views of the query">
        <a href={href('queries', query.name)}>Overview</a>
        <a href={href('queries', query.name, kind)} aria-current="page">
          {kind === 'edit' ? 'Edit the query' : 'Restart the query'}
        </a>
      </nav>
      <IfMayChange>{kind === 'edit' ? <EditQuery query={query} /> : <RestartQuery query={query} />}</IfMayChange>
    </div>
  );
}

function Overview({ query, tab }: { query: WatchedQuery; tab: string }): JSX.Element {
  return (
    <>
      <Vitals query={query} />
      <div class="stack">
        <nav class="tabs ruled" aria-label="Views of the query">
          {TABS.map(([each, text]) => (
            <a href={href('queries', query.name, each)} aria-current={each === tab ? 'page' : undefined}>
              {text}
            </a>
          ))}
        </nav>
        {tab === 'plan' && <PlanView query={query} />}
        {tab === 'output' && <OutputView name={query.name} />}
        {tab === 'dead-letters' && <DeadLetters query={query} />}
        {tab === 'definition' && <DefinitionView query={query} />}
      </div>
    </>
  );
}
