import type { Position } from '../client';
import { note, paint } from './terminal/screen';
import { printable, printableLines } from './terminal/text';

export const ExitCode = { ok: 0, failed: 1, usage: 2, unreachable: 3, differs: 4, interrupted: 130 } as const;
export type ExitCode = (typeof ExitCode)[keyof typeof ExitCode];

export class CommandError extends Error {
  constructor(
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}

/** The command line or a setting is wrong. */
export class UsageError extends CommandError {}

export class Interrupted extends Error {}

/** What the engine's errors, the client's and our own have in common. */
export interface Failure {
  readonly message: string;
  readonly name?: string;
  readonly code?: string;
  readonly fault?: string;
  readonly status?: number;
  readonly hint?: string;
  readonly position?: Position;
}

export function failureOf(error: unknown): Failure {
  return error instanceof Error ? error : { message: String(error) };
}

export function exitCodeOf(error: unknown): ExitCode {
  if (error instanceof UsageError) return ExitCode.usage;
  if (error instanceof Interrupted) return ExitCode.interrupted;
  const { name, fault, status } = failureOf(error);
  const isAway = name === 'ConnectionError' || fault === 'transient' || status === 502 || status === 503;
  return isAway ? ExitCode.unreachable : ExitCode.failed;
}

const HINT_OF_CODE = new Map([
  ['unauthorized', "put the service's token in TIDETABLE_TOKEN"],
  [
    'messages-lost',
    "to go on without them, use queries resume --accept-data-loss, or give the table 'scan.on-data-loss' = 'continue'",
  ],
]);

/** The service's own hint may speak of headers, bodies and routes. */
export function hintOf({ name, code = '', hint }: Failure): string | undefined {
  if (name === 'ConnectionError')
    return 'start it with "tidetable serve" ("npm start" in a clone), or name another with --url';
  return HINT_OF_CODE.get(code) ?? hint?.replace('force=true', '--force');
}

/** `place` follows the message, and `excerpt` holds the lines that show it. */
export function reportError(error: unknown, place = '', excerpt: readonly string[] = []): void {
  if (error instanceof Interrupted) return note('Stopped.');
  const failure = failureOf(error);
  const hint = hintOf(failure);
  const head = `${paint('red', 'error:', process.stderr)} ${printableLines(failure.message)}${printable(place)}`;
  note([head, ...excerpt, ...(hint ? [`hint: ${printableLines(hint)}`] : [])].join('\n'));
}

/** Aborts at the first Ctrl-C. A second one ends the process. */
export function interruptSignal(): AbortSignal {
  const interrupted = new AbortController();
  process.once('SIGINT', () => interrupted.abort(new Interrupted()));
  return interrupted.signal;
}
