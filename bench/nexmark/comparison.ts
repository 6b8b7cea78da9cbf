import { median } from '../support/report';
import { ENGINE_TITLES, type EngineName, type Figures, type Input } from './engine';
import { QUERIES } from './queries';
import type { Measurement, Result } from './results';

export type Metric = (figures: Figures) => number;

/** The results for one input and one number of events, which may be set side by side. */
export class Comparison {
  readonly input: Input;
  readonly events: number;
  readonly engines: readonly EngineName[];
  readonly queries: readonly string[];

  private constructor(private readonly results: readonly Result[]) {
    [{ input: this.input, events: this.events }] = results;
    const names = Object.keys(ENGINE_TITLES) as EngineName[];
    this.engines = names.filter((name) => results.some(({ engine }) => engine === name));
    this.queries = QUERIES.map(({ name }) => name).filter((name) => results.some(({ query }) => query === name));
  }

  /** Those that read JSON come first, the largest foremost. */
  static allIn(results: readonly Result[]): Comparison[] {
    const groups = new Map<string, Result[]>();
    for (const result of results) {
      const key = `${result.input} ${result.events}`;
      groups.set(key, [...(groups.get(key) ?? []), result]);
    }
    const comparisons = [...groups.values()].map((group) => new Comparison(group));
    return comparisons.sort((a, b) => b.input.localeCompare(a.input) || b.events - a.events);
  }

  /** The engines that ours is compared with. */
  get peers(): EngineName[] {
    return this.engines.includes('tidetable') ? this.engines.filter((engine) => engine !== 'tidetable') : [];
  }

  runs(engine: EngineName, query: string): Measurement[] {
    return this.resultsOf(engine, query).filter((result): result is Measurement => !('error' in result));
  }

  failed(engine: EngineName, query: string): boolean {
    return this.resultsOf(engine, query).some((result) => 'error' in result);
  }

  median(metric: Metric, engine: EngineName, query: string): number | undefined {
    const runs = this.runs(engine, query);
    return runs.length === 0 ? undefined : median(runs.map(metric));
  }

  /** Ours over the peer's, for each query that both have run. */
  ratios(metric: Metric, peer: EngineName): Map<string, number> {
    const ratios = new Map<string, number>();
    for (const query of this.queries) {
      const [ours, theirs] = [this.median(metric, 'tidetable', query), this.median(metric, peer, query)];
      if (ours !== undefined && theirs !== undefined) ratios.set(query, ours / theirs);
    }
    return ratios;
  }

  /** The least and the greatest geometric mean that the runs allow, with each engine at its best or worst in every query. */
  meanRange(metric: Metric, peer: EngineName): [least: number, greatest: number] {
    const queries = [...this.ratios(metric, peer).keys()];
    const mean = (engine: EngineName, pick: (...values: number[]) => number): number =>
      geometricMean(queries.map((query) => pick(...this.runs(engine, query).map(metric))));
    return [mean('tidetable', Math.min) / mean(peer, Math.max), mean('tidetable', Math.max) / mean(peer, Math.min)];
  }

  private resultsOf(engine: EngineName, query: string): Result[] {
    return this.results.filter((result) => result.engine === engine && result.query === query);
  }
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
