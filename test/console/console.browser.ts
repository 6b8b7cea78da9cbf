// One user's first hour, in order: each test goes on from where the one before it left the service and the page.
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { connectNats, freshDatabase, uniqueName } from '../support/servers';
import { type ServiceProcess, startService } from '../support/service';
import { TidetableClient } from '../../apps/query-service/src/client';
import { ConsoleTab } from './browser';

const HOSTILE = `<img src=x onerror=alert(1)>"'\`/#?%</script>`;
const quoted = `\`${HOSTILE.replaceAll('`', '``')}\``;
const [subject, stream] = [uniqueName('orders'), uniqueName('ORDERS')];

let started: Awaited<ReturnType<typeof startService>>;
let nats: Awaited<ReturnType<typeof connectNats>>;
let service: ServiceProcess;
let client: TidetableClient;
let tab: ConsoleTab;

const publish = (text: string) => nats.jetstream().publish(subject, text);
const order = (country: string, amount: number, second = 0) =>
  publish(JSON.stringify({ country, amount, placed: new Date(Date.UTC(2026, 0, 31, 8, 0, second)) }));
const statusOf = async (name: string) => (await client.queries.get(name)).status;

beforeAll(async () => {
  [started, nats] = await Promise.all([
    startService({ TIDETABLE_TOKEN: 'full', TIDETABLE_READ_TOKEN: 'read' }),
    connectNats(),
  ]);
  service = started.service;
  client = new TidetableClient({ url: service.url, token: 'full' });
  await (await nats.jetstreamManager()).streams.add({ name: stream, subjects: [subject] });
  tab = await ConsoleTab.open(service.url);
});

afterEach(async ({ task }) => {
  if (task.result?.state === 'fail') await tab.photograph(`failed-${task.name.replace(/\W+/g, '-')}`);
  expect(tab.faults.splice(0)).toEqual([]);
  expect(await tab.page.locator('main img[src=x], main script').count()).toBe(0);
});

afterAll(async () => {
  await Promise.all([tab?.close(), nats?.close()]);
  await started?.close();
});

test('a token signs in, and lasts through a reload', async () => {
  await tab.fill('Token', 'wrong');
  await tab.page.keyboard.press('Enter');
  await tab.sees('does not take that token');
  await tab.photograph('sign-in');
  await tab.fill('Token', 'full');
  await tab.page.keyboard.press('Enter');
  await tab.sees('No queries yet');
  await tab.page.reload();
  await tab.sees('No queries yet');
  await tab.photograph('no-queries');
});

test('the policy keeps text from becoming markup', async () => {
  const refusal = await tab.page.evaluate(`try { document.body.innerHTML += '<b></b>' } catch (error) { error.name }`);
  expect(refusal).toBe('TypeError');
  await expect.poll(() => tab.faults.join()).toContain('TrustedHTML');
  tab.faults.length = 0;
});

test('the keyboard reaches each page, and the theme can be chosen', async () => {
  await tab.page.keyboard.type('gc');
  await tab.sees('No tables yet');
  await tab.photograph('no-tables');
  await tab.page.keyboard.press('?');
  await tab.sees('Go to the catalog');
  await tab.photograph('keyboard');
  await tab.page.keyboard.press('Escape');
  await tab.press('Dark theme');
  await tab.page.reload();
  await tab.press('Light theme');
  await tab.page.keyboard.type('gs');
  await tab.sees('Results show here');
  await tab.photograph('empty-editor');
});

test('the example runs on an empty service', async () => {
  await tab.press('Try a live example');
  await expect.poll(async () => (await tab.gridRows()).length).toBe(6);
  await tab.photograph('example');
  await tab.press('Stop');
  await tab.sees('Stopped');
});

test('a subject is sampled and registered', async () => {
  await tab.visit('new-source');
  await tab.fill('Subject', subject);
  await tab.press('Sample');
  await tab.sees('nothing to sample yet');
  for (const [country, amount] of [
    ['NO', 5],
    ['SE', 7],
    [HOSTILE, 1],
  ] as const)
    await order(country, amount);
  await tab.press('Sample');
  await expect.poll(async () => (await tab.gridRows()).map(([country]) => country)).toEqual(['NO', 'SE', HOSTILE]);
  await tab.fill('Column 2: type', 'INT');
  await tab.page.getByLabel('Event time').selectOption('placed');
  await tab.fill('Table name', 'orders');
  await tab.photograph('nats-source');
  await tab.press('Add the source');
  await tab.sees('event time, with the watermark');
  expect((await client.sources.get('orders')).columns?.[1]).toEqual({ name: 'amount', type: 'INT' });
});

