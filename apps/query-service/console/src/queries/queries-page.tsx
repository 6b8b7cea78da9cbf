import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { bytes, count } from '../../../src/display/amounts';
import { lagText } from '../../../src/display/lag';
import { mayChange } from '../service/api';
import { queryFeed, type Sample, type WatchedQuery } from '../service/query-feed';
import { useStore } from '../service/store';
import { href } from '../shell/routes';
import { Filter, matches } from '../ui/controls';
import { Empty, Pending } from '../ui/feedback';
import { rate } from '../ui/format';
import { PageHead } from '../ui/page-head';
import { FirstSteps } from './first-steps';
import { Status } from './status';

const SPARK = { samples: 60, width: 96, height: 20 };

export function QueriesPage(): JSX.Element {
  const { queries, problem } = useStore(queryFeed);
  const [filter, setFilter] = useState('');
  const any = queries !== undefined && queries.length > 0;
  return (
    <div class="stack loose">
      <PageHead title="Queries">
        {any && <Filter label="Filter queries" value={filter} onInput={setFilter} />}
        {mayChange() && (
          <a class={`button ${any ? 'primary' : ''}`} href={href('new-query')}>
            New query
          </a>
        )}
      </PageHead>
      {!queries && <Pending problem={problem} />}
      {queries?.length === 0 &&
        (mayChange() ? <FirstSteps /> : <Empty title="No queries yet">Those that are started show here.</Empty>)}
      {any && <QueryTable queries={queries.filter(({ name }) => matches(name, filter))} />}
    </div>
  );
}

function QueryTable({ queries }: { queries: readonly WatchedQuery[] }): JSX.Element {
  return (
    <div class="card scroll">
      <table class="list">
        <thead>
          <tr>
            <th>Name</th>
            <th>Status</th>
            {['Throughput', 'Lag', 'Rows in', 'Rows out', 'State', 'Dead letters, ever'].map((title) => (
              <th class="number">{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {queries.map(({ id, name, status, error, metrics, history }) => (
            <tr key={id}>
              <td class="name">
                <a href={href('queries', name)} title={name}>
                  {name}
                </a>
                {error && <small title={error.message}>{error.message}</small>}
              </td>
              <td>
                <Status status={status} />
              </td>
              <td class="number">
                <Sparkline history={history} />
                <span class="rate">{rate(history.at(-1)?.rateIn)}</span>
              </td>
              <td class="number">{lagText(history.at(-1)?.lag)}</td>
              <td class="number">{count(metrics.rowsIn)}</td>
              <td class="number">{count(metrics.rowsOut)}</td>
              <td class="number">{bytes(metrics.stateBytes)}</td>
              <td class="number">
                {metrics.deadLetters === 0 ? (
                  0
                ) : (
                  <a href={href('queries', name, 'dead-letters')}>{count(metrics.deadLetters)}</a>
                )}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {queries.length === 0 && <p class="no-rows">No query has such a name.</p>}
    </div>
  );
}

function Sparkline({ history }: { history: readonly Sample[] }): JSX.Element {
  const { samples, width, height } = SPARK;
  const rates = history.slice(-samples).flatMap(({ rateIn }) => rateIn ?? []);
  const top = Math.max(1, ...rates);
  const points = rates.map(
    (value, at) => `${(at * width) / Math.max(1, rates.length - 1)},${height * (1 - value / top)}`,
  );
  return (
    <svg class="sparkline" width={width} height={height} aria-hidden>
      <polyline points={points.join(' ')} />
    </svg>
  );
}
