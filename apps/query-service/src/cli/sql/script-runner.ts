import { parseScript } from '#table-core';
import type { OutputFormat } from '../arguments';
import { ExitCode, exitCodeOf } from '../failure';
import { reportErrorIn, type SqlSource } from '../sql-source';
import { note, paint } from '../terminal/screen';
import type { Backend } from './backend';
import { StatementOutput } from './statement-output';

export class ScriptRunner {
  /** Whether each statement ends with its row count and time. */
  summarizes = false;
  private hasShownRows = false;

  constructor(
    readonly backend: Backend,
    public format: OutputFormat,
  ) {}

  /** Runs up to the first error, and reports it. A syntax error anywhere runs nothing. */
  async run(source: SqlSource, signal: AbortSignal): Promise<ExitCode> {
    try {
      for (const parsed of parseScript(source.text)) {
        signal.throwIfAborted();
        // A summary already parts one table from the next.
        const needsGap = this.format === 'table' && this.hasShownRows && !this.summarizes;
        const output = new StatementOutput(parsed.statement, this.format, needsGap);
        try {
          await this.backend.run(parsed, source.text, output, signal);
        } catch (error) {
          await output.end(false);
          throw error;
        }
        await output.end(true);
        this.hasShownRows ||= output.hasRows;
        if (this.summarizes) note(paint('dim', output.summary(), process.stderr));
      }
      return ExitCode.ok;
    } catch (error) {
      reportErrorIn(source, error);
      return exitCodeOf(error);
    }
  }
}
