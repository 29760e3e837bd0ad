/** The sentences that the terminal and the report share when they explain a failure. */

import type { Failure, FailureSize, TimelineEntry } from '../results/results.js';
import { counted, formatCount } from '../wording.js';
import type { Column } from './document/table.js';

type Fate = TimelineEntry['fate'];

export const NO_ROW = '(no row)';
export const TIMELINE_SCOPE =
  'The last operations, and all earlier ones that were not durable, oldest first.';

/** Capitals mark what went wrong, so that it stands out without colour too. */
export const FATE_WORDING: Readonly<Record<Fate, string>> = {
  durable: 'durable',
  kept: 'kept',
  lost: 'LOST',
  torn: 'TORN',
  failed: 'FAILED',
  note: '',
};

const FATE_MEANINGS: readonly (readonly [Fate, string])[] = [
  ['durable', 'no crash could undo it'],
  ['kept', 'not synced, but it survived'],
  ['lost', 'not synced, and gone'],
  ['torn', 'only part of it survived'],
  ['failed', 'struck by a fault'],
];

/** What gave rise to each operation: a phase of the store, or a traced program's system call. */
export function originColumn(timeline: readonly TimelineEntry[]): Column<TimelineEntry> {
  const heading = timeline.some(({ call }) => call !== undefined) ? 'call' : 'phase';
  return { heading, words: true, cell: ({ call, phase }) => call ?? phase ?? '' };
}

export function fateLegend(timeline: readonly TimelineEntry[]): string {
  return FATE_MEANINGS.filter(([fate]) => timeline.some((entry) => entry.fate === fate))
    .map(([fate, meaning]) => `${FATE_WORDING[fate]}: ${meaning}.`)
    .join(' ');
}

export function failureOrigin({ scheme, workload, model, seed }: Failure): string {
  return `${scheme} on ${workload}, model ${model}, seed ${seed}`;
}

export function shrinkingText({ shrunk: { from, to } }: Failure): string {
  const size = ({ transactions, lostEffects }: FailureSize) =>
    `${counted(transactions, 'transaction')} and ${counted(lostEffects, 'lost effect')}`;
  return size(from) === size(to) ? `shown as found, with ${size(to)}` : `from ${size(from)} to ${size(to)}`;
}

export function modelsText({ models }: Pick<Failure, 'models'>): string {
  return models.length > 0
    ? models.join(', ')
    : 'none listed (only built-in models are tried, and a kill on the real disk has no model)';
}

export function differingRowsText({ rows, differingRows }: Failure): string {
  // Not "the rows are equal": when recovery fails there are none to compare.
  if (differingRows === 0) return 'No differing row was recorded.';
  const shown = rows.length < differingRows ? `; the first ${formatCount(rows.length)} shown` : '';
  return `${counted(differingRows, 'row differs', 'rows differ')}${shown}.`;
}
