import { beforeAll, expect, test } from 'vitest';
import { type Stage, startStage } from './support/stage';
import { eventually, type ServiceProcess } from './support/service';
import { pipelineOn } from './support/sum-pipeline';

let stage: Stage;
let service: ServiceProcess;
const pipeline = (select?: string) => pipelineOn(stage, select);

beforeAll(async () => {
  const { close } = (stage = await startStage({ TIDETABLE_QUERY_WORKERS: '1' }));
  service = stage.service;
  return close;
});

test('a corrected message is applied once, with its metadata, and one that fails again stays', async () => {
  const q = await pipeline('SELECT k, SUM(100 / v + seq) FROM $in GROUP BY k');
  await q.publish(['a', 1], 'not json', ['b', 0]);
  const [garbled, divides] = await q.letters();
  const letters = [{ id: garbled.id, text: '{"k": "a", "v": 0}' }];
  expect(await q.replay({ letters })).toMatchObject({ replayed: 0, failed: 1, items: [{ id: garbled.id }] });
  expect(await q.letters()).toMatchObject([{ id: garbled.id, stage: 'compute', text: letters[0].text }, divides]);

  const bytes = Buffer.from('{"k": "a", "v": 2}').toString('base64');
  expect(await q.replay({ letters: [{ id: garbled.id, bytes }] })).toMatchObject({ replayed: 1, items: [] });
  await q.replay({ letters }, 404);
  expect(await q.rows()).toEqual({ a: 101 + 52 });
  const [kept] = await stage.database.query('SELECT sum(dead_letter_count) AS n FROM tidetable.checkpoints');
  expect(kept.n).toBe('1');
});

test('a row that the sink refused lands once the table is mended, unless its message gave others too', async () => {
  const q = await pipeline('SELECT k, v FROM $in');
  await stage.database.query(`ALTER TABLE ${q.name} ADD CONSTRAINT small CHECK (n < 10)`);
  await q.publish(['a', 10], '[{"k": "b", "v": 1}, {"k": "c", "v": 11}]');
  await stage.database.query(`ALTER TABLE ${q.name} DROP CONSTRAINT small`);
  expect(await q.letters()).toMatchObject([{ replayable: true }, { replayable: false }]);
  const refusal = { outcome: 'refused', cause: expect.stringContaining('a sink already') };
  expect(await q.replay()).toMatchObject({ replayed: 1, refused: 1, items: [refusal] });
  expect(await q.rows()).toEqual({ a: 10, b: 1 });
});

test('a derived row is refused, and a replay that was only asked for is done at the next start', async () => {
  const q = await pipeline('SELECT k, 100 / SUM(v) FROM $in GROUP BY k');
  await q.publish(['a', 0], 'not json');
  const letters: { id: string; stage: string }[] = await q.letters();
  const derived = letters.find(({ stage }) => stage === 'compute');
  const { items } = await q.replay({ letters: [{ id: derived?.id }] });
  expect(items).toMatchObject([{ outcome: 'refused', cause: expect.stringContaining('no message') }]);

  await service.post(`${q.path}/pause`);
  await q.replay({}, 409);
  await stage.database.query('UPDATE tidetable.dead_letters SET replay = true, correction = $2 WHERE id = $1', [
    letters.find((letter) => letter !== derived)?.id,
    Buffer.from('{"k": "b", "v": 4}'),
  ]);
  await service.post(`${q.path}/resume`);
  await eventually(async () => expect(await q.rows()).toEqual({ b: 25 }));
});
