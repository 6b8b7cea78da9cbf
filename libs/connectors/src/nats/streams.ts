import type { StoredMsg, StreamConfig, StreamInfo, StreamInfoRequestOptions } from 'nats';
import { StatementError } from '#table-core';
import type { Connection } from './connection';
import { ApiError, apiErrorOf, natsFailure } from './errors';
import { firstToAnswer } from './requests';
import { covers } from './subjects';

/** The messages of a table: those on a subject, in a stream, or both. */
export interface StreamChoice {
  readonly stream?: string;
  readonly filter?: string;
}

/** Undefined for a stream that does not exist. */
export async function streamInfo(
  connection: Connection,
  stream: string,
  options?: Partial<StreamInfoRequestOptions>,
): Promise<StreamInfo | undefined> {
  try {
    return await firstToAnswer(connection, () => connection.manager.streams.info(stream, options));
  } catch (error) {
    if (apiErrorOf(error) === ApiError.StreamNotFound) return undefined;
    throw natsFailure(error, `look at stream "${stream}"`);
  }
}

export async function streamsCapturing(connection: Connection, subject: string | undefined): Promise<string[]> {
  try {
    return await firstToAnswer(connection, () => connection.manager.streams.names(subject).next());
  } catch (error) {
    throw natsFailure(error, `find the stream of subject "${subject}"`);
  }
}

function noStream(message: string, hint: string): StatementError {
  return new StatementError(message, { code: 'no-stream', hint });
}

/** Whether all of a stream's messages came in on the subjects that it lists. */
export function listsItsSubjects(config: StreamConfig): boolean {
  return !config.mirror && !config.sources?.length && !config.subject_transform;
}

export function holdsOnly(config: StreamConfig, filter: string | undefined): boolean {
  return filter === undefined || (listsItsSubjects(config) && config.subjects.every((each) => covers(filter, each)));
}

/** Finds the one stream that is meant, or says why there is none. */
export async function findStream(connection: Connection, { stream, filter }: StreamChoice): Promise<StreamInfo> {
  const capturing = filter === undefined ? [] : await streamsCapturing(connection, filter);
  if (stream === undefined && capturing.length !== 1) {
    throw capturing.length === 0
      ? noStream(
          `no stream captures the subject "${filter}"`,
          "add 'stream' = 'NAME' to have one made, or 'jetstream' = 'false' for core NATS",
        )
      : noStream(`the subject "${filter}" spans the streams ${capturing.join(', ')}`, "choose one with 'stream'");
  }
  const name = stream ?? capturing[0];
  const info = await streamInfo(connection, name);
  if (!info) throw noStream(`stream "${name}" does not exist`, 'make it, or register the table again');
  if (filter !== undefined && listsItsSubjects(info.config) && !capturing.includes(name)) {
    throw noStream(
      `stream "${name}" does not capture the subject "${filter}"`,
      `it captures ${info.config.subjects.join(', ')}`,
    );
  }
  return info;
}

export async function makeStreamIfMissing(connection: Connection, stream: string, filter?: string): Promise<void> {
  if (await streamInfo(connection, stream)) return;
  if (filter === undefined) throw noStream(`stream "${stream}" does not exist`, "add 'subject' to have it made");
  const [other] = await streamsCapturing(connection, filter);
  if (other !== undefined && other !== stream) {
    throw noStream(
      `stream "${stream}" cannot be made: stream "${other}" already captures "${filter}"`,
      "leave 'stream' out to use that one",
    );
  }
  try {
    await connection.manager.streams.add({ name: stream, subjects: [filter] });
  } catch (error) {
    if (!(await streamInfo(connection, stream))) throw natsFailure(error, `make stream "${stream}"`);
  }
}

type MessageQuery = { seq: number; next_by_subj: string } | { last_by_subj: string };

export async function findMessage(
  { manager }: Connection,
  stream: string,
  query: MessageQuery,
): Promise<StoredMsg | undefined> {
  try {
    return await manager.streams.getMessage(stream, query);
  } catch (error) {
    if (apiErrorOf(error) === ApiError.NoMessage) return undefined;
    throw natsFailure(error, `read stream "${stream}"`);
  }
}
