import { randomUUID } from 'node:crypto';
import { NatsShuffle } from '#connectors';
import { decodeChanges, encodeChanges } from '#table-core';
import { median } from './report';

export type ShuffleCosts = Record<'rowUs' | 'rowBytes' | 'messageUs' | 'hopMs', number>;

async function medianMs(times: number, work: () => Promise<unknown>): Promise<number> {
  const samples: number[] = [];
  for (let i = 0; i < times; i++) {
    const began = performance.now();
    await work();
    samples.push(performance.now() - began);
  }
  return median(samples);
}

/** Both ends run on this thread, so a time covers sending, storing and receiving. */
export async function timeShuffle(natsUrl: string, groups: number): Promise<ShuffleCosts> {
  const sender = await NatsShuffle.begin({ natsUrl, files: 'none' }, randomUUID());
  const receiver = await NatsShuffle.join({ natsUrl, files: 'none' }, sender.generation, 1);
  let waiter: { resolve(message: Uint8Array): void; reject(error: unknown): void } | undefined;
  receiver.listen(
    (_from, message) => waiter?.resolve(message),
    (error) => waiter?.reject(error),
  );
  const cross = async (rows: readonly (readonly number[])[]): Promise<void> => {
    const received = new Promise<Uint8Array>((resolve, reject) => (waiter = { resolve, reject }));
    await sender.send(1, encodeChanges({ rows, kinds: null }));
    decodeChanges(await received);
  };
  const rows = Array.from({ length: 32_768 }, (_, id) => [1e6 + id, id % groups, 100 + ((id * 7) % 99_900), 2 * id]);
  const others = Array.from({ length: 100 }, (_, at) => 2 + at);
  const small = new Uint8Array(200);
  const sendToAll = (): Promise<unknown> => Promise.all(others.map((to) => sender.send(to, small)));
  const costs = {
    rowUs: (1000 * (await medianMs(11, () => cross(rows)))) / rows.length,
    rowBytes: encodeChanges({ rows, kinds: null }).length / rows.length,
    hopMs: await medianMs(151, () => cross([])),
    messageUs: (1000 * (await medianMs(15, sendToAll))) / others.length,
  };
  await receiver.close();
  await sender.close();
  return costs;
}
