import { max, median, min } from 'simple-statistics';
import type { BenchRun, Sample } from './bench-run.js';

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

interface Series extends Pick<Sample, 'unit' | 'count'> {
  readonly name: string;
  readonly median: number;
  readonly min: number;
  readonly max: number;
  readonly samples: readonly number[];
}

interface Ratio extends Target {
  readonly name: string;
  readonly ratio: number;
  /** Missing where there is no target. */
  readonly met?: boolean;
}

interface BenchResult {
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

export function benchText({ results, notes }: BenchResults): string {
  const names = results.flatMap(({ series, ratios }) => [...series, ...ratios].map(({ name }) => name));
  const width = Math.max(...names.map(({ length }) => length));
  const line = (name: string, [figure, rest]: [string, string]): string =>
    `  ${name.padEnd(width)} ${figure.padStart(11)} ${rest}`.trimEnd();
  const blocks = results.map(({ benchmark, series, ratios }) =>
    [
      benchmark,
      ...series.map((it) => line(it.name, seriesText(it))),
      ...ratios.map((it) => line(it.name, ratioText(it))),
    ].join('\n'),
  );
  return [...blocks, notes.join('\n')].join('\n\n').trimEnd();
}

function seriesText({ unit, count, median, min, max, samples }: Series): [string, string] {
  const spread =
    samples.length > 1 ? `, median of ${samples.length} from ${rounded(min)} to ${rounded(max)}` : '';
  return [rounded(median), `${unit} (n = ${count.toLocaleString('en-US')}${spread})`];
}

function ratioText({ ratio, atLeast, atMost, met }: Ratio): [string, string] {
  // Rounded away from the target, so that a miss never reads as a hit.
  const round = atLeast !== undefined ? Math.floor : atMost !== undefined ? Math.ceil : Math.round;
  const target = atLeast !== undefined ? `${atLeast} or more` : `${atMost} or less`;
  return [
    (round(100 * ratio) / 100).toFixed(2),
    met === undefined ? '' : `target ${target}: ${met ? 'met' : 'MISSED'}`,
  ];
}

function rounded(value: number): string {
  return value.toLocaleString('en-US', { maximumFractionDigits: value < 100 ? 1 : 0 });
}
