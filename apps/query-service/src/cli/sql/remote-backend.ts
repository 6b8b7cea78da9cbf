import { type Ast, MODE_SETTING, type ParsedStatement, UnsupportedError } from '#table-core';
import { ApiError, type Position, type ResultColumn, type TidetableClient } from '../../client';
import { batchOf } from '../../display/cells';
import { CommandError } from '../failure';
import type { Backend, ResultListener } from './backend';

/** The service keeps no session, so each request starts with the statements that made this one. */
export class RemoteBackend implements Backend {
  private prelude: ParsedStatement[] = [];

  constructor(
    private readonly client: TidetableClient,
    private readonly startsStreaming: boolean,
  ) {}

  get streaming(): boolean {
    return this.prelude.reduce((streaming, { statement }) => {
      if (statement.kind === 'reset' && (statement.key ?? MODE_SETTING) === MODE_SETTING) return this.startsStreaming;
      if (statement.kind !== 'set' || statement.setting?.key !== MODE_SETTING) return streaming;
      return statement.setting.value.trim().toLowerCase() !== 'batch';
    }, this.startsStreaming);
  }

  async run(parsed: ParsedStatement, script: string, listener: ResultListener, signal: AbortSignal): Promise<void> {
    const { statement, text } = parsed;
    this.refuseUnrepeatable(statement);
    const sql = [...this.prelude.map((earlier) => earlier.text), text].join(';\n');
    try {
      if (statement.kind === 'query' && this.streaming) await this.stream(sql, listener, signal);
      else await this.execute(sql, statement, listener, signal);
    } catch (error) {
      if (!(error instanceof ApiError) || !error.position) throw error;
      let { line } = error.position;
      const outdated = this.prelude.find((earlier) => (line -= earlier.text.split('\n').length) <= 0);
      if (!outdated) {
        throw new ApiError({ ...error.problem, position: within(script, parsed, { ...error.position, line }) });
      }
      if (error.status !== 400) throw new ApiError({ ...error.problem, position: undefined });
      // It is not sent again unasked, since its names may now mean other tables.
      this.prelude = this.prelude.filter((earlier) => earlier !== outdated);
      throw new CommandError(
        `the earlier "${outdated.text.split('\n')[0]}" no longer holds: ${error.message}`,
        'the session has now forgotten it, and this statement has not run',
      );
    }
    if (changesSession(statement)) this.prelude.push(parsed);
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private async execute(
    sql: string,
    { kind }: Ast.Statement,
    listener: ResultListener,
    signal: AbortSignal,
  ): Promise<void> {
    const mode = this.startsStreaming ? 'streaming' : 'batch';
    // A definition is quick, and is better not left half made.
    const stopOnClose = ['query', 'insert', 'statement-set', 'explain'].includes(kind);
    const results = await this.client.execute(sql, { mode, stopOnClose, signal });
    const result = results[results.length - 1];
    for (const notice of result.notices ?? []) listener.notice(notice);
    if (result.kind === 'query') listener.started(result.name);
    if (result.kind !== 'rows') return;
    listener.columns(result.columns, false);
    await listener.rows({ rows: result.rows });
  }

  private async stream(sql: string, listener: ResultListener, signal: AbortSignal): Promise<void> {
    let columns: readonly ResultColumn[] = [];
    for await (const { event, data } of this.client.stream(sql, { signal })) {
      if (event === 'changes') await listener.rows(batchOf(columns, data.changes, data.more));
      if (event === 'notice') listener.notice(data.message);
      if (event !== 'columns') continue;
      // The one about ORDER BY is addressed to us.
      for (const notice of data.notices) if (!notice.endsWith('apply ORDER BY')) listener.notice(notice);
      listener.columns((columns = data.columns), true);
    }
  }

  private refuseUnrepeatable(statement: Ast.Statement): void {
    const { position } = statement;
    if (statement.kind === 'create-table' && statement.temporary && statement.query) {
      const hint = 'create the table, and then INSERT into it';
      throw new UnsupportedError('on a service, a temporary table cannot be made from a query', { position, hint });
    }
    if (statement.kind !== 'alter') return;
    const latest = this.prelude.findLast(
      ({ statement: each }) => 'temporary' in each && each.name.parts.at(-1) === statement.name.parts.at(-1),
    );
    if (!latest || latest.statement.kind === 'drop') return;
    const hint = 'use CREATE OR REPLACE TEMPORARY';
    throw new UnsupportedError('on a service, a temporary object cannot be altered', { position, hint });
  }
}

function changesSession(statement: Ast.Statement): boolean {
  if (statement.kind === 'set') return statement.setting !== undefined;
  return statement.kind === 'reset' || statement.kind === 'use' || ('temporary' in statement && statement.temporary);
}

/** Turns a position in a statement's own text into one in the script. */
function within(script: string, { statement, text }: ParsedStatement, position: Position): Position {
  const linesBefore = script.split('\n', statement.position.line - 1);
  const nodeOffset = linesBefore.reduce((sum, line) => sum + line.length + 1, statement.position.column - 1);
  const lines = script.slice(0, script.lastIndexOf(text, nodeOffset)).split('\n');
  const indent = position.line === 1 ? lines[lines.length - 1].length : 0;
  return { ...position, line: position.line + lines.length - 1, column: position.column + indent };
}
