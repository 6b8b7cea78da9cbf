import type { Pipeline, PipelineStep, Query, TidetableClient } from '../client';
import { counted } from '../display/amounts';
import { readArguments, wrongUsage } from './arguments';
import { connect } from './connect';
import { CommandError, ExitCode, exitCodeOf } from './failure';
import { describeSteps, isChange } from './pipeline-difference';
import { readSql, reportErrorIn } from './sql-source';
import { withProgress } from './terminal/progress';
import { confirm, note, print } from './terminal/screen';
import { jsonDocument, printable } from './terminal/text';

const OPTIONS = {
  'dry-run': { type: 'boolean' },
  check: { type: 'boolean' },
  rebuild: { type: 'boolean' },
  prune: { type: 'boolean' },
  yes: { type: 'boolean', short: 'y' },
  json: { type: 'boolean' },
  url: { type: 'string' },
} as const;

/** How long each request waits for the rebuilds. */
const WAIT_MS = 10_000;

export async function apply(args: readonly string[]): Promise<ExitCode> {
  const { values, positionals } = readArguments('apply', args, OPTIONS);
  if (positionals.length !== 1) throw wrongUsage('apply', 'apply takes one file of SQL');
  const client = connect(values.url);
  const source = await readSql(positionals[0]);
  const request = { rebuild: values.rebuild, prune: values.prune };
  try {
    const { steps } = await client.apply(source.text, { ...request, dryRun: true });
    const changes = counted(steps.filter(isChange).length, 'change');
    const finish = async (code: ExitCode, message: string, applied = false): Promise<ExitCode> => {
      if (values.json) await print(jsonDocument({ applied, steps }));
      note(message);
      return code;
    };

    const difference = describeSteps(steps);
    if (!values.json) await print(difference);
    else if (process.stderr.isTTY) process.stderr.write(difference);
    for (const { name, status, error } of await troubled(client, steps, ({ action }) => action === 'none')) {
      note(printable(`warning: query "${name}" is unchanged, and its status is ${status}: ${error?.message}`));
    }
    if (!steps.some(isChange)) return await finish(ExitCode.ok, 'The service matches the file.');
    if (values.check) return await finish(ExitCode.differs, `The service differs from the file by ${changes}.`);
    if (steps.some(({ action }) => action === 'refuse')) return await finish(ExitCode.failed, 'Nothing was changed.');
    if (values['dry-run']) return await finish(ExitCode.ok, `Would apply ${changes}.`);
    if (!values.yes && !(await confirm(`Apply ${changes} to ${client.url}?`))) {
      return await finish(ExitCode.failed, 'Nothing was changed.');
    }
    await applyAndWait(client, source.text, request);
    // A sink on another server is first opened by the changed query, so a mistake there shows only now.
    const [broken] = await troubled(client, steps, isChange);
    if (broken) throw failed(`the file was applied, but query "${broken.name}"`, broken.error);
    return await finish(ExitCode.ok, `Applied ${changes}.`, true);
  } catch (error) {
    reportErrorIn(source, error);
    return exitCodeOf(error);
  }
}

/** The same request waits for the same rebuilds. Leaving does not stop them. */
function applyAndWait(client: TidetableClient, sql: string, request: Omit<Pipeline, 'sql'>): Promise<void> {
  return withProgress('Applying', async (progress) => {
    for (;;) {
      const { rebuilding } = await client.apply(sql, { ...request, timeoutMs: WAIT_MS });
      if (rebuilding.length === 0) return;
      const { rebuild } = await client.queries.get(rebuilding[0]);
      if (rebuild?.status === 'failed') throw failed(`the rebuild of query "${rebuilding[0]}"`, rebuild.error);
      progress.detail = `the rebuild has read ${counted(rebuild?.rowsIn ?? 0, 'row')}`;
    }
  });
}

/** The queries of the chosen steps that have an error. */
async function troubled(
  client: TidetableClient,
  steps: readonly PipelineStep[],
  isChosen: (step: PipelineStep) => boolean,
): Promise<Query[]> {
  const names = steps.filter((step) => step.object === 'query' && isChosen(step)).map(({ name }) => name);
  return names.length === 0
    ? []
    : (await client.queries.list()).filter(({ name, error }) => error && names.includes(name));
}

function failed(what: string, error: { message: string; hint?: string } | null): CommandError {
  return new CommandError(`${what} has failed: ${error?.message}`, error?.hint);
}
