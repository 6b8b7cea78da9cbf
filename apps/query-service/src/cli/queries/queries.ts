import type { Query, TidetableClient } from '../../client';
import { counted } from '../../display/amounts';
import { outputFormatOf, readArguments, wrongUsage } from '../arguments';
import { connect } from '../connect';
import { CommandError, ExitCode, hintOf } from '../failure';
import { withProgress } from '../terminal/progress';
import { confirm, note, print } from '../terminal/screen';
import { jsonDocument, printable } from '../terminal/text';
import { describeQuery, listQueries } from './describe';
import { awaitRebuild } from './rebuild';
import { tail } from './tail';

const OPTIONS = {
  url: { type: 'string' },
  json: { type: 'boolean' },
  yes: { type: 'boolean', short: 'y' },
  force: { type: 'boolean' },
  'accept-data-loss': { type: 'boolean' },
  table: { type: 'string' },
  'no-snapshot': { type: 'boolean' },
  output: { type: 'string', short: 'o' },
} as const;

type Values = ReturnType<typeof readArguments<typeof OPTIONS>>['values'];

interface Action {
  /** Beside --url and --json. */
  readonly options?: readonly (keyof Values)[];
  run(client: TidetableClient, name: string, values: Values): Promise<void>;
}

const ACTIONS: Record<string, Action> = {
  list: {
    async run(client, _name, { json }) {
      const all = await client.queries.list();
      if (all.length === 0 && !json) return note('There are no queries.');
      await print(json ? jsonDocument(all) : listQueries(all));
    },
  },
  describe: {
    async run(client, name, { json }) {
      const query = await client.queries.get(name);
      // A query that has failed may be one that can no longer be planned.
      const plan = await client.queries.plan(name).catch((error: Error) => ({ text: `unknown: ${error.message}` }));
      await print(json ? jsonDocument({ ...query, plan: plan.text }) : describeQuery(query, plan.text));
    },
  },
  pause: { run: async (client, name, values) => showStatus(await client.queries.pause(name), values) },
  resume: {
    options: ['accept-data-loss'],
    async run(client, name, values) {
      const query = await client.queries.resume(name, { acceptDataLoss: values['accept-data-loss'] });
      await showStatus(query, values);
      if (query.status === 'failed' && query.error) throw new CommandError(query.error.message, hintOf(query.error));
    },
  },
  rebuild: {
    options: ['yes'],
    async run(client, name, values) {
      await ask(client, name, values, 'Recompute', 'and replace the rows of its sinks');
      const query = await withProgress('Rebuilding', (progress) =>
        awaitRebuild(client, name, (rows) => (progress.detail = `${counted(rows, 'row')} read`)),
      );
      await showStatus(query, values);
    },
  },
  drop: {
    options: ['yes', 'force'],
    async run(client, name, values) {
      await ask(client, name, values, 'Delete', 'with its state and dead letters');
      await client.queries.delete(name, { force: values.force });
      await print(values.json ? jsonDocument({ name, dropped: true }) : `${printable(name)} is dropped\n`);
    },
  },
  tail: {
    options: ['table', 'no-snapshot', 'output'],
    run: (client, name, values) =>
      tail(client, name, { format: outputFormatOf(values), table: values.table, snapshot: !values['no-snapshot'] }),
  },
};

export async function queries(args: readonly string[]): Promise<ExitCode> {
  const { values, positionals } = readArguments('queries', args, OPTIONS);
  const [verb = 'list', ...names] = positionals;
  if (!Object.hasOwn(ACTIONS, verb)) {
    throw wrongUsage('queries', `"${verb}" is none of ${Object.keys(ACTIONS).join(', ')}`);
  }
  if (names.length !== (verb === 'list' ? 0 : 1)) {
    throw wrongUsage('queries', `${verb} takes ${verb === 'list' ? 'no name' : 'the name of one query'}`);
  }
  const { options = [], run } = ACTIONS[verb];
  const stray = Object.keys(values).find((option) => !['url', 'json', ...options].includes(option));
  if (stray) throw wrongUsage('queries', `${verb} does not take --${stray}`);
  await run(connect(values.url), names[0], values);
  return ExitCode.ok;
}

async function ask(
  client: TidetableClient,
  name: string,
  { yes }: Values,
  verb: string,
  effect: string,
): Promise<void> {
  await client.queries.get(name);
  if (yes || (await confirm(`${verb} query ${printable(name)} on ${client.url}, ${effect}?`))) return;
  throw new CommandError('nothing was changed');
}

function showStatus(query: Query, { json }: Values): Promise<void> {
  return print(json ? jsonDocument(query) : `${printable(`${query.name} is ${query.status}`)}\n`);
}
