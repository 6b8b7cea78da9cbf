import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect } from 'vitest';
import {
  expectExactBalances,
  kill,
  publish,
  restart,
  scenariosOn,
  type Step,
  sync,
  untilStatus,
} from './support/scenario';
import { type Stage, startStage } from './support/stage';
import { eventually } from './support/service';

let stage: Stage;
const scenario = scenariosOn(() => stage);
const stateFolder = () => join(stage.service.env.TIDETABLE_DATA_DIR!, 'state');

beforeAll(async () => {
  const { close } = (stage = await startStage());
  return close;
});

const limitMemory =
  (): Step =>
  async ({ name }) => {
    const { sql } = await stage.service.query(name);
    await stage.service.http
      .put(`/v1/queries/${name}`)
      .send({ sql, settings: { 'state.memory': '4 kb' } })
      .expect(200);
  };

const blockFolder = (): Step => () => {
  mkdirSync(dirname(stateFolder()), { recursive: true });
  writeFileSync(stateFolder(), '');
};

const expectDiskBlamed =
  (): Step =>
  async ({ name }) => {
    const { error } = await stage.service.untilStatus(name, 'retrying');
    expect(error.message).toContain(`cannot keep state in "${stateFolder()}"`);
  };

const expectStateOnDisk =
  (): Step =>
  ({ name }) =>
    eventually(async () => {
      const { metrics } = await stage.service.query(name);
      expect(metrics.stateDiskBytes).toBeGreaterThan(0);
      expect(metrics.stateMemoryBytes).toBeGreaterThan(0);
      expect(metrics.stateMemoryBytes).toBeLessThanOrEqual(4096);
    });

scenario('state beyond state.memory waits for a working disk, and needs none of it after a kill', [
  publish(300),
  sync(),
  blockFolder(),
  limitMemory(),
  expectDiskBlamed(),
  () => rmSync(stateFolder()),
  untilStatus('running'),
  publish(300),
  sync(),
  expectStateOnDisk(),
  publish(100),
  kill(),
  () => expect(readdirSync(stateFolder())).toEqual([]),
  restart(),
  publish(100),
  sync(),
  expectStateOnDisk(),
  expectExactBalances(),
]);
