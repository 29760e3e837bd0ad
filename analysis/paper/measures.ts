/** The quantities that the report shows, each derived from the recorded metrics in one place. */

import { max, median, sampleStandardDeviation, sum } from 'simple-statistics';
import { FILE_KINDS } from '../results/results.js';
import { type LatencyStatistic, METRICS, type Metric } from './records.js';

/** A metric's value at one point of one trial, or NaN where it was not recorded. */
export type Reader = (metric: string) => number;

export interface Measure {
  readonly name: string;
  readonly kind: 'time' | 'bytes' | 'count';
  /** Empty for a plain number. */
  readonly unit: string;
  readonly of: (read: Reader) => number;
  /** Joins the crash points of one repetition. The default is their median. */
  readonly overPoints?: (values: number[]) => number;
}

/** Fewer would make a standard deviation little more than one difference. */
const FEWEST_POINTS_FOR_SPREAD = 5;

const PERCENTILES = {
  mean: { name: 'mean', fewestRequests: 1 },
  p50: { name: 'median', fewestRequests: 2 },
  p99: { name: '99th percentile', fewestRequests: 100 },
  p999: { name: '99.9th percentile', fewestRequests: 1000 },
  p9999: { name: '99.99th percentile', fewestRequests: 10_000 },
  max: { name: 'longest', fewestRequests: 1 },
} as const;

/** A metric that this version does not know may be a time, so it is treated as one. */
export function recorded(metric: Metric | (string & {})): Measure {
  const of = (read: Reader) => read(metric);
  if (!Object.hasOwn(METRICS, metric)) return { name: metric, kind: 'time', unit: '', of };
  const { kind, unit, meaning } = METRICS[metric as Metric];
  return { name: meaning, kind, unit: kind === 'time' ? unit : '', of };
}

export function latencyMetric(operation: string, statistic: LatencyStatistic | 'count'): string {
  return `latency ${statistic} ${operation}`;
}

/** A percentile of too few requests is only their maximum, and counts as not measured. */
export function latency(operation: string, statistic: LatencyStatistic): Measure {
  const { name, fewestRequests } = PERCENTILES[statistic];
  return {
    name: `${name} latency`,
    kind: 'time',
    unit: 'µs',
    of: (read) =>
      read(latencyMetric(operation, 'count')) >= fewestRequests
        ? read(latencyMetric(operation, statistic))
        : Number.NaN,
  };
}

function bytesOf(name: string, metrics: readonly string[]): Measure {
  return { name, kind: 'bytes', unit: '', of: (read) => sum(metrics.map(read)) };
}

function quotient(name: string, dividend: Metric, divisor: Metric): Measure {
  return { name, kind: 'count', unit: '', of: (read) => read(dividend) / read(divisor) };
}

export const WRITTEN_METRICS = FILE_KINDS.map((kind) => `${kind}Bytes` as const);

export const SECONDS = recorded('seconds');
export const THROUGHPUT = recorded('throughput');
export const RECOVERY_TIME = recorded('recoveryMs');
export const RECOVERY_READS = recorded('recoveryBytesRead');
export const REPLAYED_ITEMS = recorded('replayedItems');
export const RETAINED_BINLOG = recorded('retainedBinlogBytes');
export const TOTAL_BYTES = bytesOf('bytes written', WRITTEN_METRICS);
export const ENGINE_BYTES = bytesOf(
  'written by the engine',
  WRITTEN_METRICS.filter((metric) => metric !== 'binlogBytes'),
);
export const LOG_VOLUME = bytesOf('logs kept at the crash', ['retainedBinlogBytes', 'retainedWalBytes']);
export const SYNCS_PER_COMMIT = quotient('syncs per commit', 'syncs', 'commits');
export const GROUP_SIZE = quotient('commits per group', 'commits', 'commitGroups');
export const SYNC_SHARE: Measure = {
  name: 'share of the time in syncs',
  kind: 'time',
  unit: '%',
  of: (read) => (100 * read('syncSeconds')) / read('seconds'),
};
export const RECOVERY_SPREAD: Measure = {
  ...RECOVERY_TIME,
  name: 'standard deviation of recovery time',
  overPoints: (values) =>
    values.length < FEWEST_POINTS_FOR_SPREAD ? Number.NaN : sampleStandardDeviation(values),
};
export const STATES: Measure = { ...recorded('states'), overPoints: sum };
export const VIOLATIONS: Measure = { ...recorded('violations'), overPoints: sum };
export const MOST_LOST_COMMITS: Measure = {
  ...recorded('lostCommits'),
  name: 'most commits lost',
  overPoints: max,
};
export const MEDIAN_LOST_COMMITS: Measure = {
  ...recorded('lostCommits'),
  name: 'median commits lost',
  overPoints: median,
};
