import type { Progress } from '../ports';
import { type Json, type Row, type Schema, valueToJson } from '../types';
import { rowToJson } from './row-failures';

type StaleKey = Progress['staleKeys'][number];

/** The first value of a key. All arrays and objects count as one. */
type Lead = string | number | boolean | null;

const leadOf = (value: Json): Lead => (typeof value === 'object' ? null : value);

/** Beyond this many for one operator, a failure is still a dead letter but its key is not listed. */
const MOST_STALE_KEYS = 100;

/** The keys that a failure at one operator has left without their right value. */
export class StaleKeys {
  private readonly byKey = new Map<string, StaleKey>();
  private readonly keySchema: Schema;
  /** How many of the keys start with each value. It spares most rows the text of their whole key. */
  private readonly leads = new Map<Lead, number>();
  private readonly leadToJson: (row: Row) => Json;

  constructor(
    private readonly operator: string,
    schema: Schema,
    private readonly columns: readonly number[],
    private readonly timeZone: string,
  ) {
    this.keySchema = columns.map((column) => schema[column]);
    const toJson = columns.length > 0 ? valueToJson(this.keySchema[0].type, timeZone) : undefined;
    this.leadToJson = (row) => toJson?.(row[columns[0]] ?? null) ?? null;
  }

  restore(stored: readonly StaleKey[]): void {
    for (const stale of stored) if (stale.operator === this.operator) this.put(stale);
  }

  keyOf(row: Row): Row {
    return this.columns.map((column) => row[column]);
  }

  mark(keyValues: Row, cause: string): void {
    const key = rowToJson(keyValues, this.keySchema, this.timeZone);
    if (this.byKey.size < MOST_STALE_KEYS) this.put({ operator: this.operator, key, cause });
  }

  /** These rows' keys get a new value. If that fails too, they are marked again. */
  renew(rows: readonly Row[]): void {
    for (let i = 0; i < rows.length && this.byKey.size > 0; i++) {
      if (!this.leads.has(leadOf(this.leadToJson(rows[i])))) continue;
      const key = rowToJson(this.keyOf(rows[i]), this.keySchema, this.timeZone);
      if (this.byKey.delete(textOf(key))) this.countLead(key, -1);
    }
  }

  list(): StaleKey[] {
    return [...this.byKey.values()];
  }

  private put(stale: StaleKey): void {
    const text = textOf(stale.key);
    if (!this.byKey.has(text)) this.countLead(stale.key, 1);
    this.byKey.set(text, stale);
  }

  private countLead(key: Json, difference: 1 | -1): void {
    const lead = leadOf(this.keySchema.length > 0 ? (key as Record<string, Json>)[this.keySchema[0].name] : null);
    const count = (this.leads.get(lead) ?? 0) + difference;
    if (count > 0) this.leads.set(lead, count);
    else this.leads.delete(lead);
  }
}

/** By name, since a store need not keep the order of an object's fields. */
function textOf(key: StaleKey['key']): string {
  return JSON.stringify(Object.entries(key ?? {}).sort(([a], [b]) => (a < b ? -1 : 1)));
}
