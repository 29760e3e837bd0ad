/** Whether pasv beats another scheme, from the interval alone. */

import type { Span, Tone } from '../../report/document/document.js';
import type { Figure } from '../dataset.js';
import { showChange } from '../figure-text.js';
import { type Measure, THROUGHPUT } from '../measures.js';
import { judge } from '../verdict-rule.js';

export const OUTCOMES = ['wins', 'loses', 'is not clearly different'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export const OUTCOME_NOTE =
  'pasv wins or loses where the whole interval lies on one side of no change, and the median is 1% or more from it. With five repetitions, two equal ' +
  'schemes show a win or a loss in one comparison of sixteen, so trust a pattern more than a single cell.';

/** Bytes have no noise, so a single one would otherwise decide. */
const SMALLEST_MARGIN = 0.01;

const MARKS: Readonly<Record<Outcome, { word: string; tone?: Tone }>> = {
  wins: { word: 'wins ', tone: 'good' },
  loses: { word: 'loses ', tone: 'bad' },
  'is not clearly different': { word: '' },
};

export function outcomeOf(ratio: Figure, measure: Measure): Outcome {
  const lies = (side: 'above' | 'below') =>
    judge({ kind: 'direction', side }, ratio).verdict === 'same direction';
  const [better, worse] =
    measure === THROUGHPUT ? (['above', 'below'] as const) : (['below', 'above'] as const);
  if (Math.abs(ratio.median - 1) < SMALLEST_MARGIN) return 'is not clearly different';
  if (lies(better)) return 'wins';
  return lies(worse) ? 'loses' : 'is not clearly different';
}

export function outcomeCell(ratio: Figure | undefined, measure: Measure): Span {
  const shown = showChange(ratio);
  if (ratio === undefined) return shown;
  const { word, tone } = MARKS[outcomeOf(ratio, measure)];
  return { ...shown, text: word + shown.text, tone };
}
