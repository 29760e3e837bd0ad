/** Whether repeated measurements differ by more than their noise, with many of them tested at once. */

import { mean, median, sampleVariance } from 'simple-statistics';

/** One quantity in both runs. */
export interface Contest {
  readonly name: string;
  readonly unit: string;
  readonly before: readonly number[];
  readonly after: readonly number[];
  /** The values at one index are of the same case, such as one crash point. */
  readonly paired: boolean;
}

export interface Change {
  readonly name: string;
  readonly unit: string;
  /** Medians. */
  readonly before: number;
  readonly after: number;
  /** After Holm's correction; null where there was nothing to test. */
  readonly pValue: number | null;
  readonly outcome: 'beyond noise' | 'within noise' | 'too few samples';
}

export const FALSE_ALARM_RATE = 0.05;
/** A steady machine can make a trifle significant. */
export const SMALLEST_CHANGE = 0.05;
const FEWEST_SAMPLES = 3;

export function changesOf(contests: readonly Contest[]): Change[] {
  const tooFew = ({ before, after }: Contest) => Math.min(before.length, after.length) < FEWEST_SAMPLES;
  // One value throughout cannot raise a false alarm, so it does not count against the others.
  const isConstant = ({ before, after }: Contest) => new Set([...before, ...after]).size === 1;
  const tested = contests.filter((contest) => !tooFew(contest) && !isConstant(contest));
  const corrected = holm(tested.map(pValueOf));
  const pValues = new Map(tested.map((contest, index) => [contest, corrected[index]]));
  return contests.map((contest) => {
    const [before, after] = [median([...contest.before]), median([...contest.after])];
    const pValue = pValues.get(contest) ?? null;
    const isLarge = Math.max(before, after) > (1 + SMALLEST_CHANGE) * Math.min(before, after);
    const isBeyond = pValue !== null && pValue < FALSE_ALARM_RATE && isLarge;
    const outcome = tooFew(contest) ? 'too few samples' : isBeyond ? 'beyond noise' : 'within noise';
    return { name: contest.name, unit: contest.unit, before, after, pValue, outcome };
  });
}

/** Holm's step-down correction: the chance of any false alarm stays below the level that they are held against. */
export function holm(pValues: readonly number[]): number[] {
  const ranked = [...pValues.keys()].sort((left, right) => pValues[left] - pValues[right]);
  const corrected = [...pValues];
  let floor = 0;
  for (const [rank, index] of ranked.entries()) {
    floor = Math.max(floor, Math.min(1, pValues[index] * (pValues.length - rank)));
    corrected[index] = floor;
  }
  return corrected;
}

/** Of Student's t with a whole number of degrees of freedom, for which the integral is a finite sum. */
export function twoSidedP(t: number, degrees: number): number {
  const angle = Math.atan(Math.abs(t) / Math.sqrt(degrees));
  const [sine, cosine] = [Math.sin(angle), Math.cos(angle)];
  const isOdd = degrees % 2 === 1;
  let [series, term] = [0, isOdd ? cosine : 1];
  for (let power = isOdd ? 1 : 0; power <= degrees - 2; power += 2) {
    series += term;
    term *= (cosine ** 2 * (power + 1)) / (power + 2);
  }
  return Math.max(0, 1 - (isOdd ? (2 / Math.PI) * (angle + sine * series) : sine * series));
}

/**
 * A t-test, on logarithms where it can be, as noise in times is a factor. A test of ranks would not do: five
 * values against five never give less than p = 0.008, which no correction for many tests lets pass.
 */
function pValueOf({ before, after, paired }: Contest): number {
  const scale = [...before, ...after].every((value) => value > 0) ? Math.log : Number;
  const [left, right] = [before.map((value) => scale(value)), after.map((value) => scale(value))];
  const samples = paired ? [right.map((value, at) => value - left[at])] : [left, right];
  const difference = mean(right) - mean(left);
  const errors = samples.map((sample) => sampleVariance(sample) / sample.length);
  const variance = errors.reduce((total, error) => total + error);
  if (variance === 0) return difference === 0 ? 1 : 0;
  // Welch's degrees of freedom, rounded down.
  const degrees =
    variance ** 2 / errors.reduce((total, error, at) => total + error ** 2 / (samples[at].length - 1), 0);
  return twoSidedP(difference / Math.sqrt(variance), Math.floor(degrees + 1e-9));
}
