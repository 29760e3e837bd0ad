/** The one rule behind every verdict. It was fixed before any measurement, and must not follow one. */

import type { Figure } from './dataset.js';

export const VERDICTS = ['reproduced', 'same direction', 'not reproduced', 'inconclusive'] as const;
export type ClaimVerdict = (typeof VERDICTS)[number];

/** What the paper says of a figure. All but `within` are about a ratio, where 1 is no change. */
export type Expectation =
  /** A size, or a range of sizes on one side of 1. */
  | { readonly kind: 'size'; readonly from: number; readonly to: number }
  | { readonly kind: 'direction'; readonly side: 'above' | 'below' }
  | { readonly kind: 'within'; readonly from: number; readonly to: number };

export interface Judgement {
  readonly verdict: ClaimVerdict;
  /** The clause of the rule that decided. */
  readonly reason: string;
}

export const FEWEST_REPETITIONS = 5;
/** Of the logarithm of the published ratio, so that time and throughput are judged alike. */
const SIZE_TOLERANCE = 0.25;
export const NO_DIFFERENCE: Expectation = { kind: 'within', from: 0.95, to: 1.05 };

export const RULE_TEXT = [
  "Reproduced: our whole interval lies on the paper's side of no change, and our median is in the paper's band. The band " +
    'of a published ratio r runs from r^0.75 to r^1.25, so that of +49.9% runs from +35.5% to +65.9%.',
  "Same direction: our whole interval lies on the paper's side, and our median is outside the band or the paper's text gives no size.",
  "Not reproduced: none of our interval lies on the paper's side, or it takes in no change and stops short of the band.",
  'Inconclusive: our interval takes in no change and also reaches the band (or, where there is no size, the ' +
    "paper's side). So is a claim that was not measured, has a baseline of zero or fewer than five repetitions, divides one host's " +
    'times by those of another, or rests on a recovery that failed its check.',
  'A claim of a limit (no violation, at most so much, or no difference, which means within 5%) is reproduced if our ' +
    'whole interval keeps the limit, not reproduced if none of it does, and otherwise inconclusive.',
];

export function judge(expectation: Expectation, figure: Figure | undefined): Judgement {
  if (figure === undefined) return inconclusive('this run has no such measurement, or too few for it');
  if (!figure.exact && figure.samples < FEWEST_REPETITIONS) {
    return inconclusive(`fewer than ${FEWEST_REPETITIONS} repetitions`);
  }
  if (figure.hosts === 'crossed') return inconclusive('the two sides were timed on different hosts');
  if (expectation.kind === 'within') return judgeLimit(expectation.from, expectation.to, figure);

  // On this scale no change is 0, and the paper's side is positive.
  const sign = (expectation.kind === 'size' ? expectation.from > 1 : expectation.side === 'above') ? 1 : -1;
  const effects = (ratios: number[]) => ratios.map((ratio) => sign * Math.log(ratio)).sort((a, b) => a - b);
  const [least, middle, most] = effects([figure.low, figure.median, figure.high]);
  if (most <= 0) return { verdict: 'not reproduced', reason: 'no change, or a change the other way' };
  if (expectation.kind === 'direction') {
    return least > 0
      ? { verdict: 'same direction', reason: "the paper's text gives no size" }
      : inconclusive('the interval takes in no change');
  }

  const [smallest, largest] = effects([expectation.from, expectation.to]);
  const [bandFrom, bandTo] = [smallest * (1 - SIZE_TOLERANCE), largest * (1 + SIZE_TOLERANCE)];
  if (least <= 0) {
    return most < bandFrom
      ? { verdict: 'not reproduced', reason: "the interval takes in no change, and not the paper's size" }
      : inconclusive("the interval takes in both no change and the paper's size");
  }
  if (middle < bandFrom) return { verdict: 'same direction', reason: "smaller than the paper's" };
  if (middle > bandTo) return { verdict: 'same direction', reason: "larger than the paper's" };
  return { verdict: 'reproduced', reason: "within the paper's band" };
}

export function inconclusive(reason: string): Judgement {
  return { verdict: 'inconclusive', reason };
}

function judgeLimit(from: number, to: number, { low, high }: Figure): Judgement {
  if (low >= from && high <= to) return { verdict: 'reproduced', reason: 'within the limit' };
  if (high < from || low > to) return { verdict: 'not reproduced', reason: 'outside the limit' };
  return inconclusive('the interval lies across the limit');
}
