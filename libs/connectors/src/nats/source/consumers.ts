import type { ConsumerConfig, ConsumerInfo, StreamInfo } from 'nats';
import type { Connection } from '../connection';
import { ApiError, apiErrorOf, natsFailure } from '../errors';
import { firstToAnswer } from '../requests';

const NANOS_PER_SECOND = 1e9;
/** How long the consumer of a killed process stays on the server. */
const ABANDONED_AFTER = 60 * NANOS_PER_SECOND;
/** We never want a message twice from one consumer: after any doubt we make a new one. */
const ACK_WAIT = 24 * 3600 * NANOS_PER_SECOND;

export interface ConsumerStart {
  readonly filter: string | undefined;
  /** The sequence after which to begin, or a time. */
  readonly after: number | Date;
  readonly headersOnly?: boolean;
}

function startConfig({ nats }: Connection, stream: StreamInfo, start: ConsumerStart): Partial<ConsumerConfig> {
  const { filter, after, headersOnly } = start;
  const common = {
    filter_subject: filter,
    headers_only: headersOnly,
    ack_policy: nats.AckPolicy.Explicit,
    ack_wait: ACK_WAIT,
    max_ack_pending: stream.config.consumer_limits?.max_ack_pending || -1,
  };
  // A work queue allows no other start, and holds only what is not yet acknowledged.
  if (stream.config.retention === nats.RetentionPolicy.Workqueue) return common;
  return typeof after === 'number'
    ? { ...common, deliver_policy: nats.DeliverPolicy.StartSequence, opt_start_seq: after + 1 }
    : { ...common, deliver_policy: nats.DeliverPolicy.StartTime, opt_start_time: after.toISOString() };
}

async function add(connection: Connection, stream: string, config: Partial<ConsumerConfig>): Promise<ConsumerInfo> {
  try {
    return await connection.manager.consumers.add(stream, config);
  } catch (error) {
    throw natsFailure(error, `make a consumer on stream "${stream}"`);
  }
}

export async function deleteConsumer({ manager }: Connection, stream: string, name: string): Promise<void> {
  try {
    await manager.consumers.delete(stream, name);
  } catch (error) {
    if (apiErrorOf(error) !== ApiError.ConsumerNotFound) throw natsFailure(error, `delete a consumer of "${stream}"`);
  }
}

/** A consumer that takes nothing out of the stream, and goes away by itself. */
export function addPassiveConsumer(
  connection: Connection,
  stream: StreamInfo,
  start: ConsumerStart,
): Promise<ConsumerInfo> {
  const { nats } = connection;
  const withoutAcks = { ack_policy: nats.AckPolicy.None, ack_wait: undefined, max_ack_pending: undefined };
  const hasOneCopy = stream.config.retention === nats.RetentionPolicy.Limits;
  const attempt = (): Promise<ConsumerInfo> =>
    add(connection, stream.config.name, {
      ...startConfig(connection, stream, start),
      ...(hasOneCopy && { ...withoutAcks, num_replicas: 1 }),
      name: `tidetable-${nats.nuid.next()}`,
      mem_storage: true,
      inactive_threshold: Math.min(ABANDONED_AFTER, stream.config.consumer_limits?.inactive_threshold || Infinity),
    });
  const discard = (spare: ConsumerInfo): Promise<void> => deleteConsumer(connection, spare.stream_name, spare.name);
  return hasOneCopy && stream.config.num_replicas > 1 ? firstToAnswer(connection, attempt, discard) : attempt();
}

const durableName = (owner: string, generation: number | ''): string => `tidetable-${owner}-${generation}`;

async function generationsOf({ manager }: Connection, stream: string, owner: string): Promise<number[]> {
  const prefix = durableName(owner, '');
  const generations: number[] = [];
  try {
    for await (const { name } of manager.consumers.list(stream)) {
      if (name.startsWith(prefix)) generations.push(Number(name.slice(prefix.length)));
    }
  } catch (error) {
    if (apiErrorOf(error) !== ApiError.StreamNotFound) throw natsFailure(error, `list the consumers of "${stream}"`);
  }
  return generations;
}

export async function deleteDurableConsumers(connection: Connection, stream: string, owner: string): Promise<void> {
  for (const generation of await generationsOf(connection, stream, owner)) {
    await deleteConsumer(connection, stream, durableName(owner, generation));
  }
}

/**
 * Replaces the owner's durable consumer, since only a new one delivers what is unacknowledged at once and in order.
 * A work queue allows no two at a time. An interest stream drops what no consumer wants, so there the new one comes
 * first, and only older generations go: two processes that race cannot delete each other's.
 */
export async function replaceDurableConsumer(
  connection: Connection,
  stream: StreamInfo,
  start: ConsumerStart,
  { owner, isResumed }: { readonly owner: string; readonly isResumed: boolean },
): Promise<ConsumerInfo> {
  const { name, retention } = stream.config;
  const older = await generationsOf(connection, name, owner);
  const deleteOlder = (): Promise<unknown> =>
    Promise.all(older.map((generation) => deleteConsumer(connection, name, durableName(owner, generation))));
  const isWorkQueue = retention === connection.nats.RetentionPolicy.Workqueue;
  if (isWorkQueue) await deleteOlder();
  const consumer = await add(connection, name, {
    ...startConfig(connection, stream, start),
    ...(!isResumed && { inactive_threshold: ABANDONED_AFTER }),
    durable_name: durableName(owner, Math.max(0, ...older) + 1),
  });
  if (!isWorkQueue) await deleteOlder();
  return consumer;
}
