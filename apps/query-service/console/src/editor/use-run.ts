import { useEffect, useRef, useState } from 'preact/hooks';
import { batchOf } from '../../../src/display/cells';
import { LiveRows } from '../../../src/display/live-rows';
import { MOST_LIVE_ROWS } from '../results/live-grid';
import { api, mayChange, type Mode, type Problem, problemOf, type StatementResult } from '../service/api';
import { refreshCatalog } from '../service/catalog-feed';

export interface Run {
  readonly phase: 'waiting' | 'live' | 'done' | 'stopped' | 'failed';
  readonly results?: readonly StatementResult[];
  readonly live?: LiveRows;
  readonly notices?: readonly string[];
  readonly problem?: Problem;
  readonly tookMs?: number;
}

interface Runner {
  readonly run: Run | undefined;
  /** Ends the run before it. Gives the problem, if it fails. */
  start(sql: string, mode: Mode): Promise<Problem | undefined>;
  stop(): void;
}

const MOST_NOTICES = 20;

/** Streams a SELECT where it can, and runs any other script to its end. Going to another page ends only a stream. */
export function useRun(): Runner {
  const [run, setRun] = useState<Run>();
  const control = useRef<AbortController | undefined>(undefined);
  const [left] = useState(() => new AbortController());
  useEffect(() => () => left.abort(), []);

  async function start(sql: string, mode: Mode): Promise<Problem | undefined> {
    control.current?.abort();
    const { signal } = (control.current = new AbortController());
    const started = performance.now();
    let state: Run = { phase: 'waiting' };
    const show = (change: Partial<Run>): void => void (signal.aborted || setRun((state = { ...state, ...change })));
    const stream = async (): Promise<void> => {
      for await (const { event, data } of api().stream(sql, { signal: AbortSignal.any([signal, left.signal]) })) {
        if (event === 'columns')
          show({ phase: 'live', live: new LiveRows(data.columns, MOST_LIVE_ROWS), notices: data.notices });
        if (event === 'changes') state.live?.apply(batchOf(state.live.columns, data.changes, data.more));
        if (event === 'notice') show({ notices: [...(state.notices ?? []), data.message].slice(-MOST_NOTICES) });
      }
    };
    // A script that fails may have changed the catalog too.
    const execute = async (): Promise<void> =>
      show({ results: await api().execute(sql, { mode, signal, stopOnClose: true }).finally(refreshCatalog) });

    show({});
    try {
      const streams = mayChange() && mode === 'streaming' && (await api().check(sql, { mode, signal })).streamable;
      await (streams ? stream() : execute());
      show({ phase: 'done', tookMs: performance.now() - started });
    } catch (error) {
      show({ phase: 'failed', problem: problemOf(error) });
    }
    return state.problem;
  }

  function stop(): void {
    control.current?.abort();
    setRun((last) => last && { ...last, phase: 'stopped' });
  }

  return { run, start, stop };
}
