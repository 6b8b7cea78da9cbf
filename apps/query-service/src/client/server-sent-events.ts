interface SentEvent {
  readonly event: string;
  readonly id?: string;
  readonly data: string;
}

/** Calls `read` only as events are taken, so that a slow caller holds the sender back. An unfinished event is dropped. */
export async function* serverSentEvents(read: () => Promise<Uint8Array | undefined>): AsyncGenerator<SentEvent> {
  const decoder = new TextDecoder();
  const fields = new Map<string, string>();
  let unfinished = '';
  for (let bytes = await read(); bytes; bytes = await read()) {
    // Only the new text is searched, since one line may be many megabytes long.
    const lines = decoder.decode(bytes, { stream: true }).split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    for (const line of lines) {
      const colon = line.indexOf(':');
      if (colon > 0) fields.set(line.slice(0, colon), line.slice(colon + 1).trim());
      if (colon >= 0) continue;
      const data = fields.get('data');
      if (data !== undefined) yield { event: fields.get('event') ?? 'message', id: fields.get('id'), data };
      fields.clear();
    }
  }
}
