import type { Connector, Row, SourceReader, SourceRequest } from '#table-core';

/** A table whose rows are made as they are read. Its position is the index of the next. */
export class Feed implements Connector {
  readonly names: readonly string[];
  private end = 0;
  private wake = (): void => undefined;
  /** Where it stood when it was opened. */
  start = 0;

  constructor(
    name: string,
    private readonly rowAt: (index: number) => Row,
  ) {
    this.names = [name];
  }

  extendTo(end: number): void {
    this.end = end;
    this.wake();
  }

  ports(): ReturnType<Connector['ports']> {
    return { source: { changelog: 'append', bounded: false, open: async (request) => this.open(request) } };
  }

  private open({ position, wake }: SourceRequest): SourceReader {
    let next = (this.end = this.start = Number(position ?? 0));
    this.wake = wake;
    return {
      position: next,
      read: (maxRows) => {
        const rows: Row[] = [];
        while (next < this.end && rows.length < maxRows) rows.push(this.rowAt(next++));
        if (rows.length === 0) return 'empty';
        return { rows, kinds: null, messageIndexes: null, rejected: [], position: next, message };
      },
      lag: () => this.end - next,
      markEnd: async () => (reached) => (reached as number) >= this.end,
      close: async () => undefined,
    };
  }
}

function message(): never {
  throw new Error('no row of this benchmark should fail');
}
