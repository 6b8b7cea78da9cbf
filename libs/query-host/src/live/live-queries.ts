import { setMaxListeners } from 'node:events';
import type { QuerySubmission } from '../query-state';
import type { ReplayReport } from '../store/replay-store';
import type { Script } from '../workers/protocol';
import { applyPipeline, type ApplyRequest } from './apply-pipeline';
import type { ChangedQuery, StartPosition, WaitingOptions } from './change';
import { ChangeFeeds, type WatchOptions } from './change-feeds';
import { putQuery, restartQuery } from './change-queries';
import type { LiveParts } from './parts';
import type { PipelineReport } from './pipeline';
import { replayLetters, type ReplayRequest } from './replay-letters';
import type { StreamReader } from './stream-event';
import { StreamedSelects } from './streamed-selects';

/** Changes, mends and watches queries while they run. Each call works on any replica. */
export class LiveQueries {
  private readonly closing = new AbortController();
  private readonly feeds: ChangeFeeds;
  private readonly selects: StreamedSelects;

  constructor(private readonly parts: LiveParts) {
    this.feeds = new ChangeFeeds(parts);
    this.selects = new StreamedSelects(parts);
  }

  /** Makes the query of that name have this text, whether or not there is one. */
  put(name: string, submission: QuerySubmission, options: WaitingOptions): Promise<ChangedQuery> {
    return putQuery(this.parts, name, submission, options);
  }

  restart(name: string, from: readonly StartPosition[], options: WaitingOptions): Promise<ChangedQuery> {
    return restartQuery(this.parts, name, from, options);
  }

  apply(request: ApplyRequest): Promise<PipelineReport> {
    return applyPipeline(this.parts, request);
  }

  replay(name: string, request: ReplayRequest): Promise<ReplayReport> {
    return replayLetters(this.parts.database, this.parts.queries, name, request);
  }

  /** Sends a snapshot of a query's sinks, and then each commit, until the reader leaves. */
  watch(name: string, options: WatchOptions, reader: StreamReader): Promise<void> {
    return this.untilClosed(reader, (each) => this.feeds.watch(name, options, each));
  }

  /** Runs a script that ends with a SELECT, and sends its changes until it ends or the reader leaves. */
  stream(script: Script, reader: StreamReader): Promise<void> {
    return this.untilClosed(reader, (each) => this.selects.run(script, each));
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all([this.selects.close(), this.parts.database.close()]);
  }

  /** Not `AbortSignal.any`, which on Node 20 keeps each signal that it made for as long as the host lives. */
  private async untilClosed(reader: StreamReader, run: (reader: StreamReader) => Promise<void>): Promise<void> {
    const either = new AbortController();
    const signals = [reader.signal, this.closing.signal];
    const abort = (): void => either.abort();
    setMaxListeners(0, this.closing.signal);
    if (signals.some(({ aborted }) => aborted)) return;
    for (const signal of signals) signal.addEventListener('abort', abort);
    try {
      await run({ signal: either.signal, send: (event) => reader.send(event) });
    } catch (error) {
      if (!either.signal.aborted) throw error;
    } finally {
      for (const signal of signals) signal.removeEventListener('abort', abort);
    }
  }
}
