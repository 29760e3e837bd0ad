import type { BenchRun } from './bench-run.js';

export interface Target {
  readonly atLeast?: number;
  readonly atMost?: number;
}

export interface Comparison extends Target {
  readonly name: string;
  /** From the median of each series. One that was not measured is NaN, and the comparison is then left out. */
  ratio(medianOf: (series: string) => number): number;
}

export interface Benchmark {
  /** One repetition. The first series that it adds is powercut's own, and gives the headline. */
  measure(run: BenchRun): Promise<void>;
  readonly comparisons: readonly Comparison[];
}

export function comparing(series: string, against: string, target: Target = {}): Comparison {
  return {
    name: `${series} / ${against}`,
    ratio: (medianOf) => medianOf(series) / medianOf(against),
    ...target,
  };
}