test('a Postgres table is picked, whatever its names', async () => {
  const name = `"${HOSTILE.replaceAll('"', '""')}.x"`;
  await started.database.pool.query(`
    CREATE TABLE countries (code text PRIMARY KEY, name text);
    CREATE TABLE ${name} ("__proto__" text PRIMARY KEY, ${name} int); INSERT INTO ${name} VALUES ('a', NULL)`);
  await tab.follow('Add a source');
  await tab.page.getByLabel('Postgres table').check();
  await tab.page.getByRole('radio', { name: HOSTILE }).check();
  await tab.fill('Table name', HOSTILE);
  await tab.photograph('postgres-source');
  await tab.press('Add the source');
  await tab.sees('primary key');
  await tab.photograph('catalog');
  await tab.press('Show its rows');
  await expect.poll(() => tab.gridRows()).toEqual([['a', 'NULL']]);
  expect(await tab.page.locator('.grid th span').allTextContents()).toEqual(['__proto__', `${HOSTILE}.x`]);
  await tab.sees('CREATE TEMPORARY TABLE clicks');
});

test('the editor completes names, and underlines mistakes', async () => {
  const { page } = tab;
  const complete = async (typed: string, offered: string) => {
    await page.keyboard.type(typed);
    await tab.sees(offered, page.getByRole('option', { selected: true }));
    // CodeMirror ignores a key that comes just after the list opens.
    await page.waitForTimeout(150);
    await page.keyboard.press('Tab');
  };
  await tab.write('SELECT * FROM ');
  await complete('orde', 'orders');
  await page.keyboard.insertText(' o WHERE o');
  await complete('.am', 'amount');
  await page.keyboard.insertText(' > 0 AND ');
  await page.keyboard.type('cou');
  await tab.sees('country', page.getByRole('listbox'));
  await tab.photograph('completion');
  expect(await page.getByRole('textbox', { name: 'SQL' }).textContent()).toBe(
    'SELECT * FROM orders o WHERE o.amount > 0 AND cou',
  );

  await page.keyboard.type('ntry');
  await page.waitForTimeout(150);
  await page.keyboard.press('Enter');
  await expect.poll(() => page.locator('.cm-line').count()).toBe(2);

  const underlined = async () => (await page.locator('.cm-lintRange-error').allTextContents()).join('');
  await tab.write("SELECT '😀',\n  '😀', amout FROM orders");
  await expect.poll(underlined).toBe('amout');
  await tab.run("SET 'pipeline.name' = 'x';\nSELECT contry FROM orders");
  await tab.sees('did you mean "country"');
  await expect.poll(underlined).toBe('contry');
  await tab.photograph('mistake');
});

test('a streaming result follows its source, and a batch one ends', async () => {
  await tab.run('SELECT country, SUM(amount) AS total FROM orders GROUP BY country');
  await tab.press(/^total/);
  await expect
    .poll(() => tab.gridRows())
    .toEqual([
      [HOSTILE, '1'],
      ['NO', '5'],
      ['SE', '7'],
    ]);
  await order('NO', 10);
  await expect
    .poll(() => tab.gridRows())
    .toEqual([
      [HOSTILE, '1'],
      ['SE', '7'],
      ['NO', '15'],
    ]);
  await tab.page.getByLabel('Batch').check();
  await tab.run('SELECT COUNT(*) FROM orders');
  await tab.sees('Done in');
  expect(await tab.gridRows()).toEqual([['4']]);
});

test('a query shows its plan, watermark and output', async () => {
  await tab.run(`CREATE MATERIALIZED TABLE per_minute AS
    SELECT window_start, window_end, COUNT(*) AS n FROM TUMBLE(TABLE orders, DESCRIPTOR(placed), INTERVAL '1' MINUTE)
    GROUP BY window_start, window_end;
    CREATE TABLE totals (country STRING, total INT, PRIMARY KEY (country) NOT ENFORCED)
    WITH ('connector' = 'postgres', 'table-name' = 'totals')`);
  await tab.follow('per_minute');
  await tab.sees('2026-01-31 07:59:55');
  await tab.sees('waits for orders');
  const scan = tab.page.getByRole('button', { name: /^scan/ });
  await tab.sees('4 rows', scan);
  await tab.press(/^sink/);
  await tab.sees('per_minute', tab.page.getByRole('region', { name: 'Operator' }));
  expect(await tab.page.locator('.chart canvas').count()).toBe(3);
  await tab.photograph('plan');
  await tab.follow('Output');
  await tab.sees('No rows yet');
  await order('SE', 1, 70);
  await expect.poll(async () => (await tab.gridRows()).map((cells) => cells[2])).toEqual(['4']);
  await tab.photograph('output');
  await tab.follow('Definition');
  await tab.sees('DESCRIPTOR(placed)');
  await tab.photograph('definition');
});

