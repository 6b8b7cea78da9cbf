import type { Query } from '../client';
import { count } from './amounts';

/** Only a running query looks at its sources. One that has stopped reports its last figure, however much has come since. */
export function knownLag({ status, metrics }: Query): number | null {
  return status === 'running' || status === 'finished' ? metrics.lag : null;
}

export function lagText(lag: number | null | undefined): string {
  return typeof lag === 'number' ? count(lag) : '–';
}
