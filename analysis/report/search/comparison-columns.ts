import { FILE_KINDS, type Result } from '../../results/results.js';
import { VERDICT_WORDING, verdictOf, verdictText } from '../../results/verdict.js';
import type { Entry } from '../../statistics/comparisons.js';
import { anyRecoveryEnded, countAt, keysOf, totalBytes } from '../../statistics/figures.js';
import { MEDIUM_WORDING, type RecoveryTime } from '../../statistics/recovery-times.js';
import type { SchemeTotal } from '../../statistics/scheme-totals.js';
import { byteUnitFor, formatBytes, formatCount, formatMilliseconds, NOT_MEASURED } from '../../wording.js';
import { type Column, grouped } from '../document/document.js';
import { badge } from '../failure.js';

export function countColumn(heading: string, count: (result: Result) => number): Column<Entry> {
  return { heading, cell: ({ result }) => formatCount(count(result)) };
}

/** One column for each key of a record of counts. */
export function countColumns(
  entries: readonly Entry[],
  known: readonly string[],
  counts: (result: Result) => Readonly<Record<string, number>>,
): Column<Entry>[] {
  const keys = keysOf(known, entries, ({ result }) => counts(result));
  return keys.map((key) => countColumn(key, (result) => countAt(counts(result), key)));
}

export function bytesColumns(entries: readonly Entry[]): Column<Entry>[] {
  const unit = byteUnitFor(Math.max(...entries.map(({ result }) => totalBytes(result))));
  const kinds = keysOf(FILE_KINDS, entries, ({ result }) => result.bytesWritten);
  return grouped<Entry>(`written (${unit.name})`, [
    ...kinds.map((kind) => ({
      heading: kind,
      cell: ({ result }: Entry) => formatBytes(countAt(result.bytesWritten, kind), unit),
    })),
    { heading: 'total', cell: ({ result }) => formatBytes(totalBytes(result), unit) },
  ]);
}

export function recoveryReadColumns(entries: readonly Entry[]): Column<Entry>[] {
  const unit = byteUnitFor(Math.max(...entries.map(({ result }) => result.recoveryBytesRead.max)));
  return spreadColumns(`read (${unit.name})`, 'recoveryBytesRead', (bytes) => formatBytes(bytes, unit));
}

export const REPLAY_COLUMNS = spreadColumns('items replayed', 'replayedItems', formatCount);

export const TIME_COLUMNS: Column<Entry>[] = grouped('recovery time (ms)', [
  timeColumn('median', (time) => formatMilliseconds(time.median)),
  timeColumn('quartiles', (time) => interval(time.lowerQuartile, time.upperQuartile)),
  timeColumn('range', (time) => interval(time.minimum, time.maximum)),
  timeColumn('n', (time) => formatCount(time.samples)),
  { ...timeColumn('taken on', (time) => MEDIUM_WORDING[time.medium]), words: true },
]);

export const TOTAL_COLUMNS: readonly Column<SchemeTotal>[] = [
  { heading: 'scheme', cell: (total) => ({ text: totalName(total), scheme: total.scheme }) },
  { heading: 'verdict', words: true, cell: (total) => badge(total.verdict, totalVerdictText(total)) },
  { heading: 'results', cell: (total) => formatCount(total.results.length) },
  { heading: 'states', cell: (total) => formatCount(total.states) },
  {
    heading: 'violations',
    cell: (total) => (total.states + total.violations > 0 ? formatCount(total.violations) : NOT_MEASURED),
  },
];

export const STATE_COLUMNS: readonly Column<Entry>[] = [
  { heading: 'verdict', words: true, cell: ({ result }) => badge(verdictOf(result), verdictText(result)) },
  countColumn('states', (result) => result.states),
  {
    heading: 'violations',
    cell: ({ result }) =>
      result.states + result.violations > 0 ? formatCount(result.violations) : NOT_MEASURED,
  },
];

export function totalName({ scheme, control }: SchemeTotal): string {
  return control ? `${scheme} (control)` : scheme;
}

function totalVerdictText({ verdict, resultsWithVerdict, results }: SchemeTotal): string {
  const share = resultsWithVerdict < results.length ? ` in ${resultsWithVerdict} of ${results.length}` : '';
  return `${VERDICT_WORDING[verdict]}${share}`;
}

function spreadColumns(
  heading: string,
  field: 'replayedItems' | 'recoveryBytesRead',
  format: (value: number) => string,
): Column<Entry>[] {
  return grouped<Entry>(
    heading,
    (['median', 'max'] as const).map((statistic) => ({
      heading: statistic,
      cell: ({ result }) => (anyRecoveryEnded(result) ? format(result[field][statistic]) : NOT_MEASURED),
    })),
  );
}

function timeColumn(heading: string, cell: (time: RecoveryTime) => string): Column<Entry> {
  return { heading, cell: ({ times }) => (times.length > 0 ? cell(times[0]) : NOT_MEASURED) };
}

function interval(from: number, to: number): string {
  return `${formatMilliseconds(from)}-${formatMilliseconds(to)}`;
}