test('a new query is started, and its dead letter corrected and replayed', async () => {
  await tab.visit('new-query');
  await tab.fill('Name', HOSTILE);
  await tab.write('INSERT INTO totals SELECT country, SUM(amount) FROM orders GROUP BY country');
  await tab.photograph('new-query');
  await tab.press('Start the query');
  await tab.follow('Dead letters');
  expect(await tab.page.locator('h1').textContent()).toBe(HOSTILE);
  await tab.sees('No dead letters');
  await publish(HOSTILE);
  await tab.press('Replay all');
  await tab.sees('0 replayed, 1 failed again');
  await tab.page.locator('.letter summary').click();
  expect(await tab.page.getByLabel('Message').inputValue()).toBe(HOSTILE);
  await tab.fill('Message', '{"country": "DK", "amount": 3, "placed": "2026-01-31T08:01:10Z"}');
  await tab.photograph('dead-letters');
  await tab.press('Replay as corrected');
  await tab.sees('No dead letters');
  await tab.follow('Output');
  await expect.poll(() => tab.gridRows()).toContainEqual(['DK', '3']);
});

test('a query is paused, resumed and edited', async () => {
  await tab.press('Pause');
  await tab.sees('Paused');
  expect(await statusOf(HOSTILE)).toBe('paused');
  await tab.sees('– unread');
  await tab.press('Resume');
  await tab.sees('Running');

  const filtered = 'INSERT INTO totals SELECT country, SUM(amount) FROM orders WHERE amount > 0 GROUP BY country';
  await tab.follow('Edit');
  await tab.sees('Edit the query');
  await tab.write(filtered);
  await tab.press('Review the change');
  await tab.press('Apply, keeping the state');
  await expect.poll(async () => (await client.queries.get(HOSTILE)).sql).toBe(filtered);

  await tab.sees('Throughput');
  await tab.follow('Edit');
  await tab.write('INSERT INTO totals SELECT country, MAX(amount) FROM orders GROUP BY country');
  await tab.press('Review the change');
  await tab.sees('The state does not fit');
  await tab.photograph('edit');
  await tab.press('Apply by rebuilding');
  await tab.follow('Output');
  await expect.poll(() => tab.gridRows()).toContainEqual(['NO', '10']);
});

test('a setting is added, and the query is restarted from a position', async () => {
  await tab.follow('Edit');
  await tab.press('Add a setting');
  await tab.fill('Setting 1: name', 'error.polcy');
  await tab.fill('Setting 1: value', 'skip');
  await tab.press('Review the change');
  await tab.sees('did you mean "error.policy"');
  await tab.fill('Setting 1: name', 'error.policy');
  await tab.press('Review the change');
  await tab.sees('The state fits');
  await tab.photograph('settings');
  await tab.press('Apply, keeping the state');
  await tab.follow('Definition');
  await tab.sees('error.policy');

  await tab.follow('Restart');
  await tab.page.getByLabel('A sequence').check();
  await tab.fill('Sequence', '5');
  await tab.photograph('restart');
  await tab.press('Rebuild');
  await tab.follow('Output');
  await expect.poll(() => tab.gridRows()).toEqual([['SE', '1']]);

  await tab.follow('Restart');
  await tab.page.getByLabel('A time').check();
  await tab.fill('Time', '2020-01-01T00:00:00Z');
  await tab.page.getByLabel('Keep it').check();
  await tab.press('Move the positions');
  await tab.follow('Output');
  await expect.poll(() => tab.gridRows()).toContainEqual(['NO', '10']);
});

test('a query that has stopped over lost messages says so, and goes on once the loss is accepted', async () => {
  const lossy = uniqueName('lossy');
  await client.execute(`CREATE TABLE lossy (n INT) WITH ('connector' = 'nats', 'subject' = '${lossy}', 'stream' = '${lossy}');
    CREATE TABLE nowhere (n INT) WITH ('connector' = 'blackhole')`);
  await client.queries.create({ name: 'lossy', sql: 'INSERT INTO nowhere TABLE lossy' });
  await client.queries.sync('lossy');
  await client.queries.pause('lossy');
  await client.writeRows('lossy', [{ n: 1 }, { n: 2 }]);
  await (await nats.jetstreamManager()).streams.purge(lossy, { keep: 1 });
  await tab.visit('queries', 'lossy');
  await tab.press('Resume');
  await tab.sees('Failed');
  await tab.photograph('failed-query');
  await tab.press('Accept the loss');
  await tab.press('Accept the loss');
  await tab.sees('Running');
  expect((await client.queries.sync('lossy')).metrics.rowsIn).toBe(1);
  await client.queries.delete('lossy');
});

