import { refreshQueries } from '../service/query-feed';
import { go } from '../shell/routes';

/** How long a change waits for its rebuild. The query's page shows one that takes longer. */
export const REBUILD_WAIT_MS = 2000;

export const REBUILD_MEANS =
  'A rebuild computes the result anew from what the sources still hold, beside the running query, and then swaps it in. ' +
  'Rows of the sink that it does not give are deleted.';

/** Goes to the page of a query that has just been made or changed. */
export async function openQuery(name: string): Promise<void> {
  await refreshQueries();
  go('queries', name);
}
