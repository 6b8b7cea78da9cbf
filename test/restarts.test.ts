import { afterAll, beforeAll, expect } from 'vitest';
import {
  expectExactBalances,
  expectStatus,
  kill,
  pause,
  publish,
  repeat,
  restart,
  resume,
  scenariosOn,
  type Step,
  sync,
  terminate,
  underLoad,
  untilStatus,
  waitUpTo,
} from './support/scenario';
import { type Stage, startStage } from './support/stage';
import { ServiceProcess } from './support/service';

let stage: Stage;
const scenario = scenariosOn(() => stage);

beforeAll(async () => {
  const { close } = (stage = await startStage());
  return close;
});

const expectOneLease = (): Step => async () =>
  expect(await stage.database.query('SELECT id FROM tidetable.replicas')).toHaveLength(1);

scenario('transfers sum to zero at every read, through SIGKILL at random moments', [
  underLoad([repeat(4, [sync(), waitUpTo(200), kill(), restart(), expectOneLease()])]),
  sync(),
  expectExactBalances(),
]);

scenario('a paused query stays paused through SIGTERM and a restart, and resumes where it stood', [
  publish(4),
  sync(),
  pause(),
  expectStatus('paused'),
  publish(3),
  terminate(),
  restart(),
  expectStatus('paused'),
  resume(),
  sync(),
  expectExactBalances(),
]);

let other: ServiceProcess | undefined;
afterAll(() => other?.remove());

const startOther = (): Step => async () => {
  const { DATABASE_URL, NATS_URL } = stage.service.env;
  other = await (await ServiceProcess.prepare({ DATABASE_URL, NATS_URL })).start();
};
const syncThroughOther =
  (): Step =>
  ({ name }) =>
    other!.sync(name);
const freezeUntilTakenOver =
  (): Step =>
  async ({ name }) => {
    const { owners } = await other!.query(name);
    stage.service.signal('SIGSTOP');
    await expect
      .poll(
        async () => {
          const query = await other!.query(name);
          return query.status === 'running' && query.owners[0] !== owners[0];
        },
        { timeout: 30_000 },
      )
      .toBe(true);
  };
const thaw = (): Step => () => stage.service.signal('SIGCONT');

scenario('another replica answers for a query, takes it over from a frozen one, and fences that one out', [
  startOther(),
  publish(5),
  syncThroughOther(),
  expectExactBalances(),
  freezeUntilTakenOver(),
  underLoad([syncThroughOther(), thaw(), untilStatus('running'), syncThroughOther()]),
  sync(),
  expectExactBalances(),
]);
