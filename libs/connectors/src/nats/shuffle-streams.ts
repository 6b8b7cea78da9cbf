import { randomUUID } from 'node:crypto';
import { OptionReader } from '#table-core';
import type { ConnectorEnvironment } from '../environment';
import { Connection } from './connection';
import { apiErrorOf, natsFailure } from './errors';
import { firstToAnswer } from './requests';
import { readServerOptions, type ServerOptions } from './server-options';
import { streamsCapturing } from './streams';

/** Bounds a stream whose coordinator died and never came back. */
const LONGEST_KEPT_MS = 600_000;
const MOST_COPIES = 3;
/** JetStream's errors for too few servers, too little room on them, and no cluster. */
const TOO_MANY_COPIES = new Set<number | undefined>([10005, 10023, 10074]);
const MAKE_ANOTHER_MS = 1000;
const PREFIX = 'tidetable_shuffle_';

/** One start of a query's tasks. Each has a stream of its own, so nothing of an earlier one can reach it. */
export interface Generation {
  readonly queryId: string;
  readonly id: string;
}

export const shuffleServer = (environment: ConnectorEnvironment): ServerOptions =>
  readServerOptions(new OptionReader({}, 'the shuffle'), environment);
export const streamOf = ({ id }: Generation): string => PREFIX + id;
export const subjectOf = ({ queryId, id }: Generation, task: number | '*'): string =>
  `tidetable.shuffle.${queryId}.${id}.${task}`;

/** Deletes the streams of all of a query's generations. */
export function deleteShuffles(environment: ConnectorEnvironment, queryId: string): Promise<void> {
  return Connection.borrow(shuffleServer(environment), async (connection) => {
    await deleteAll(connection, await streamsOfQuery(connection, queryId));
  });
}

/** Makes the stream of a new generation, and deletes those of earlier ones. */
export async function beginGeneration(connection: Connection, queryId: string): Promise<Generation> {
  // Nothing waits for that: a stream that has lost its leader answers only after an election.
  void deleteAll(connection, await streamsOfQuery(connection, queryId));
  return firstToAnswer(
    connection,
    () => makeStream(connection, { queryId, id: randomUUID() }),
    (spare) => deleteAll(connection, [streamOf(spare)]),
    MAKE_ANOTHER_MS,
  );
}

async function streamsOfQuery(connection: Connection, queryId: string): Promise<string[]> {
  const streams = await streamsCapturing(connection, subjectOf({ queryId, id: '*' }, '*'));
  return streams.filter((name) => name.startsWith(PREFIX));
}

/** One whose servers are down cannot be deleted now, and is in nobody's way. */
function deleteAll({ manager }: Connection, streams: readonly string[]): Promise<unknown> {
  return Promise.allSettled(streams.map((name) => manager.streams.delete(name)));
}

/** With as many copies as the servers that are up can hold. */
async function makeStream({ manager, client, nats }: Connection, generation: Generation): Promise<Generation> {
  const subjects = [subjectOf(generation, '*')];
  const config = { name: streamOf(generation), subjects, max_age: nats.nanos(LONGEST_KEPT_MS) };
  for (let copies = client.info?.cluster ? MOST_COPIES : 1; ; copies--) {
    try {
      await manager.streams.add({ ...config, num_replicas: copies });
      return generation;
    } catch (error) {
      if (copies === 1 || !TOO_MANY_COPIES.has(apiErrorOf(error)))
        throw natsFailure(error, 'make the stream between the tasks');
    }
  }
}
