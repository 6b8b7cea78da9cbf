import type { JSX } from 'preact';
import { counted } from '../../../src/display/amounts';
import { api, type Query } from '../service/api';
import { refreshQueries } from '../service/query-feed';
import { ConfirmButton } from '../ui/dialog';
import { Note, Notices, ProblemNote } from '../ui/feedback';

const MOST_STALE_KEYS = 5;

export function Troubles({ query: { name, error, rebuild, staleKeys, notices } }: { query: Query }): JSX.Element {
  return (
    <>
      {error?.code === 'messages-lost' ? (
        <LostMessages name={name} message={error.message} />
      ) : (
        <ProblemNote problem={error ?? undefined} />
      )}
      {rebuild && (
        <Note tone={rebuild.error ? 'warning' : 'info'}>
          <p>
            A rebuild is {rebuild.status === 'failed' ? 'stopped by a failure' : rebuild.status}, and has read{' '}
            {counted(rebuild.rowsIn, 'row')}. This page shows the old query until the swap.
          </p>
          {rebuild.error && <p>{rebuild.error.message}</p>}
        </Note>
      )}
      {staleKeys.length > 0 && (
        <Note tone="warning">
          <p class="strong">A failure has left {counted(staleKeys.length, 'key')} without the right value.</p>
          {staleKeys.slice(0, MOST_STALE_KEYS).map(({ key, cause }) => (
            <p>
              <code>{JSON.stringify(key)}</code> {cause}
            </p>
          ))}
        </Note>
      )}
      <Notices notices={notices} />
    </>
  );
}

/** The service's own hint speaks of its API. */
function LostMessages({ name, message }: { name: string; message: string }): JSX.Element {
  const resume = (): Promise<void> => api().queries.resume(name, { acceptDataLoss: true }).then(refreshQueries);
  return (
    <Note tone="danger">
      <p class="strong">{message}</p>
      <p>To skip this gap alone, restart the query from the sequence after it, and keep its state.</p>
      <ConfirmButton label="Accept the loss" question="Go on without the lost messages?" onConfirm={resume}>
        <p>The query reads past this gap and all later ones.</p>
      </ConfirmButton>
    </Note>
  );
}
