import type { SourceReader } from '#table-core';
import { Connection } from '../connection';
import { findStream, streamInfo } from '../streams';
import { JetStreamReader } from './jetstream-reader';
import type { ReaderParts } from './jetstream-reader';
import { readPosition, replacedError, replacementOf, startPosition } from './stream-position';

export function openJetStream(parts: ReaderParts): Promise<SourceReader> {
  const { settings, request, context } = parts;
  const stored = request.position === undefined ? undefined : readPosition(request.position);
  return Connection.handTo({ ...settings.server, isPatrolled: true }, async (connection) => {
    const moved = stored && settings.stream !== undefined && settings.stream !== stored.stream;
    const known = stored && !moved ? await streamInfo(connection, stored.stream) : undefined;
    const replaced = moved ? `the table no longer reads "${stored.stream}"` : stored && replacementOf(stored, known);
    if (replaced && settings.onDataLoss === 'fail') throw replacedError(replaced);
    const stream = known ?? (await findStream(connection, settings));
    if (replaced) context.notice(`${replaced}; reading stream "${stream.config.name}" from its start`);
    const position =
      stored && !replaced
        ? { ...stored, created: stream.created }
        : await startPosition(connection, stream, replaced ? { mode: 'earliest' } : settings.startup);
    const reader = new JetStreamReader(connection, stream, position, parts);
    await reader.start(stream);
    return reader;
  });
}