test('a query whose source is out of reach is deleted only by force', async () => {
  const shop = await freshDatabase();
  await shop.query('CREATE TABLE items (n int PRIMARY KEY)').finally(shop.close);
  await client.execute(
    `CREATE TABLE items WITH ('connector' = 'postgres-cdc', 'table-name' = 'items', 'url' = '${shop.url}')`,
  );
  await client.queries.create({ name: 'stuck', sql: 'INSERT INTO nowhere TABLE items' });
  await client.queries.sync('stuck');
  await client.queries.pause('stuck');
  await started.database.query(`ALTER DATABASE ${new URL(shop.url).pathname.slice(1)} ALLOW_CONNECTIONS false`);
  await started.database.query('SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1', [
    new URL(shop.url).pathname.slice(1),
  ]);
  await tab.visit('queries', 'stuck');
  await tab.press('Delete');
  await tab.press('Delete');
  await tab.sees('cannot remove what query "stuck" left');
  await tab.page.getByLabel('Force it').check();
  await tab.photograph('forced-delete');
  await tab.press('Delete');
  await expect.poll(() => tab.page.locator('td.name').count()).toBe(2);
});

test('the list is filtered, and a query and a table are deleted only when confirmed', async () => {
  await tab.follow('Queries');
  await tab.sees('per_minute');
  await tab.photograph('queries');
  await tab.page.keyboard.type('/onerror');
  await expect.poll(() => tab.page.locator('td.name').allTextContents()).toEqual([HOSTILE]);
  await tab.follow(HOSTILE);
  await tab.press('Delete');
  await tab.photograph('confirm');
  await tab.press('Cancel');
  expect(await statusOf(HOSTILE)).toBe('running');
  await tab.press('Delete');
  await tab.press('Delete');
  await expect.poll(() => tab.page.locator('td.name').allTextContents()).toEqual(['per_minute']);

  await tab.visit('catalog', HOSTILE);
  await tab.press('Drop');
  await tab.press('Drop');
  await expect.poll(() => client.execute(`DESCRIBE ${quoted}`).catch(String)).toContain('does not exist');
});

test('the read-only token looks, and is offered nothing that it cannot do', async () => {
  const offered = async () => {
    const texts = await tab.page.locator('main :is(button, a)').allTextContents();
    return texts.filter((text) =>
      /^(New|Add|Drop|Pause|Resume|Edit|Restart|Delete|Replay|Try)\b(?! the query)/.test(text),
    );
  };
  await publish('not JSON');
  await tab.sees('Show its rows');
  expect(await offered()).toEqual(['Add a source', 'Drop']);
  await tab.press('Sign out');
  await tab.fill('Token', 'read');
  await tab.press('Sign in');
  await tab.sees('Read-only');
  for (const [route, text] of [
    [['catalog'], 'Show its rows'],
    [['queries'], 'per_minute'],
    [['new-query'], 'This token is read-only'],
    [['queries', 'per_minute', 'dead-letters'], 'Unreadable'],
    [['queries', 'per_minute', 'edit'], 'This token is read-only'],
    [['sql'], 'cannot keep it open'],
  ] as const) {
    await tab.visit(...route);
    await tab.sees(text);
    await tab.photograph(`read-only-${route.at(-1)}`);
    expect(await offered(), route.join('/')).toEqual([]);
  }
  await tab.page.getByLabel('Streaming').check();
  await tab.run('SELECT n FROM per_minute');
  await tab.sees('Done in');
  expect(await tab.gridRows()).toEqual([['4']]);
});

test('an address that leads nowhere says so', async () => {
  for (const [route, text] of [
    [['nothing'], 'There is no such page'],
    [['catalog', 'nothing'], 'There is no table named'],
    [['queries', 'nothing'], 'There is no query named'],
    [['queries', 'per_minute', 'nothing'], 'since the query last started'],
  ] as const) {
    await tab.visit(...route);
    await tab.sees(text);
    await tab.photograph(`missing-${route.join('-')}`);
  }
});

test('an outage is shown over the last figures, and clears by itself', async () => {
  await tab.page.context().setOffline(true);
  await tab.sees('the service cannot be reached');
  await tab.sees('waits for orders');
  await tab.photograph('outage');
  await tab.page.context().setOffline(false);
  await tab.page.locator('.outage').waitFor({ state: 'detached' });
});
