import { quantileSorted } from 'simple-statistics';
import type { Timing } from '../results/results.js';

export type Medium = Timing['medium'];

export const MEDIUM_WORDING: Readonly<Record<Medium, string>> = { disk: 'real disk', simulator: 'simulator' };

/** One result's recoveries on one medium, in milliseconds. Quartiles interpolate, as R's and NumPy's do. */
export interface RecoveryTime {
  readonly medium: Medium;
  readonly samples: number;
  readonly minimum: number;
  readonly lowerQuartile: number;
  readonly median: number;
  readonly upperQuartile: number;
  readonly maximum: number;
  /** The distinct numbers of acknowledged transactions at which recovery was timed, ascending. */
  readonly points: readonly number[];
  /** The labels of the machines whose times are pooled here, as far as they are known. */
  readonly hosts: readonly string[];
}

/** Takes one result's timings. The media are never pooled, and the disk comes first. */
export function recoveryTimes(timings: readonly Timing[]): RecoveryTime[] {
  return (['disk', 'simulator'] as const).flatMap((medium) => {
    const recoveries = timings.filter((timing) => timing.measure === 'recovery' && timing.medium === medium);
    if (recoveries.length === 0) return [];
    const sorted = ascending(recoveries.map((timing) => timing.milliseconds));
    return {
      medium,
      samples: sorted.length,
      minimum: quantileSorted(sorted, 0),
      lowerQuartile: quantileSorted(sorted, 0.25),
      median: quantileSorted(sorted, 0.5),
      upperQuartile: quantileSorted(sorted, 0.75),
      maximum: quantileSorted(sorted, 1),
      points: ascending([...new Set(recoveries.map((timing) => timing.transactions))]),
      hosts: [...new Set(recoveries.flatMap((timing) => timing.host ?? []))].sort(),
    };
  });
}

function ascending(values: number[]): number[] {
  return values.sort((left, right) => left - right);
}
