import { beforeAll, expect } from 'vitest';
import { expectExactBalances, publish, restart, scenariosOn, type Step, sync, terminate } from './support/scenario';
import { type Stage, startStage } from './support/stage';

let stage: Stage;
const scenario = scenariosOn(() => stage);

beforeAll(async () => {
  const limits = { TIDETABLE_QUERY_WORKERS: '1', TIDETABLE_WORKER_MEMORY_MB: '64' };
  const { close } = (stage = await startStage(limits));
  await stage.service.sql("CREATE TABLE nowhere (n BIGINT) WITH ('connector' = 'blackhole')");
  return close;
});

/** Starts a query on the same thread as the bank's, which the transfers then bring down. */
function startCulprit(select: (transfers: string) => string, settings?: object): Step {
  return ({ name }) =>
    stage.service.createQuery(`${name}_culprit`, `INSERT INTO nowhere ${select(`${name}_transfers`)}`, settings);
}

function expectCulpritFails(code: string): Step {
  return async ({ name }) => {
    expect((await stage.service.untilStatus(`${name}_culprit`, 'failed')).error.code).toBe(code);
    expect(stage.service.log).toMatch(new RegExp(`"query":"${name}".*resumes apart`));
  };
}

scenario('a query that runs out of memory fails alone', [
  startCulprit(
    (transfers) =>
      `SELECT COUNT(DISTINCT UPPER(REPEAT(CONCAT('k', CAST(amount AS STRING)), 100000))) FROM ${transfers}`,
    { 'state.memory': '1 gb' },
  ),
  publish(500),
  expectCulpritFails('out-of-memory'),
  publish(5),
  sync(),
  expectExactBalances(),
]);

scenario('a query that hangs fails alone', [
  terminate(),
  () => (stage.service.env.TIDETABLE_HANG_TIMEOUT_MS = '2000'),
  restart(),
  publish(300),
  sync(),
  startCulprit(
    (transfers) => `SELECT a.amount FROM ${transfers} a JOIN ${transfers} b
      ON SHA512(REPEAT(CAST(a.amount + b.amount AS STRING), 20000)) = ''`,
  ),
  expectCulpritFails('hung'),
  publish(5),
  sync(),
  expectExactBalances(),
]);
