import { max, median, min } from 'simple-statistics';
import type { Sample } from './bench-run.js';
import type { Comparison, Target } from './benchmark.js';

export interface Series extends Pick<Sample, 'unit' | 'count'> {
  readonly name: string;
  readonly median: number;
  readonly min: number;
  readonly max: number;
  readonly samples: readonly number[];
}

export interface Ratio extends Target {
  readonly name: string;
  readonly ratio: number;
  /** Missing where there is no target. */
  readonly met?: boolean;
}

export interface BenchResult {
  readonly benchmark: string;
  /** The median of the first series. Missing where that is a size. */
  readonly opsPerSecond?: number;
  readonly series: readonly Series[];
  readonly ratios: readonly Ratio[];
}

export interface BenchResults {
  readonly results: readonly BenchResult[];
  readonly notes: readonly string[];
}

export function benchResult(
  benchmark: string,
  samples: readonly Sample[],
  comparisons: readonly Comparison[],
): BenchResult {
  const own = samples.filter((sample) => sample.benchmark === benchmark);
  const series = [...new Map(own.map((sample) => [sample.series, sample]))].map(([name, { unit, count }]) => {
    const values = own.filter((sample) => sample.series === name).map(({ value }) => value);
    return { name, unit, count, median: median(values), min: min(values), max: max(values), samples: values };
  });
  const medianOf = (name: string): number => series.find((it) => it.name === name)?.median ?? Number.NaN;
  const ratios = comparisons.flatMap(({ name, ratio: ratioOf, atLeast, atMost }) => {
    const ratio = ratioOf(medianOf);
    if (Number.isNaN(ratio)) return [];
    if (atLeast !== undefined) return { name, ratio, atLeast, met: ratio >= atLeast } as Ratio;
    return atMost === undefined ? { name, ratio } : { name, ratio, atMost, met: ratio <= atMost };
  });
  const [headline] = series;
  return {
    benchmark,
    ...(headline.unit === 'per second' && { opsPerSecond: headline.median }),
    series,
    ratios,
  };
}
