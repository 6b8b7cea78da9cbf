import type { ChangelogMode } from '../../changelog';
import { StatementError } from '../../errors';
import type { Connector, ExternalTable, TablePorts } from '../../ports';
import { type ElementReader, IteratorReader } from './iterator-reader';

type Elements<Element> = Iterable<Element> | AsyncIterable<Element>;

/** An array, any iterable or async iterable, a Node stream, or a function that opens one for each query. */
export type StreamSource<Element = unknown> = Elements<Element> | (() => Elements<Element>);

export interface ProgramStream {
  readonly source: StreamSource;
  readonly changelog: ChangelogMode;
  readonly bounded: boolean;
  reader(timeZone: string): ElementReader;
}

const consumed = new WeakSet<object>();

export function isIterable(value: unknown): value is Elements<unknown> {
  return typeof value === 'object' && value !== null && (Symbol.iterator in value || Symbol.asyncIterator in value);
}

/** The connector behind `fromDataStream`. Its tables hold only a number, for a stream that it keeps. */
export class StreamConnector implements Connector {
  readonly names = ['program-stream'];
  private readonly streams = new Map<string, ProgramStream>();
  private added = 0;

  /** Gives its number. */
  add(stream: ProgramStream): string {
    const id = String(++this.added);
    this.streams.set(id, stream);
    return id;
  }

  /** A query that is already planned can still read it. */
  remove(id: string): void {
    this.streams.delete(id);
  }

  ports({ options }: ExternalTable): TablePorts {
    const stream = this.streams.get(options.id);
    if (!stream) throw new StatementError('only fromDataStream and fromChangelogStream make a table of this connector');
    const { source, changelog, bounded } = stream;
    return {
      source: {
        changelog,
        bounded,
        async open(request, { durable, timeZone }) {
          const read = (request.position as number | undefined) ?? 0;
          const elements = Array.isArray(source) ? source.slice(read) : openOnce(source, durable);
          return new IteratorReader(elements, stream.reader(timeZone), request);
        },
      },
    };
  }
}

function openOnce(source: StreamSource, durable: boolean | undefined): Elements<unknown> {
  if (durable) {
    throw new StatementError(
      'a query that saves its state cannot read a stream of the program, which no restart could read again',
      {
        hint: 'publish the elements to NATS, and read them from there',
      },
    );
  }
  const elements = typeof source === 'function' ? source() : source;
  if (!isIterable(elements)) throw new StatementError('the function that opens the stream must return an iterable');
  if (consumed.has(elements)) {
    throw new StatementError('this stream has been read already', {
      code: 'stream-consumed',
      hint: 'run its queries as one statement set, or pass a function that opens the stream anew',
    });
  }
  // An iterator, a Node stream and a web stream give each element once.
  if ('next' in elements || 'pipe' in elements || 'getReader' in elements) consumed.add(elements);
  return elements;
}
