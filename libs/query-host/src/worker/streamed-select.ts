import { randomUUID } from 'node:crypto';
import {
  type Catalog,
  CHANGE_SYMBOLS,
  type Changes,
  kindAt,
  type ParsedStatement,
  parseScript,
  type PreparedQuery,
  type RunningJob,
  Session,
  startJob,
  StatementError,
  type ScratchDisk,
} from '#table-core';
import type { StreamEvent } from '../live/stream-event';
import { columnsOf, compileRowToJson } from '../result-json';
import type { Script } from '../workers/protocol';
import { Notices } from './notices';

const CHANGES_PER_EVENT = 1000;

/** The one SELECT that a thread streams. It reads no further than its reader has taken. */
export class StreamedSelect {
  private job: RunningJob | undefined;
  private stopped = false;

  constructor(
    private readonly emit: (event: StreamEvent) => Promise<void>,
    private readonly disk: ScratchDisk,
  ) {}

  async run(catalog: Catalog, script: Script): Promise<void> {
    const { plan, schema, notices } = await prepareSelect(catalog, script);
    if (this.stopped) return;
    const toJson = compileRowToJson(schema, plan.settings.timeZone);
    const told = new Notices(notices);
    if (plan.nodes.some(({ spec }) => spec.kind === 'result' && spec.orderBy.length > 0)) {
      told.add('changes come as they happen, so the reader has to apply ORDER BY');
    }
    let running = false;
    this.job = startJob(plan, {
      queryId: randomUUID(),
      disk: this.disk,
      onRunning: () => {
        running = true;
        void this.send('columns', { columns: columnsOf(schema), notices: told.list() });
      },
      onNotice: (message) => {
        if (told.add(message) && running) void this.send('notice', { message });
      },
      onResult: async (all: Changes) => {
        for (let from = 0; from < all.rows.length; from += CHANGES_PER_EVENT) {
          const rows = all.rows.slice(from, from + CHANGES_PER_EVENT);
          const changes = rows.map((row, at) => ({ op: CHANGE_SYMBOLS[kindAt(all, from + at)], data: toJson(row) }));
          await this.send('changes', { changes, more: from + rows.length < all.rows.length });
        }
      },
    });
    if ((await this.job.done) === 'finished') await this.send('end', {});
  }

  stop(): void {
    this.stopped = true;
    this.job?.stop();
  }

  private send(event: StreamEvent['event'], data: object): Promise<void> {
    return this.emit({ event, data: JSON.stringify(data) });
  }
}

/** The first statement that a stream cannot take. */
export function obstacleToStreaming(statements: readonly ParsedStatement[]): ParsedStatement | undefined {
  return statements.find(({ statement }, at) => {
    if (at === statements.length - 1) return statement.kind !== 'query';
    return 'temporary' in statement
      ? !statement.temporary || (statement.kind === 'create-table' && statement.query)
      : !['set', 'reset', 'use'].includes(statement.kind);
  });
}

async function prepareSelect(catalog: Catalog, { sql, settings }: Script): Promise<PreparedQuery> {
  const statements = parseScript(sql);
  const obstacle = obstacleToStreaming(statements);
  const last = statements.pop();
  if (obstacle || !last) {
    throw new StatementError('a stream takes one SELECT, after any SET, USE and temporary definitions', {
      position: obstacle?.statement.position,
      hint: 'run other statements through /v1/statements',
    });
  }
  const session = new Session(catalog, { mode: 'streaming', settings });
  for (const statement of statements) await session.execute(statement);
  return session.prepare(last);
}
