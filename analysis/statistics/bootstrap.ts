import { createHash } from 'node:crypto';
import { medianSorted } from 'simple-statistics';

export interface Interval {
  readonly median: number;
  readonly low: number;
  readonly high: number;
}

export const RESAMPLES = 10_000;
const TAIL = 0.025;
const SEED = 'powercut bootstrap 1';

/** The median with its 95% percentile bootstrap interval. It depends on the values alone, not on their order. */
export function bootstrapMedian(values: readonly number[]): Interval {
  const sorted = values.toSorted((left, right) => left - right);
  const medians = middleRanks(sorted.length)
    .map(({ lower, upper, resamples }) => ({ value: (sorted[lower] + sorted[upper]) / 2, resamples }))
    .sort((left, right) => left.value - right.value);
  const pastTail = (ordered: typeof medians): number => {
    let seen = 0;
    for (const { value, resamples } of ordered) {
      seen += resamples;
      if (seen > TAIL * RESAMPLES) return value;
    }
    throw new RangeError('a median needs a value');
  };
  return { median: medianSorted(sorted), low: pastTail(medians), high: pastTail(medians.toReversed()) };
}

/** The chance that so many independent values have the true median between their extremes. */
export function rangeCoverage(samples: number): number {
  return 1 - 2 ** (1 - samples);
}

interface Middle {
  readonly lower: number;
  readonly upper: number;
  resamples: number;
}

const middlesBySize = new Map<number, Middle[]>();

/** A resample's median is fixed by its middle ranks, so one drawing serves every sample of a size. */
function middleRanks(size: number): readonly Middle[] {
  const known = middlesBySize.get(size);
  if (known !== undefined) return known;
  const stream = createHash('shake128', { outputLength: 4 * size * RESAMPLES })
    .update(SEED)
    .digest();
  const ranks = new Uint32Array(size);
  const middles = new Map<number, Middle>();
  for (let resample = 0; resample < RESAMPLES; resample++) {
    for (let at = 0; at < size; at++) ranks[at] = stream.readUInt32LE(4 * (resample * size + at)) % size;
    ranks.sort();
    const [lower, upper] = [ranks[(size - 1) >> 1], ranks[size >> 1]];
    const middle = middles.get(lower * size + upper) ?? { lower, upper, resamples: 0 };
    middle.resamples++;
    middles.set(lower * size + upper, middle);
  }
  middlesBySize.set(size, [...middles.values()]);
  return [...middles.values()];
}
