import { type Changes, isRetraction, kindAt, type Row } from '#table-core';

export const TEXT_BYTES = Number(process.env.SPILL_TEXT_BYTES ?? 4000);
/** After the recovery, one key in this many gets an event, and a second document that meets all the events stored for it. */
export const KEYS_PER_PROBE = 16;
const TEXTS = 65_521;
/** A prime, which spreads the hot keys over all the others. */
const STRIDE = 1_000_003;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

interface Query {
  /** Gives a key, a number and the key's text. */
  readonly sql: string;
  /** The sum of that number over a key's rows of the result. */
  total(documents: number, events: number): number;
  readonly hasRowPerKey: boolean;
  /** For each megabyte of state. Few enough that no run in memory is slowed by a compaction, which would flatter the ratio. */
  readonly skewedRowsPerMb: number;
}

export const QUERIES = {
  Aggregate: {
    sql: 'SELECT k, COUNT(*), MAX(body) FROM (SELECT * FROM documents UNION ALL SELECT * FROM events) GROUP BY k',
    total: (documents, events) => documents + events,
    hasRowPerKey: true,
    skewedRowsPerMb: 60,
  },
  Join: {
    sql: 'SELECT e.k, 1, d.body FROM events e JOIN documents d ON e.k = d.k',
    total: (documents, events) => documents * events,
    hasRowPerKey: false,
    skewedRowsPerMb: 200,
  },
} satisfies Record<string, Query>;

export type QueryName = keyof typeof QUERIES;

const letters = Buffer.from(Array.from({ length: TEXTS + TEXT_BYTES }, (_, i) => 97 + (((i * i) % TEXTS) % 26)));
const textOf = (key: number): string => letters.toString('latin1', key % TEXTS, (key % TEXTS) + TEXT_BYTES);

/** The input of one query, and a summary of its result that can be checked against any prefix of that input. */
export class Workload {
  private totals: Int32Array;

  constructor(
    private readonly query: Query,
    private readonly keys: number,
    private readonly skewedEvents: number,
  ) {
    this.totals = new Int32Array(keys);
  }

  readonly documentAt = (index: number): Row => {
    const key = this.documentKey(index);
    return [key, textOf(key)];
  };

  readonly eventAt = (index: number): Row => [this.eventKey(index), null];

  /** Takes the result as right up to here, as a sink would hold it. */
  resumeAt(documents: number, events: number): void {
    this.totals = this.expected(documents, events);
  }

  readonly apply = (changes: Changes): void => {
    const { totals } = this;
    for (let i = 0; i < changes.rows.length; i++) {
      const [key, number, text] = changes.rows[i] as [number, number, string];
      const retracts = isRetraction(kindAt(changes, i));
      if (text !== textOf(key)) throw new Error(`key ${key} has the wrong text`);
      if (this.query.hasRowPerKey && totals[key] !== (retracts ? number : 0))
        throw new Error(`a change of key ${key} does not follow from its last row`);
      totals[key] += retracts ? -number : number;
    }
  };

  check(documents: number, events: number): void {
    const expected = this.expected(documents, events);
    const key = expected.findIndex((total, at) => total !== this.totals[at]);
    if (key >= 0) throw new Error(`the result for key ${key} comes to ${this.totals[key]}, not ${expected[key]}`);
  }

  private expected(documents: number, events: number): Int32Array {
    const [documentsOf, eventsOf] = [new Uint8Array(this.keys), new Int32Array(this.keys)];
    for (let index = 0; index < documents; index++) documentsOf[this.documentKey(index)]++;
    for (let index = 0; index < events; index++) eventsOf[this.eventKey(index)]++;
    for (let key = 0; key < this.keys; key++) eventsOf[key] = this.query.total(documentsOf[key], eventsOf[key]);
    return eventsOf;
  }

  private documentKey(index: number): number {
    return index < this.keys ? index : (index - this.keys) * KEYS_PER_PROBE;
  }

  /** First by Zipf's law with exponent 1, where the key of rank r comes up in proportion to 1 / r. Then the probes. */
  private eventKey(index: number): number {
    if (index >= this.skewedEvents) return (index - this.skewedEvents) * KEYS_PER_PROBE;
    return (Math.floor(this.keys ** ((index * GOLDEN_RATIO) % 1)) * STRIDE) % this.keys;
  }
}
