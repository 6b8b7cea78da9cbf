import { describeEntry, type EntryName } from '../catalog';
import { type Field, type Row, Types } from '../types';
import type { StatementResult } from './session-types';

export function ok(...notices: readonly string[]): StatementResult {
  return { kind: 'ok', notices };
}

export function skipped(name: EntryName): StatementResult {
  return ok(`${describeEntry(name)} already exists, and is left as it is`);
}

export const textField = (name: string): Field => ({ name, type: Types.STRING });

export function textRows(names: readonly string[], rows: readonly Row[]): StatementResult {
  return { kind: 'rows', schema: names.map(textField), rows, notices: [] };
}
