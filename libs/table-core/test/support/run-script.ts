import { expect } from 'vitest';
import { runToTable } from '../../src/api';
import { isRetraction } from '../../src/changelog';
import { TidetableError } from '../../src/errors';
import { storedFields } from '../../src/plan';
import { changeText, parseChanges, rowText } from './change-text';
import { foldChanges } from '../../src/api/testing';
import { renderError } from './render-error';
import type { Directive, ScriptCase } from './script-file';
import { type TestOptions, TestQuery } from './test-query';

/** The next timer or expiry is looked up after each epoch. */
const PAGES_READ_WHILE_IDLE_BYTES = 8000;

interface Variant extends TestOptions {
  readonly restores?: boolean;
  /** All input is there before the query starts. */
  readonly atOnce?: boolean;
}

/** One run of a case's directives. */
class ScriptRun {
  readonly lines: string[] = [];
  readonly test: TestQuery;
  failed = false;
  private deferred: string | undefined;
  private readonly shown = { changes: 0, written: 0, letters: 0 };

  constructor(private readonly variant: Variant) {
    this.test = new TestQuery(variant);
  }

  async run({ setup, directives }: ScriptCase) {
    for (const directive of setup) await this.follow(directive);
    for (const directive of directives) {
      try {
        await this.follow(directive);
        if (this.variant.restores && this.test.job) await this.test.restore();
      } catch (error) {
        if (!(error instanceof TidetableError) || error.fault === 'internal') throw error;
        this.failed = true;
        this.lines.push(`error: ${renderError(error, directive.text)}`);
        if (this.test.job) break;
      }
      this.showNews();
    }
    return this;
  }

  /** Ends the sources, and gives what the result or the sinks then hold. */
  async finalTable() {
    const { test } = this;
    if (this.deferred) await test.start(this.deferred);
    await test.finish();
    if (test.query.kind === 'select')
      return test
        .rows()
        .map((row) => rowText(row, test.query.schema))
        .sort();
    return this.sinks().flatMap(({ name, schema, strategy, key }) => {
      const changes = test.tables.written.filter(({ table }) => table === name).map(({ change }) => change);
      const latest = new Map(
        changes.map((change) => [
          rowText(
            key.map((at) => change[1][at]),
            key.map((at) => schema[at]),
          ),
          change,
        ]),
      );
      const keyed = strategy === 'upsert' || strategy === 'deduplicate';
      const rows = keyed
        ? [...latest.values()].filter(([kind]) => !isRetraction(kind)).map(([, row]) => row)
        : foldChanges(changes);
      return rows.map((row) => name + rowText(row, schema)).sort();
    });
  }

  private async follow({ word, text }: Directive) {
    const { test } = this;
    if (word === 'table') await test.createTable(text);
    else if (word === 'sql') await this.execute(text);
    else if (word === 'query' && this.variant.atOnce) this.deferred = text;
    else if (word === 'query') await test.start(text);
    else if (word === 'push' || word === 'put') await this.push(text);
    else if (word === 'clock') await test.setClock(Math.round(Number(text) * 1000));
    else if (word === 'finish') await (this.variant.atOnce || test.finish());
    else if (word === 'mark') this.lines.push(`-- ${text}`);
    else if (word === 'status') this.showStatus();
    else if (word !== 'only') throw new Error(`unknown directive "${word}"`);
  }

  private async execute(sql: string) {
    const result = await this.test.session.execute(sql);
    for (const notice of result.notices) this.lines.push(`notice: ${notice}`);
    if (result.kind === 'ok') return;
    const { rows, schema } =
      result.kind === 'rows' ? result : await runToTable(result.query, { clock: this.test.clock });
    for (const row of rows) this.lines.push(/^EXPLAIN/i.test(sql) ? String(row[0]) : rowText(row, schema));
  }

  private async push(text: string) {
    const [name] = text.split(/\s/);
    const table: any = this.test.session.scope().relation([name]);
    this.test.tables.append(name, parseChanges(text.slice(name.length), storedFields(table)));
    await this.test.job?.sync();
  }

  private sinks() {
    return this.test.query.plan.nodes.flatMap(({ spec, inputs }) =>
      spec.kind === 'sink' ? [{ ...spec, name: spec.table.path.name, schema: inputs[0].schema }] : [],
    );
  }

  private showStatus() {
    if (!this.test.job) return;
    const { watermark, watermarkWaitsFor, staleKeys, stateBytes } = this.test.job.metrics();
    const parts = [
      watermark !== null && `watermark @${watermark / 1000}`,
      watermarkWaitsFor && `waits for ${watermarkWaitsFor}`,
      staleKeys.length > 0 && `stale ${staleKeys.map(({ key }) => JSON.stringify(key)).join(' ')}`,
      stateBytes === 0 && 'no state',
    ];
    this.lines.push(`status: ${parts.filter(Boolean).join(', ') || 'fine'}`);
  }

  private showNews() {
    const { test, shown, lines } = this;
    for (const change of test.changes.slice(shown.changes)) lines.push(changeText(change, test.query.schema));
    for (const { table, change } of test.tables.written.slice(shown.written)) {
      lines.push(`${table} ${changeText(change, this.sinks().find(({ name }) => name === table)!.schema)}`);
    }
    for (const { stage, cause } of test.store.deadLetters.slice(shown.letters)) lines.push(`! ${stage}: ${cause}`);
    shown.changes = test.changes.length;
    shown.written = test.tables.written.length;
    shown.letters = test.store.deadLetters.length;
  }
}

/** Gives a case's output, once every other way of running it has agreed. */
export async function runScriptCase(script: ScriptCase): Promise<string> {
  const run = (variant: Variant) => new ScriptRun(variant).run(script);
  const plain = await run({});
  const output = plain.lines
    .join('\n')
    .replace(/\n\s*\n/g, '\n')
    .trimEnd();
  if (plain.failed || !plain.test.job) return output;

  const words = script.directives.map(({ word }) => word);
  const only = script.directives.find(({ word }) => word === 'only')?.text;
  const restored = await run({ restores: true });
  await restored.test.stop();
  expect(restored.lines, 'with a restore after every step').toEqual(plain.lines);

  const spilled = await run({ spills: true });
  expect(spilled.test.job.metrics().stateMemoryBytes).toBeLessThan(PAGES_READ_WHILE_IDLE_BYTES);
  await spilled.test.stop();
  // At the end of the input, keys are closed in no order.
  const ordered = (lines: string[]) => (words.includes('finish') ? lines.toSorted() : lines);
  expect(ordered(spilled.lines), 'with all state on disk after every step').toEqual(ordered(plain.lines));

  const variants: Variant[] = [{ optimize: false }];
  if (only !== 'steps' && !words.includes('clock') && !words.slice(words.indexOf('query')).includes('put')) {
    variants.push(...[1, 3, undefined].map((batchRows) => ({ atOnce: true, batchRows, spills: batchRows === 1 })));
    const late = plain.test.store.deadLetters.some(({ stage }) => stage === 'late');
    if (only !== 'streaming' && !late) variants.push({ atOnce: true, mode: 'batch' });
  }
  const table = await plain.finalTable();
  for (const variant of variants) {
    expect(await (await run(variant)).finalTable(), `the final table with ${JSON.stringify(variant)}`).toEqual(table);
  }
  return output;
}
