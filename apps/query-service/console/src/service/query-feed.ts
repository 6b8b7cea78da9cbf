import { knownLag } from '../../../src/display/lag';
import { api, type Problem, problemOf, type Query } from './api';
import { Store } from './store';

const LEAST_PAUSE_MS = 1000;
const MOST_PAUSE_MS = 10_000;
const HISTORY_MS = 10 * 60_000;
/** Commits fall unevenly between polls, so a rate is taken over a few of them. */
const RATE_MS = 3000;

export interface Sample {
  readonly at: number;
  readonly rowsIn: number;
  readonly rowsOut: number;
  /** Rows a second. The first sample has none. */
  readonly rateIn: number | null;
  readonly rateOut: number | null;
  readonly lag: number | null;
  readonly stateBytes: number;
}

/** The service keeps no history of its metrics, so this holds what the page has seen. */
export interface WatchedQuery extends Query {
  readonly history: readonly Sample[];
}

interface QueryFeed {
  /** The last good answer. It stays through a `problem`. */
  readonly queries?: readonly WatchedQuery[];
  readonly problem?: Problem;
}

export const queryFeed = new Store<QueryFeed>({});
let latestRequest = 0;

function extended(history: readonly Sample[], query: Query, at: number): Sample[] {
  const { metrics } = query;
  const { rowsIn, rowsOut, stateBytes } = metrics;
  const lag = knownLag(query);
  const kept = history.filter((sample) => at - sample.at < HISTORY_MS);
  const base = kept.findLast((sample) => at - sample.at >= RATE_MS) ?? kept.at(0);
  const rate = (counter: 'rowsIn' | 'rowsOut'): number | null =>
    base && at > base.at ? (Math.max(0, metrics[counter] - base[counter]) * 1000) / (at - base.at) : null;
  return [...kept, { at, rowsIn, rowsOut, rateIn: rate('rowsIn'), rateOut: rate('rowsOut'), lag, stateBytes }];
}

/** An answer that a later request has overtaken is dropped, lest it undo what the user has just done. */
export async function refreshQueries(): Promise<void> {
  const request = ++latestRequest;
  try {
    const items = await api().queries.list();
    if (request !== latestRequest) return;
    const histories = new Map(queryFeed.value.queries?.map(({ id, history }) => [id, history]));
    const at = Date.now();
    const queries = items.map((query) => ({ ...query, history: extended(histories.get(query.id) ?? [], query, at) }));
    queryFeed.set({ queries });
  } catch (error) {
    if (request === latestRequest) queryFeed.set({ ...queryFeed.value, problem: problemOf(error) });
  }
}

/** Asks less often of a service that is slow to answer. Gives the way to stop. */
export function pollQueries(): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let stopped = false;
  const poll = async (): Promise<void> => {
    const started = Date.now();
    await refreshQueries();
    const wanted = document.hidden ? MOST_PAUSE_MS : 5 * (Date.now() - started);
    if (!stopped) timer = setTimeout(poll, Math.min(MOST_PAUSE_MS, Math.max(LEAST_PAUSE_MS, wanted)));
  };
  void poll();
  return () => {
    stopped = true;
    latestRequest++;
    clearTimeout(timer);
    queryFeed.set({});
  };
}
